"""Phase maps: a grid of simulated points, each judged by a stated criterion."""
