"""The built-in models, the reader of rule files, and the registry that finds them by name."""
