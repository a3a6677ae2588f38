"""The street map: `features` reads an extract, `building` cuts it into tiles, `tiles` has them."""
