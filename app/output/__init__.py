"""Results as files, tables and figures, made without a browser."""
