"""Two competing species on a grid (Andrews 2002, section 6)."""
