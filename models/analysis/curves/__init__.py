"""The bifurcation curves and simulated points of a tab's diagrams, shipped or computed."""
