"""Reactions on a lattice: the exact master equation, and Daly's cyclic rule as the paper words it."""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

STEPS = ((0, 1), (1, 0), (0, -1), (-1, 0))


def master_equation(states, reactions, start, time):
    """Every configuration of the torus, and its exact probability at `time`."""
    size = len(start)
    grids = np.array(list(product(range(states), repeat=size * size)))
    weights = states ** np.arange(size * size)[::-1]
    flows = sparse.csr_matrix((len(grids),) * 2)
    for (row, column), (before, after, rate) in product(np.ndindex(size, size), reactions):
        here = row * size + column
        around = [[here, (row + a) % size * size + (column + b) % size] for a, b in STEPS]
        for sites in [[here]] if len(before) == 1 else around:
            sources = np.flatnonzero((grids[:, sites] == before).all(axis=1))
            targets = sources + weights[sites] @ np.subtract(after, before)
            rates = np.full(len(sources), rate if len(before) == 1 else rate / 4)
            flows += sparse.csr_matrix((rates, (targets, sources)), flows.shape)
    generator = flows - sparse.diags(np.asarray(flows.sum(axis=0)).ravel())
    return grids, expm_multiply(generator * time, np.eye(1, len(grids), start.ravel() @ weights)[0])


def cyclic_generation(grid, odds, chance, picked_loser_dies=True):
    """`odds` are μ, σ and ε; `chance` is a random.Random."""
    size = len(grid)
    for _ in range(size * size):
        while not grid[(here := (chance.randrange(size), chance.randrange(size)))]:
            pass
        step = chance.choice(STEPS)
        there = (here[0] + step[0]) % size, (here[1] + step[1]) % size
        own, other, level = grid[here], grid[there], chance.random() * sum(odds)
        if level < odds[0]:
            grid[there] = other or own
        elif level >= odds[0] + odds[1]:
            grid[here], grid[there] = other, own
        elif other == own % 3 + 1:
            grid[there] = 0
        elif other and other != own and picked_loser_dies:
            grid[here] = 0


def neighbour_fractions(grid):
    around = np.array([np.roll(grid, step, axis=(0, 1)) for step in STEPS])
    occupied = (around > 0).sum(axis=0)
    counted = (grid > 0) & (occupied > 0)
    if not counted.any():
        return 0, 0
    hunters = (around > 0) & (around % 3 + 1 == grid)
    return tuple(
        np.mean(hits.sum(axis=0)[counted] / occupied[counted]) for hits in (around == grid, hunters)
    )
