"""Registers and histories, read from files as people publish and save them.

`opening` makes a table of any file, and `kind` says what it lists. `register` and `history` read the two
kinds, and `city` brings the result into a city. `bins_file` reads the city's own list, which is stricter.
"""
