"""What `import quadrat` offers."""
