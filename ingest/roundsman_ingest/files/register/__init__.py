"""A published list of bins becomes bins with ids of their own."""
