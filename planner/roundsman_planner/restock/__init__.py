"""Delivers a product and collects the waste that it turns into (Carotenuto et al.)."""
