"""One site from a grid, a mesh or a list of stations."""
