"""The logistic automaton and its pair approximation, written for reading rather than speed."""

import numpy as np
from scipy import ndimage, stats


def block_fraction(grid, radius, boundary="torus", count_self=True):
    """Return the live fraction of the block around each cell."""
    if radius == "global":
        return np.full(grid.shape, grid.mean())
    width = 2 * radius + 1
    block = np.ones((width, width))
    block[radius, radius] = count_self
    mode = "wrap" if boundary == "torus" else "constant"
    return ndimage.convolve(grid.astype(float), block, mode=mode) / block.sum()


def chance_alive(grid, r, death, radius, boundary="torus", count_self=True):
    """Return the probability that each cell is alive a step later."""
    x = block_fraction(grid, radius, boundary, count_self)
    return np.where(grid, 1 - death * x, np.minimum(1, (r - 1) * x))


def step(grid, generator, **rule):
    """Return the grid a step later. `rule` holds the other arguments of `chance_alive`."""
    return generator.random(grid.shape) < chance_alive(grid, **rule)


def pair_step(single, pair, r, death, radius):
    """Return P(1) and P(1, 1) a step later, given them now as `single` and `pair`."""
    block_size = (2 * radius + 1) ** 2
    joint = np.array([[1 - 2 * single + pair, single - pair], [single - pair, pair]])
    others_alive = np.arange(block_size - 1)
    alive_next = np.empty((2, 2))  # for a cell in state a, beside one in state b
    for a, b in np.ndindex(2, 2):
        x = (others_alive + a + b) / block_size
        weights = stats.binom.pmf(others_alive, block_size - 2, joint[a, 1] / joint[a].sum())
        chances = 1 - death * x if a else np.minimum(1, (r - 1) * x)
        alive_next[a, b] = weights @ chances
    return (joint * alive_next).sum(), (joint * alive_next * alive_next.T).sum()
