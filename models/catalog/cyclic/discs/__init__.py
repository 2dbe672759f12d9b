"""Lattice-free cyclic competition (Daly et al. 2019, sections 2.2 and 2.3)."""
