"""Weighs each bin's events in turn, and learns its habits from them."""
