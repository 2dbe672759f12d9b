"""Rule files: read one, and make a whole model of it."""
