"""Registers and histories, read from files as people publish and save them."""
