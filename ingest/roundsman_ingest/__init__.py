"""Bytes from outside become valid events."""
