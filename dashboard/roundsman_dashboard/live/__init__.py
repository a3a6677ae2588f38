"""The picture that open pages share, computed once and sent as changes."""
