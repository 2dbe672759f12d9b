"""The mean field and the pair closure of birth and death with crowding, in the open plane.

With N the density, m(r) the pair density, K the dispersal kernel and w the crowding kernel:

    dN/dt = (b − d)·N − c·∫w·m
    ½·dm/dt = b·N·K + b·K∗m − d·m − c·w·m − c·∫w·T

Triples T are closed by the power-2 closure, weighted 4:1:1 (Law, Murrell and Dieckmann 2003).
The variables are c·N and c²·m, which keeps them of the order of the rates.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.core.model import Theory, mean_field_theory, pair_theory
from quadrat.models.numerics.dynamics.system import System

# Distances are even in asinh(r / _FINEST), which resolves every width in _WIDTHS alike.
_FINEST, _SPACING, _NODES, _REFINEMENT = 0.003, 0.22, 32, 4
_WIDTHS = 0.002, 0.25  # a kernel outside these is taken at the nearer one
RADII = _FINEST * np.sinh(_SPACING * np.arange(_NODES))


@cache
def _quadrature() -> tuple[Array, Array, Array, Array]:
    """Finer radii, their rings' areas, and two tables that turn m at the nodes into:

    m at those radii, and the mean of m around a circle of each of them about each node.
    """
    step = _SPACING / _REFINEMENT
    places = step * (np.arange(_REFINEMENT * (_NODES - 1)) + 0.5)
    radii = _FINEST * np.sinh(places)
    areas = 2 * np.pi * radii * _FINEST * np.cosh(places) * step
    spline = CubicSpline(_SPACING * np.arange(_NODES), np.eye(_NODES), bc_type="clamped")
    # Angles crowd toward 0, where a circle passes close to the origin and m changes fastest.
    points, weights = np.polynomial.legendre.leggauss(24)
    cosines, weights = np.cos(np.pi * ((points + 1) / 2) ** 2), weights * (points + 1) / 2
    circles = np.empty((_NODES, len(radii), _NODES))
    for node, centre in enumerate(RADII):
        squares = centre**2 + radii[:, None] ** 2 - 2 * centre * radii[:, None] * cosines
        distances = np.minimum(np.sqrt(squares), RADII[-1])
        circles[node] = weights @ spline(np.arcsinh(distances / _FINEST))
    return radii, areas, spline(places), circles


def _kernel(width: float, disc: bool = False) -> tuple[Array, Array]:
    """A kernel's values at the nodes, and its weights on the finer radii."""
    radii, areas, _, _ = _quadrature()
    width = float(np.clip(width, *_WIDTHS))

    def shape(distance: Array) -> Array:
        # The disc's edge is softened to about the spacing of the nodes.
        scaled = distance / width
        return np.asarray(
            special.expit((1.97 - scaled) / 0.1) if disc else np.exp(-(scaled**2) / 2)
        )

    total = shape(radii) @ areas
    return shape(RADII) / total, shape(radii) * areas / total


def _system(function: Callable[[Array], Array], values: Values, pairs: int) -> System:
    scale = values["crowding"] or 1.0
    return System(
        function,
        False,
        np.eye(1, 1 + pairs),
        {"population": np.array([1 / scale])},
        lambda density: np.r_[density, np.repeat(density**2, pairs)],
        fastest_rate=values["birth"] + values["death"] or 1.0,
        involves=np.ones((1, 1 + pairs), dtype=bool),
    )


def _mean_field(values: Values) -> System:
    growth, crowded = values["birth"] - values["death"], bool(values["crowding"])
    return _system(lambda n: n * (growth - crowded * n), values, pairs=0)


def _pair_closure(values: Values) -> System:
    birth, death, crowding = values["birth"], values["death"], values["crowding"]
    if not crowding:
        return _mean_field(values)  # pairs then have no bearing on the population
    _, _, refine, circles = _quadrature()
    dispersal, dispersal_weights = _kernel(
        values["dispersal"], values["dispersal_kernel"] == "disc"
    )
    width, width_weights = _kernel(values["crowding_width"])
    linear = birth * (dispersal_weights @ circles) - np.diag(death + crowding * width)
    smoothing, weighing = width_weights @ circles, width_weights[:, None] * refine
    bilinear = np.einsum("ijk,jl->kil", circles, weighing, optimize=True).reshape(_NODES, -1)

    def rates(states: Array) -> Array:
        n, m = states[:, :1], states[:, 1:]
        local = m / np.maximum(n, 1e-300)  # the density around an individual
        felt = local @ weighing.sum(axis=0)[:, None]
        around = ((m @ bilinear).reshape(-1, _NODES, _NODES) @ local[:, :, None])[:, :, 0]
        triples = (4 * m * felt + m * (local @ smoothing.T) + around - n**3) / 5
        pairs = birth * crowding * n * dispersal + m @ linear.T - triples
        return np.hstack([n * (birth - death - felt), 2 * pairs])

    return _system(rates, values, _NODES)


_RATES = ("birth", "death", "crowding")
PAIR: Theory = pair_theory(
    (*_RATES, "dispersal", "dispersal_kernel", "crowding_width"), _pair_closure
)
MEAN_FIELD = mean_field_theory(_RATES, _mean_field)
