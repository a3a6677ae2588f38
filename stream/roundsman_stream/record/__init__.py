"""Takes back what is wrong on the record: single events, and whole imports."""
