"""The shapes of message that ingest understands. Each turns one JSON value into drafts of events."""
