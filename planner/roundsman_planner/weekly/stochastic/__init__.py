"""Spinelli, Maggioni, Ramos, Barbosa-Póvoa and Vigo,
"A rolling horizon heuristic approach for a multi-stage stochastic waste collection problem".
"""
