"""The logistic automaton's theories, from the textbook's to the pair approximation."""

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.core.model import Theory, mean_field_theory, pair_theory
from quadrat.models.engines.synchronous.theory import CellRule, mean_field, pair_approximation
from quadrat.models.numerics.dynamics.system import System, density_system

_OBSERVABLES = ("density",)
_RATES = ("r", "death")

_EMPTY = 0
_ALIVE = 1

# A CellRule has room for two species and two trials. The automaton uses only the first of each,
# and a success in that trial flips the cell.
_HOLDS = np.array([[0, 0], [1, 0]])
_NEXT_STATE = np.array(  # by state, the first trial's result and the second's
    [
        [[_EMPTY, _EMPTY], [_ALIVE, _ALIVE]],
        [[_ALIVE, _ALIVE], [_EMPTY, _EMPTY]],
    ]
)
_OUTCOMES = np.eye(2)[_NEXT_STATE]  # each of those states is certain


def _cell_rule(values: Values) -> CellRule:
    slopes = np.zeros((2, 2, 2))
    slopes[_EMPTY, 0, 0] = values["r"] - 1
    slopes[_ALIVE, 0, 0] = values["death"]
    return CellRule(_HOLDS, slopes, _OUTCOMES)


def _pair_system(values: Values) -> System:
    return pair_approximation(_cell_rule(values), _OBSERVABLES, values["radius"])


def _mean_field_system(values: Values) -> System:
    return mean_field(_cell_rule(values), _OBSERVABLES)


def _logistic_growth(x: Array, values: Values) -> Array:
    """Return births less deaths at density x, by Andrews' equation (4), which clips nothing."""
    birth = values["r"] - 1
    return np.asarray(x * (birth - (birth + values["death"]) * x))


def _textbook_map(values: Values) -> System:
    return density_system(lambda x: x + _logistic_growth(x, values), _OBSERVABLES, discrete=True)


def _textbook_ode(values: Values) -> System:
    return density_system(lambda x: _logistic_growth(x, values), _OBSERVABLES, discrete=False)


PAIR = pair_theory((*_RATES, "radius"), _pair_system)
MEAN_FIELD = mean_field_theory(_RATES, _mean_field_system)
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
