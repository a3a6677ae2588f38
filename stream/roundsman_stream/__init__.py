"""The event log, the two stores, and the live state of each bin and truck."""
