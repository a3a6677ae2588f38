"""A file of past readings or emptyings becomes events."""
