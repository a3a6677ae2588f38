"""Divides a large problem into fleets and districts, each small enough for one search."""
