"""The two databases that can hold the control store."""
