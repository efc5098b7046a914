"""Each kind of file or object, turned into tables."""
