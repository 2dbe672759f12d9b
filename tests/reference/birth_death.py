"""Birth and death with crowding, with every sum written out."""

import numpy as np


def local_densities(positions, width):
    """Return each individual's sum of the Gaussian kernel over the others and their nearest images."""
    # The axes are: individual, other individual, x or y, and image.
    offsets = positions[:, None, :, None] - positions[None, :, :, None] + np.array([-1, 0, 1])
    weights = np.exp(-(offsets**2) / (2 * width**2)).sum(axis=-1).prod(axis=-1)
    np.fill_diagonal(weights, 0)
    return weights.sum(axis=1) / (2 * np.pi * width**2)


def _death_rates(positions, values):
    densities = local_densities(positions, values["crowding_width"])
    return values["death"] + values["crowding"] * densities


def _disperse(parents, values, generator):
    """Return the position of one offspring of each parent."""
    return (parents + generator.normal(0, values["dispersal"], parents.shape)) % 1


def _run_continuous(positions, values, until, generator):
    """Return the positions at `until`, by Gillespie's algorithm."""
    time = 0.0
    while len(positions):
        birth_rates = np.full(len(positions), values["birth"])
        rates = np.r_[birth_rates, _death_rates(positions, values)]
        time += generator.exponential(1 / rates.sum())
        if time > until:
            break
        event = generator.choice(len(rates), p=rates / rates.sum())
        dies, individual = divmod(event, len(positions))
        if dies:
            positions = np.delete(positions, individual, axis=0)
        else:
            positions = np.r_[positions, _disperse(positions[[individual]], values, generator)]
    return positions


def _take_step(positions, values, generator):
    """Return the positions after one step of a discrete scheme."""

    def survivors(group):
        return group[generator.random(len(group)) >= _death_rates(group, values) * values["dt"]]

    def offspring(group):
        parents = group[generator.random(len(group)) < values["birth"] * values["dt"]]
        return _disperse(parents, values, generator)

    if values["scheme"] == "birth-first":
        return survivors(np.r_[positions, offspring(positions)])
    living = survivors(positions)
    breeders = living if values["scheme"] == "death-first" else positions
    return np.r_[living, offspring(breeders)]


def simulate(values, until, generator):
    """Return the positions at time `until`, from founders scattered at random."""
    positions = generator.random((values["initial_population"], 2))
    if values["scheme"] == "continuous":
        return _run_continuous(positions, values, until, generator)
    for _ in range(round(until / values["dt"])):
        positions = _take_step(positions, values, generator)
    return positions
