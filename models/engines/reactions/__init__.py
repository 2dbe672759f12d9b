"""One- and two-site reactions on a square torus: one table, one kernel, and their theories."""
