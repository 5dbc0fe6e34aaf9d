"""Tables of points, from a file's bytes to checked numbers."""
