"""Lattice-free cyclic competition, written plainly: brute-force events and cell-list sweeps."""

import numpy as np
from numba import njit

MOST_SWEEPS = 1000


def offset(a, b, side):
    """Return b − a, taken the shorter way round the torus."""
    return (b - a + side / 2) % side - side / 2


@njit(cache=True)
def near(x, y, disc, reach, side):
    """Return the other discs within `reach` of `disc`."""
    close = np.zeros(len(x), np.bool_)
    for other in range(len(x)):
        dx = x[other] - x[disc]
        dy = y[other] - y[disc]
        dx -= side * round(dx / side)
        dy -= side * round(dy / side)
        close[other] = other != disc and dx**2 + dy**2 <= (reach + 1e-9) ** 2
    return np.flatnonzero(close)


@njit(cache=True)
def sweep(x, y, side):
    """Return the least distance, and each disc's move by half the force on it, of shape (2, discs)."""
    cells = int(side)
    first_in_cell = np.full((cells, cells), -1)
    next_in_cell = np.empty(len(x), np.int64)
    for disc in range(len(x)):
        cell = (int(x[disc]) % cells, int(y[disc]) % cells)
        next_in_cell[disc] = first_in_cell[cell]
        first_in_cell[cell] = disc

    moves = np.zeros((2, len(x)))
    least = 1.0
    for disc in range(len(x)):
        for column in range(int(x[disc]) - 1, int(x[disc]) + 2):
            for row in range(int(y[disc]) - 1, int(y[disc]) + 2):
                other = first_in_cell[column % cells, row % cells]
                while other >= 0:
                    if other > disc:
                        dx = x[other] - x[disc]
                        dy = y[other] - y[disc]
                        dx -= side * round(dx / side)
                        dy -= side * round(dy / side)
                        distance = np.sqrt(dx**2 + dy**2)
                        if distance < 1:
                            least = min(least, distance)
                            push = 5 * (1 - distance) ** 2.5 / 2
                            moves[0, disc] -= push * dx
                            moves[1, disc] -= push * dy
                            moves[0, other] += push * dx
                            moves[1, other] += push * dy
                    other = next_in_cell[other]
    return least, moves


@njit(cache=True)
def repel(x, y, side, target=0.95):
    """Push the discs apart, in place. Return the sweeps made and the least distance."""
    for sweeps in range(MOST_SWEEPS + 1):
        least, moves = sweep(x, y, side)
        if least >= target or sweeps == MOST_SWEEPS:
            break
        x[:] = (x + moves[0]) % side
        y[:] = (y + moves[1]) % side
    return sweeps, least


def generation(x, y, species, side, generator, migration, continuous=False, crowding_radius=1.5):
    """Return x, y and species a generation later. Reproduction and competition have odds of 1."""
    for _ in range(side * side):
        disc = generator.integers(len(x))
        draw = generator.random() * (2 + migration)
        angle = generator.random() * 2 * np.pi
        dx = np.cos(angle)
        dy = np.sin(angle)
        touching = near(x, y, disc, 1.0, side)
        other = touching[generator.integers(len(touching))] if len(touching) else None
        if draw < 1:  # division
            if len(near(x, y, disc, crowding_radius, side)) < 6:
                x = np.append(x, x[disc] - dx / 2)
                y = np.append(y, y[disc] - dy / 2)
                species = np.append(species, species[disc])
                x[disc] += dx / 2
                y[disc] += dy / 2
        elif draw < 2:  # a contest
            if other is not None and species[other] != species[disc]:
                loser = other if species[other] == species[disc] % 3 + 1 else disc
                x = np.delete(x, loser)
                y = np.delete(y, loser)
                species = np.delete(species, loser)
        elif continuous or other is None:  # a step
            if continuous:
                dx, dy = generator.uniform(-1.5, 1.5, 2)
            x[disc] += dx
            y[disc] += dy
        else:  # a swap
            x[[disc, other]] = x[[other, disc]]
            y[[disc, other]] = y[[other, disc]]
    x = x % side
    y = y % side
    repel(x, y, side)
    return x, y, species


def statistics(x, y, species, side):
    """Return the density, the mean number of neighbours, patchiness and encounter."""
    neighbours = [species[near(x, y, disc, 1.0, side)] for disc in range(len(x))]
    included = [
        (own, others) for own, others in zip(species, neighbours, strict=True) if len(others)
    ]
    return (
        len(x) / side**2,
        np.mean([len(others) for others in neighbours]),
        np.mean([np.mean(others == own) for own, others in included]),
        np.mean([np.mean(others % 3 + 1 == own) for own, others in included]),
    )
