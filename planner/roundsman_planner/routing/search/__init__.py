"""Improves a draft, by searching a PyVRP model that comes close to the rules."""
