"""The logistic automaton's theories, from the textbook's to the pair approximation."""

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.core.model import Theory, mean_field_theory, pair_theory
from quadrat.models.engines.synchronous.theory import CellRule, mean_field, pair_approximation
from quadrat.models.numerics.dynamics.system import System, density_system

_NAMES = ("density",)
_HOLDS = np.array([[0, 0], [1, 0]])
# A success in the first trial flips the cell. The second trial is not used.
_OUTCOMES = np.eye(2)[[[[0, 0], [1, 1]], [[1, 1], [0, 0]]]]


def _rule(values: Values) -> CellRule:
    slopes = np.zeros((2, 2, 2))
    slopes[:, 0, 0] = values["r"] - 1, values["death"]
    return CellRule(_HOLDS, slopes, _OUTCOMES)


def _change(x: Array, values: Values) -> Array:
    """Births less deaths in Andrews' equation (4), where nothing is clipped."""
    return np.asarray(x * (values["r"] - 1 - (values["r"] - 1 + values["death"]) * x))


def _textbook_map(values: Values) -> System:
    return density_system(lambda x: x + _change(x, values), _NAMES, discrete=True)


def _textbook_ode(values: Values) -> System:
    return density_system(lambda x: _change(x, values), _NAMES, discrete=False)


_RATES = ("r", "death")

PAIR = pair_theory(
    (*_RATES, "radius"), lambda values: pair_approximation(_rule(values), _NAMES, values["radius"])
)
MEAN_FIELD = mean_field_theory(_RATES, lambda values: mean_field(_rule(values), _NAMES))
TEXTBOOK = Theory("textbook", "Textbook map", palette.TEXTBOOK, _RATES, _textbook_map)
# The paper sets its ODE beside immortal growth only.
TEXTBOOK_ODE = Theory(
    "textbook-ode",
    "Textbook ODE",
    palette.INDIGO,
    _RATES,
    _textbook_ode,
    drawn=lambda values: values["death"] == 0,
)
