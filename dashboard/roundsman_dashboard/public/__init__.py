"""What anyone may see, if the city switches it on."""
