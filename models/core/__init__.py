"""What a model declares, and the worlds and runs that every model shares."""
