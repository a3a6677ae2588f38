"""Roundsman."""
