"""Deleting and downsampling old data, so that disk use levels off. Both are off unless set."""
