"""Three species that beat each other in a ring, on a lattice or as discs (Daly et al. 2019)."""
