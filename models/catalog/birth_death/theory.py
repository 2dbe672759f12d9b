"""The mean field and the pair closure of birth and death with crowding, in the open plane.

With N the density, m(r) the pair density, K the dispersal kernel and w the crowding kernel:

    dN/dt = (b − d)·N − c·∫w·m
    ½·dm/dt = b·N·K + b·K∗m − d·m − c·w·m − c·∫w·T

Triples T are closed by the power-2 closure, weighted 4:1:1 (Law, Murrell and Dieckmann 2003).
The variables are c·N, and then c²·m at each of RADII, which keeps them of the order of the rates.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.core.model import Theory, mean_field_theory, pair_theory
from quadrat.models.numerics.dynamics.system import System

# The nodes at which m is kept are evenly spaced in asinh(r / _RADIUS_SCALE). That resolves every
# kernel from _NARROWEST to _WIDEST alike. A kernel outside these is taken at the nearer one.
_RADIUS_SCALE = 0.003
_NODE_SPACING = 0.22
_NODES = 32
_NARROWEST = 0.002
_WIDEST = 0.25
RADII = _RADIUS_SCALE * np.sinh(_NODE_SPACING * np.arange(_NODES))

_RINGS_PER_NODE = 4  # integrals over the plane are sums over these finer rings
_ANGLES = 24  # Gauss–Legendre points around half a circle


class _Quadrature(NamedTuple):
    """Rings for integrating over the plane, and tables that act on m at the nodes."""

    radii: Array  # (rings,)
    areas: Array  # (rings,)
    interpolation: Array  # (rings, nodes): gives m at each ring's radius
    circle_means: Array  # (nodes, rings, nodes): gives the mean of m on a ring centred on a node


class _DiscreteKernel(NamedTuple):
    """A radial kernel, normalised so that its integral over the plane is 1."""

    at_nodes: Array  # its value at each of RADII
    ring_weights: Array  # its integral over each ring


@cache
def _build_quadrature() -> _Quadrature:
    """Return the rings and tables, which depend on no parameter."""
    step = _NODE_SPACING / _RINGS_PER_NODE
    midpoints = step * (np.arange(_RINGS_PER_NODE * (_NODES - 1)) + 0.5)
    radii = _RADIUS_SCALE * np.sinh(midpoints)
    areas = 2 * np.pi * radii * _RADIUS_SCALE * np.cosh(midpoints) * step
    spline = CubicSpline(_NODE_SPACING * np.arange(_NODES), np.eye(_NODES), bc_type="clamped")

    # Angles are densest near 0, where a circle passes close to the origin and m changes fastest.
    points, weights = np.polynomial.legendre.leggauss(_ANGLES)
    cosines = np.cos(np.pi * ((points + 1) / 2) ** 2)
    angle_weights = weights * (points + 1) / 2

    circle_means = np.empty((_NODES, len(radii), _NODES))
    for node, centre in enumerate(RADII):
        squares = centre**2 + radii[:, None] ** 2 - 2 * centre * radii[:, None] * cosines
        distances = np.minimum(np.sqrt(squares), RADII[-1])
        circle_means[node] = angle_weights @ spline(np.arcsinh(distances / _RADIUS_SCALE))
    return _Quadrature(radii, areas, spline(midpoints), circle_means)


def _discretise_kernel(width: float, *, disc: bool = False) -> _DiscreteKernel:
    """Return a Gaussian, or a uniform disc, whose standard deviation along an axis is `width`."""
    quadrature = _build_quadrature()
    width = float(np.clip(width, _NARROWEST, _WIDEST))

    def profile(distance: Array) -> Array:
        scaled = distance / width
        if disc:
            # The edge, at two widths, is softened to about the spacing of the nodes.
            return np.asarray(special.expit((1.97 - scaled) / 0.1))
        return np.asarray(np.exp(-(scaled**2) / 2))

    at_rings = profile(quadrature.radii)
    total = at_rings @ quadrature.areas
    return _DiscreteKernel(
        at_nodes=profile(RADII) / total, ring_weights=at_rings * quadrature.areas / total
    )


def _build_system(rates: Callable[[Array], Array], values: Values, pair_variables: int) -> System:
    """Return the ODE whose variables are the scaled density and then `pair_variables` of m."""
    scale = values["crowding"] if values["crowding"] else 1.0
    event_rate = values["birth"] + values["death"]
    return System(
        function=rates,
        discrete=False,
        shares=np.eye(1, 1 + pair_variables),
        readout={"population": np.array([1 / scale])},
        mixed=lambda density: np.r_[density, np.repeat(density**2, pair_variables)],
        fastest_rate=event_rate if event_rate else 1.0,
        involves=np.ones((1, 1 + pair_variables), dtype=bool),
    )


def mean_field_equilibrium(values: Values) -> float:
    """Return (b − d) / c, the population at which the mean field settles. It needs crowding."""
    return float((values["birth"] - values["death"]) / values["crowding"])


def _mean_field_system(values: Values) -> System:
    """Return logistic growth, or exponential growth if there is no crowding."""
    growth = values["birth"] - values["death"]
    scaled_crowding = 1.0 if values["crowding"] else 0.0  # c itself is part of the variable
    return _build_system(lambda n: n * (growth - scaled_crowding * n), values, pair_variables=0)


def _pair_system(values: Values) -> System:
    """Return the equations in this module's docstring."""
    birth = values["birth"]
    death = values["death"]
    crowding = values["crowding"]
    if not crowding:
        return _mean_field_system(values)  # pairs then have no bearing on the population

    quadrature = _build_quadrature()
    disc = values["dispersal_kernel"] == "disc"
    dispersal_kernel = _discretise_kernel(values["dispersal"], disc=disc)
    crowding_kernel = _discretise_kernel(values["crowding_width"])

    # Matrices that act on m at the nodes.
    dispersal_convolution = dispersal_kernel.ring_weights @ quadrature.circle_means  # K∗m
    crowding_convolution = crowding_kernel.ring_weights @ quadrature.circle_means  # w∗m
    crowding_by_ring = crowding_kernel.ring_weights[:, None] * quadrature.interpolation  # w·m
    crowding_integral = crowding_by_ring.sum(axis=0)[:, None]  # ∫w·m
    linear = birth * dispersal_convolution - np.diag(death + crowding * crowding_kernel.at_nodes)
    # This one acts on m twice, to give (w·m)∗m.
    bilinear = np.einsum("ijk,jl->kil", quadrature.circle_means, crowding_by_ring, optimize=True)
    bilinear = bilinear.reshape(_NODES, -1)

    def rates(states: Array) -> Array:
        n = states[:, :1]
        m = states[:, 1:]
        neighbours = m / np.maximum(n, 1e-300)  # the density at each distance from an individual
        crowding_deaths = neighbours @ crowding_integral  # as a rate for one individual

        # The closure has a term for each corner of a triple: the individual that is crowded, its
        # partner in the pair, and the third individual that crowds it.
        at_individual = 4 * m * crowding_deaths
        at_partner = m * (neighbours @ crowding_convolution.T)
        at_third = ((m @ bilinear).reshape(-1, _NODES, _NODES) @ neighbours[:, :, None])[:, :, 0]
        triples = (at_individual + at_partner + at_third - n**3) / 5

        newborn_pairs = birth * crowding * n * dispersal_kernel.at_nodes
        density_rate = n * (birth - death - crowding_deaths)
        pair_rates = 2 * (newborn_pairs + m @ linear.T - triples)
        return np.hstack([density_rate, pair_rates])

    return _build_system(rates, values, pair_variables=_NODES)


_RATES = ("birth", "death", "crowding")
PAIR: Theory = pair_theory(
    (*_RATES, "dispersal", "dispersal_kernel", "crowding_width"), _pair_system
)
MEAN_FIELD = mean_field_theory(_RATES, _mean_field_system)
