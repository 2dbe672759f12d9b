"""The exact mean, variance and pair correlation without crowding.

Founders' families are then independent, so each result follows from that for one founder. With K
the dispersal kernel's Fourier transform, each mode m of the pair density obeys a linear equation
of its own. The mode K = 1 is E[N(N − 1)], which gives the variance.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death.parameters import ROUNDING_ALLOWANCE

SMALLEST_DISPERSAL = 0.002  # below it, the pair correlation needs too many modes


class _StepFactors(NamedTuple):
    """One step takes the mean ρ to growth·ρ, and a mode m of the pairs to kept·m + born·ρ."""

    growth: float
    kept: Array
    born: Array


def _count_steps(values: Values, time: Array | float) -> Array:
    """Return the number of whole steps from time 0 to `time`."""
    return np.asarray(np.floor(np.asarray(time) / values["dt"] * (1 + ROUNDING_ALLOWANCE)))


def _step_factors(values: Values, transform: Array | float) -> _StepFactors:
    """Return a discrete scheme's factors, for the modes at which K is `transform`."""
    p = values["birth"] * values["dt"]
    q = values["death"] * values["dt"]
    k = np.asarray(transform)
    if values["scheme"] == "synchronous":
        return _StepFactors(growth=1 + p - q, kept=(1 - q + p * k) ** 2, born=2 * p * (1 - q) * k)
    # Of a parent and its newborn, how many must survive this step's deaths.
    at_risk = 1 if values["scheme"] == "death-first" else 2
    return _StepFactors(
        growth=(1 + p) * (1 - q),
        kept=((1 - q) * (1 + p * k)) ** 2,
        born=2 * p * (1 - q) ** at_risk * k,
    )


def _family_mean(values: Values, time: Array | float) -> Array:
    """Return the mean size of one founder's family."""
    if values["scheme"] == "continuous":
        return np.asarray(np.exp((values["birth"] - values["death"]) * np.asarray(time)))
    growth = _step_factors(values, transform=1.0).growth
    return np.asarray(growth ** _count_steps(values, time))


def _family_pairs(values: Values, time: Array | float, transform: Array | float) -> Array:
    """Return the modes of the pair density within one family, at which K is `transform`."""
    if values["scheme"] == "continuous":
        birth = values["birth"]
        death = values["death"]
        exponent = (2 * birth * np.asarray(transform) - birth - death) * time
        return np.asarray(
            2 * birth * transform * time * _family_mean(values, time) * special.exprel(exponent)
        )
    growth, kept, born = _step_factors(values, transform)
    steps = _count_steps(values, time)
    # The sum of kept^i · growth^(steps − 1 − i) over the steps, and its limit as the two meet.
    with np.errstate(all="ignore"):
        series = (kept**steps - growth**steps) / (kept - growth)
        limit = steps * growth ** np.maximum(steps - 1, 0)
    return np.asarray(born * np.where(np.abs(kept - growth) < 1e-9, limit, series))


def mean(values: Values, time: Array | float) -> Array:
    """Return the expected population at each time."""
    return np.asarray(values["initial_population"] * _family_mean(values, time))


def variance(values: Values, time: Array | float) -> Array:
    """Return the variance of the population over replicates, at each time."""
    family_mean = _family_mean(values, time)
    family_variance = _family_pairs(values, time, transform=1.0) + family_mean - family_mean**2
    return np.asarray(values["initial_population"] * np.maximum(family_variance, 0))


def _disc_transform(x: Array) -> Array:
    """Return 2·J₁(x)/x, the Fourier transform of a uniform unit disc, in a form finite at 0."""
    return np.asarray(special.j0(x) + special.jv(2, x))


def _torus_modes(count: int) -> tuple[Array, Array]:
    """Return the distinct wavenumbers of the unit torus, and how many modes have each.

    The modes are (i, j) for all whole i and j that are below `count` in absolute value.
    """
    indices = np.arange(count)
    signs = np.where(indices > 0, 2.0, 1.0)  # i stands for both i and −i
    squared_lengths = np.add.outer(indices**2, indices**2).ravel()
    multiplicities = np.bincount(squared_lengths, weights=np.outer(signs, signs).ravel())
    present = np.flatnonzero(multiplicities)
    return 2 * np.pi * np.sqrt(present), np.asarray(multiplicities[present], dtype=float)


def pair_correlation(values: Values, time: float, edges: Array) -> Array:
    """Return the pair density over the squared mean population, in each ring between `edges`."""
    dispersal = values["dispersal"]
    founders = values["initial_population"]
    if values["dispersal_kernel"] == "gaussian":
        wavenumbers, multiplicities = _torus_modes(int(1.0 / dispersal) + 2)
        transform = np.exp(-((wavenumbers * dispersal) ** 2) / 2)
    else:
        # A disc's transform falls off slowly, so it needs more modes.
        wavenumbers, multiplicities = _torus_modes(int(3.0 / dispersal) + 2)
        transform = _disc_transform(2 * dispersal * wavenumbers)
    modes = multiplicities * _family_pairs(values, time, transform)
    # A family's pairs within each distance, over π, which cancels against the rings' areas.
    within = np.array([(edge**2 * modes) @ _disc_transform(wavenumbers * edge) for edge in edges])
    ring_densities = np.diff(within) / np.diff(edges**2)
    related = ring_densities / (founders * _family_mean(values, time) ** 2)
    unrelated = 1 - 1 / founders
    return np.asarray(unrelated + related)
