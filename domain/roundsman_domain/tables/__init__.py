"""Tables as people save them. Registers, histories and distance matrices are all read through here."""
