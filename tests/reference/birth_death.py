"""Birth and death with crowding, with every sum written out."""

import numpy as np


def local_densities(positions, width):
    offsets = positions[:, None, :, None] - positions[None, :, :, None] + np.array([-1, 0, 1])
    weights = np.exp(-(offsets**2) / (2 * width**2)).sum(axis=-1).prod(axis=-1)
    np.fill_diagonal(weights, 0)
    return weights.sum(axis=1) / (2 * np.pi * width**2)


def simulate(values, until, generator):
    positions, time = generator.random((values["initial_population"], 2)), 0.0

    def death_rates(positions):
        return values["death"] + values["crowding"] * local_densities(
            positions, values["crowding_width"]
        )

    def offspring(parents):
        return (parents + generator.normal(0, values["dispersal"], parents.shape)) % 1

    while values["scheme"] == "continuous" and len(positions):
        rates = np.r_[np.full(len(positions), values["birth"]), death_rates(positions)]
        if (time := time + generator.exponential(1 / rates.sum())) > until:
            return positions
        dies, who = divmod(generator.choice(len(rates), p=rates / rates.sum()), len(positions))
        positions = (
            np.delete(positions, who, 0) if dies else np.r_[positions, offspring(positions[[who]])]
        )

    def survivors(group):
        return group[generator.random(len(group)) >= death_rates(group) * values["dt"]]

    def with_young(group, parents):
        return np.r_[
            group,
            offspring(parents[generator.random(len(parents)) < values["birth"] * values["dt"]]),
        ]

    for _ in range(round(until / values["dt"]) * bool(len(positions))):
        if values["scheme"] == "birth-first":
            positions = survivors(with_young(positions, positions))
        else:
            living = survivors(positions)
            positions = with_young(
                living, living if values["scheme"] == "death-first" else positions
            )
    return positions
