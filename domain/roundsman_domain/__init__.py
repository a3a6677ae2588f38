"""Settings, register, events, plans and errors. No network, no threads."""
