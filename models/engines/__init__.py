"""Lattice simulators that several models share, each with its mean field and PA."""
