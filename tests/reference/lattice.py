"""Reactions on a lattice: the exact master equation, and Daly's cyclic rule as the paper words it."""

from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

STEPS = ((0, 1), (1, 0), (0, -1), (-1, 0))  # to the four neighbours, as (down, across)


def reacting_sites(row, column, size, site_count):
    """Return the flat indices of each group of one or two sites that a site can react in."""
    here = row * size + column
    if site_count == 1:
        return [[here]]
    return [[here, (row + down) % size * size + (column + across) % size] for down, across in STEPS]


def master_equation(states, reactions, start, time):
    """Return every configuration of the torus, and the exact probability of each at `time`."""
    size = len(start)
    grids = np.array(list(product(range(states), repeat=size * size)))
    # A configuration's index is its sites read as the digits of a number in base `states`.
    digit_values = states ** np.arange(size * size)[::-1]
    flows = sparse.csr_matrix((len(grids), len(grids)))
    for (row, column), (before, after, rate) in product(np.ndindex(size, size), reactions):
        groups = reacting_sites(row, column, size, len(before))
        for sites in groups:
            sources = np.flatnonzero((grids[:, sites] == before).all(axis=1))
            targets = sources + digit_values[sites] @ np.subtract(after, before)
            rates = np.full(len(sources), rate / len(groups))
            flows += sparse.csr_matrix((rates, (targets, sources)), flows.shape)
    generator = flows - sparse.diags(np.asarray(flows.sum(axis=0)).ravel())
    initial = np.zeros(len(grids))
    initial[start.ravel() @ digit_values] = 1
    return grids, expm_multiply(generator * time, initial)


def pick_occupied_site(grid, chance):
    size = len(grid)
    while True:
        site = chance.randrange(size), chance.randrange(size)
        if grid[site]:
            return site


def cyclic_generation(grid, odds, chance, picked_loser_dies=True):
    """Advance `grid` in place by one generation. `odds` are μ, σ and ε; `chance` is a random.Random."""
    size = len(grid)
    reproduction, competition, _ = odds
    for _ in range(size * size):
        here = pick_occupied_site(grid, chance)
        down, across = chance.choice(STEPS)
        there = (here[0] + down) % size, (here[1] + across) % size
        own = grid[here]
        other = grid[there]
        prey = own % 3 + 1
        draw = chance.random() * sum(odds)
        if draw < reproduction:
            if not other:
                grid[there] = own
        elif draw >= reproduction + competition:
            grid[here], grid[there] = other, own
        elif other == prey:
            grid[there] = 0
        elif other and other != own and picked_loser_dies:
            grid[here] = 0


def neighbour_fractions(grid):
    """Return the mean fractions of an individual's neighbours that are its species, and its predator.

    Empty sites are not neighbours, and an individual without any is left out.
    """
    around = np.array([np.roll(grid, step, axis=(0, 1)) for step in STEPS])
    occupied = (around > 0).sum(axis=0)
    counted = (grid > 0) & (occupied > 0)
    if not counted.any():
        return 0, 0

    def mean_fraction(selected):
        return np.mean(selected.sum(axis=0)[counted] / occupied[counted])

    same_species = around == grid
    predators = (around > 0) & (around % 3 + 1 == grid)
    return mean_fraction(same_species), mean_fraction(predators)
