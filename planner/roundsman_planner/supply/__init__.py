"""Feeds a plant from suppliers of uncertain quality (Cuellar-Usaquén et al.)."""
