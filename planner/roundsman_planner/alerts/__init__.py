"""Alerts: the rules, their life cycle and their delivery."""
