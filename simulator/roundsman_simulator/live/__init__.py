"""A town on a broker, as real devices would be."""
