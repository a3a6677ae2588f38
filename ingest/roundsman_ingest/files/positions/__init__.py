"""Where each row of a table is: from its columns and cells to a place on Earth."""
