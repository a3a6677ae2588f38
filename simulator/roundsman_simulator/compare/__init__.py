"""Runs policies and what-ifs against the same simulated futures."""
