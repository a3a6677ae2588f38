"""What a city should buy, sell or move: estimated, and then simulated on fresh futures."""
