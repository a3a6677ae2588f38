"""A reader's language and a city's units. Nothing that is stored or published depends on them."""
