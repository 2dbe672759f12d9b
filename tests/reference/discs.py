"""Lattice-free cyclic competition, written plainly: brute-force events and cell-list sweeps."""

import numpy as np
from numba import njit


def offset(a, b, side):
    return (b - a + side / 2) % side - side / 2


@njit(cache=True)
def near(x, y, disc, reach, side):
    close = np.zeros(len(x), np.bool_)
    for other in range(len(x)):
        across, down = x[other] - x[disc], y[other] - y[disc]
        across, down = across - side * round(across / side), down - side * round(down / side)
        close[other] = other != disc and across**2 + down**2 <= (reach + 1e-9) ** 2
    return np.flatnonzero(close)


@njit(cache=True)
def sweep(x, y, side):
    """The least distance, and each disc's move by half the force on it."""
    cells = int(side)
    head, following = np.full((cells, cells), -1), np.empty(len(x), np.int64)
    for disc in range(len(x)):
        cell = int(x[disc]) % cells, int(y[disc]) % cells
        following[disc], head[cell] = head[cell], disc
    moves, least = np.zeros((2, len(x))), 1.0
    for disc in range(len(x)):
        for column in range(int(x[disc]) - 1, int(x[disc]) + 2):
            for row in range(int(y[disc]) - 1, int(y[disc]) + 2):
                other = head[column % cells, row % cells]
                while other >= 0:
                    if other > disc:
                        across, down = x[other] - x[disc], y[other] - y[disc]
                        across -= side * round(across / side)
                        down -= side * round(down / side)
                        distance = np.sqrt(across**2 + down**2)
                        if distance < 1:
                            least, push = min(least, distance), 5 * (1 - distance) ** 2.5 / 2
                            moves[0, disc] -= push * across
                            moves[1, disc] -= push * down
                            moves[0, other] += push * across
                            moves[1, other] += push * down
                    other = following[other]
    return least, moves


@njit(cache=True)
def repel(x, y, side, target=0.95):
    """Returns the sweeps made and the least distance."""
    for sweeps in range(1001):
        least, moves = sweep(x, y, side)
        if least >= target or sweeps == 1000:
            break
        x[:], y[:] = (x + moves[0]) % side, (y + moves[1]) % side
    return sweeps, least


def generation(x, y, species, side, generator, migration, continuous=False, crowding_radius=1.5):
    for _ in range(side * side):
        disc, level = generator.integers(len(x)), generator.random() * (2 + migration)
        angle = generator.random() * 2 * np.pi
        step = np.cos(angle), np.sin(angle)
        touching = near(x, y, disc, 1.0, side)
        other = touching[generator.integers(len(touching))] if len(touching) else None
        if level < 1:
            if len(near(x, y, disc, crowding_radius, side)) < 6:
                x, y = np.append(x, x[disc] - step[0] / 2), np.append(y, y[disc] - step[1] / 2)
                species = np.append(species, species[disc])
                x[disc], y[disc] = x[disc] + step[0] / 2, y[disc] + step[1] / 2
        elif level < 2:
            if other is not None and species[other] != species[disc]:
                loser = other if species[other] == species[disc] % 3 + 1 else disc
                x, y, species = (np.delete(each, loser) for each in (x, y, species))
        elif continuous or other is None:
            step = generator.uniform(-1.5, 1.5, 2) if continuous else step
            x[disc], y[disc] = x[disc] + step[0], y[disc] + step[1]
        else:
            x[[disc, other]], y[[disc, other]] = x[[other, disc]], y[[other, disc]]
    x, y = x % side, y % side
    repel(x, y, side)
    return x, y, species


def statistics(x, y, species, side):
    """Density, mean neighbour count, patchiness and encounter."""
    around = [species[near(x, y, disc, 1.0, side)] for disc in range(len(x))]
    seen = [(own, others) for own, others in zip(species, around, strict=True) if len(others)]
    return (
        len(x) / side**2,
        np.mean([len(others) for others in around]),
        np.mean([np.mean(others == own) for own, others in seen]),
        np.mean([np.mean(others % 3 + 1 == own) for own, others in seen]),
    )
