"""What `init` and `import` do to a city: its folder, its register and its store."""
