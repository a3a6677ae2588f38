"""How full every bin is, and will be."""
