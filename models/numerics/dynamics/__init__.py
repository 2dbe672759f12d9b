"""Equilibria, continuation and orbits of maps and ODEs, shared by every theory."""
