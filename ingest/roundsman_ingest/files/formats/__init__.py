"""Formats that hold records, each turned into the same grid as a CSV file."""
