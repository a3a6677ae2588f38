"""Listening to brokers, alone or with other workers."""
