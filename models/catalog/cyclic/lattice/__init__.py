"""Cyclic competition on a lattice (Daly et al. 2019, section 2.1)."""
