"""Exact moments without crowding.

With K the dispersal kernel's Fourier transform, each mode m of the pair density obeys a linear
equation of its own. The mode K = 1 is E[N(N − 1)], which gives the variance.
"""

import numpy as np
from scipy import special

from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array

SMALLEST_DISPERSAL = 0.002  # below it, the pair correlation needs too many modes


def _steps(values: Values, time: Array | float) -> Array:
    return np.asarray(np.floor(np.asarray(time) / values["dt"] * (1 + 1e-12)))


def _step_factors(values: Values, transform: Array | float) -> tuple[float, Array, Array]:
    """In one step ρ′ = growth·ρ and m′ = kept·m + born·ρ."""
    p, q, k = values["birth"] * values["dt"], values["death"] * values["dt"], np.asarray(transform)
    if values["scheme"] == "synchronous":
        return 1 + p - q, (1 - q + p * k) ** 2, 2 * p * (1 - q) * k
    survivors = 1 if values["scheme"] == "death-first" else 2  # of the pair, that face death
    return (1 + p) * (1 - q), ((1 - q) * (1 + p * k)) ** 2, 2 * p * (1 - q) ** survivors * k


def _mean_of_one(values: Values, time: Array | float) -> Array:
    if values["scheme"] == "continuous":
        return np.asarray(np.exp((values["birth"] - values["death"]) * np.asarray(time)))
    return np.asarray(_step_factors(values, 1.0)[0] ** _steps(values, time))


def _kin_pairs(values: Values, time: Array | float, transform: Array | float) -> Array:
    """A mode of the density of pairs among one founder's descendants."""
    if values["scheme"] == "continuous":
        birth, death = values["birth"], values["death"]
        gap = (2 * birth * np.asarray(transform) - birth - death) * time
        return np.asarray(
            2 * birth * transform * time * _mean_of_one(values, time) * special.exprel(gap)
        )
    (growth, kept, born), steps = _step_factors(values, transform), _steps(values, time)
    with np.errstate(all="ignore"):
        equal = steps * growth ** np.maximum(steps - 1, 0)
        apart = (kept**steps - growth**steps) / (kept - growth)
    return np.asarray(born * np.where(np.abs(kept - growth) < 1e-9, equal, apart))


def mean(values: Values, time: Array | float) -> Array:
    return np.asarray(values["initial_population"] * _mean_of_one(values, time))


def variance(values: Values, time: Array | float) -> Array:
    one = _mean_of_one(values, time)
    return np.asarray(
        values["initial_population"] * np.maximum(_kin_pairs(values, time, 1.0) + one - one**2, 0)
    )


def _disc_transform(argument: Array) -> Array:
    return np.asarray(special.j0(argument) + special.jv(2, argument))  # 2·J₁(x)/x, finite at 0


def pair_correlation(values: Values, time: float, edges: Array) -> Array:
    """The density of pairs between successive distances, over the mean population squared."""
    dispersal, founders = values["dispersal"], values["initial_population"]
    gaussian = values["dispersal_kernel"] == "gaussian"
    modes = np.arange(int((1.0 if gaussian else 3.0) / dispersal) + 2)
    copies = np.where(modes > 0, 2.0, 1.0)
    counts = np.bincount(np.add.outer(modes**2, modes**2).ravel(), np.outer(copies, copies).ravel())
    waves = 2 * np.pi * np.sqrt(np.flatnonzero(counts))
    transform = (
        np.exp(-((waves * dispersal) ** 2) / 2)
        if gaussian
        else _disc_transform(2 * dispersal * waves)
    )
    kin = counts[counts > 0] * _kin_pairs(values, time, transform)
    within = np.array([edge**2 * kin @ _disc_transform(waves * edge) for edge in edges])
    ring = np.diff(within) / np.diff(edges**2)
    return np.asarray(1 - 1 / founders + ring / (founders * _mean_of_one(values, time) ** 2))
