"""Repeating rounds: designed, inferred from a log, and set beside those of today."""
