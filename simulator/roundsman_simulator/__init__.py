"""A stand-in for a town: its true state, its sensors and its crews."""
