"""What a visitor sees, as plain data that the scripts in assets/web draw."""
