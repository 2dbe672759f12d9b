"""Numerical tools that know of no model: compilation, vectors, random numbers and solvers."""
