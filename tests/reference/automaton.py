"""The logistic automaton and its pair approximation, written for reading rather than speed."""

import numpy as np
from scipy import ndimage, stats


def block_fraction(grid, radius, boundary="torus", count_self=True):
    if radius == "global":
        return np.full(grid.shape, grid.mean())
    block = np.ones((2 * radius + 1,) * 2)
    block[radius, radius] = count_self
    mode = "wrap" if boundary == "torus" else "constant"
    return ndimage.convolve(grid.astype(float), block, mode=mode) / block.sum()


def chance_alive(grid, r, death, radius, boundary="torus", count_self=True):
    x = block_fraction(grid, radius, boundary, count_self)
    return np.where(grid, 1 - death * x, np.minimum(1, (r - 1) * x))


def step(grid, generator, **rule):
    return generator.random(grid.shape) < chance_alive(grid, **rule)


def pair_step(single, pair, r, death, radius):
    """The next P(1) and P(1,1)."""
    cells = (2 * radius + 1) ** 2
    joint = np.array([[1 - 2 * single + pair, single - pair], [single - pair, pair]])
    others = np.arange(cells - 1)
    alive = np.empty((2, 2))
    for a, b in np.ndindex(2, 2):
        x = (others + a + b) / cells
        law = stats.binom.pmf(others, cells - 2, joint[a, 1] / joint[a].sum())
        alive[a, b] = law @ (1 - death * x if a else np.minimum(1, (r - 1) * x))
    return (joint * alive).sum(), (joint * alive * alive.T).sum()
