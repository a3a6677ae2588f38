"""The exact rules: a problem as arrays, and tours that are known to keep every rule."""
