"""A whole city in one file, taken while it runs, and back again into stores of any kind."""
