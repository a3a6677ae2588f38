"""Turns jobs into routes, and checks them."""
