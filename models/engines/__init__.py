"""Lattice simulators that several models share, each with its mean field and pair approximation.

- `reactions`: sites change one at a time or in neighbouring pairs, at given rates.
- `synchronous`: all cells change at once, each from the square block around it.
"""
