"""The theories of two competing species, from Lotka–Volterra (LV) to the pair approximation."""

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.core.model import Theory, mean_field_theory, pair_theory
from quadrat.models.core.observables import Observable
from quadrat.models.engines.synchronous.theory import CellRule, mean_field, pair_approximation
from quadrat.models.numerics.dynamics.system import System, density_system

SPECIES = (
    Observable("density1", "Species 1", palette.BLUE),
    Observable("density2", "Species 2", palette.AMBER),
)
_OBSERVABLES = tuple(species.name for species in SPECIES)
_RATES = ("r1", "r2", "alpha12", "alpha21")

# A state has one bit for each species. A shared grid has only the states before _BOTH.
_EMPTY, _FIRST, _SECOND, _BOTH = range(4)
_TWO_LAYER_HOLDS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
_SHARED_GRID_HOLDS = _TWO_LAYER_HOLDS[:_BOTH]


def _two_layer_outcomes() -> Array:
    """Return `CellRule.outcomes`, in which a success in each trial flips that species' bit."""
    outcomes = np.zeros((4, 2, 2, 4))
    for state, flips_first, flips_second in np.ndindex(4, 2, 2):
        next_state = state ^ (flips_first * _FIRST) ^ (flips_second * _SECOND)
        outcomes[state, flips_first, flips_second, next_state] = 1
    return outcomes


def _shared_grid_outcomes() -> Array:
    """Return the same for a shared grid, where a cell that both species claim goes to either."""
    outcomes = _two_layer_outcomes()[:_BOTH, :, :, :_BOTH].copy()
    outcomes[_EMPTY, 1, 1, [_FIRST, _SECOND]] = 0.5
    return outcomes


_TWO_LAYER_OUTCOMES = _two_layer_outcomes()
_SHARED_GRID_OUTCOMES = _shared_grid_outcomes()


def _cell_rule(values: Values) -> CellRule:
    """Return the rule of either scheme. Each species has one trial, for its birth or its death."""
    r1, r2, alpha12, alpha21 = (values[name] for name in _RATES)
    # Row i holds the slopes of species i's trial, against the local density of each species.
    births = np.array([[r1, 0], [0, r2]], dtype=float)
    harms = np.array([[0, r1 * alpha12], [r2 * alpha21, 0]], dtype=float)
    if values["scheme"] == "two-layer":
        slopes = np.where(_TWO_LAYER_HOLDS[:, :, None], harms, births)
        return CellRule(_TWO_LAYER_HOLDS, slopes, _TWO_LAYER_OUTCOMES)
    # Only an empty cell can be claimed, and a species' own density adds to its deaths.
    slopes = _SHARED_GRID_HOLDS[:, :, None] * (births + harms)
    slopes[_EMPTY] = births
    return CellRule(_SHARED_GRID_HOLDS, slopes, _SHARED_GRID_OUTCOMES)


def _pair_system(values: Values) -> System:
    return pair_approximation(_cell_rule(values), _OBSERVABLES, values["radius"])


def _mean_field_system(values: Values) -> System:
    return mean_field(_cell_rule(values), _OBSERVABLES)


def _lotka_volterra(x: Array, values: Values) -> Array:
    """Return the growth rᵢ·xᵢ·(1 − xᵢ − αᵢⱼ·xⱼ) for each row (x₁, x₂) of densities."""
    competitor = x[:, ::-1]
    crowding = x + competitor * [values["alpha12"], values["alpha21"]]
    return np.asarray(x * [values["r1"], values["r2"]] * (1 - crowding))


def _textbook_map(values: Values) -> System:
    return density_system(lambda x: x + _lotka_volterra(x, values), _OBSERVABLES, discrete=True)


def _textbook_ode(values: Values) -> System:
    return density_system(lambda x: _lotka_volterra(x, values), _OBSERVABLES, discrete=False)


PAIR = pair_theory((*_RATES, "scheme", "radius"), _pair_system)
MEAN_FIELD = mean_field_theory((*_RATES, "scheme"), _mean_field_system)
THEORIES = (
    PAIR,
    MEAN_FIELD,
    Theory("textbook", "LV map", palette.TEXTBOOK, _RATES, _textbook_map),
    Theory("textbook-ode", "LV ODE", palette.INDIGO, _RATES, _textbook_ode),
)
