"""Finds the messages in the source, and keeps the catalogues up to date. It runs in a checkout."""
