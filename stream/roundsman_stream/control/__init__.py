"""The control store, for what changes: register, plans, edits, alerts, rejects, logins and the lease."""
