"""Planner processes that share the searches of an epoch."""
