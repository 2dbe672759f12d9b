"""A theory's trajectory, kept in step with a world."""

from collections.abc import Mapping

import numpy as np

from quadrat.models.contract import Theory
from quadrat.models.dynamics.system import Array, System
from quadrat.models.dynamics.trajectories import evolve
from quadrat.models.parameters import Values

_LOST = 1e-6


def _same_meaning(first: System, second: System) -> bool:
    ours, theirs = ([*each.readout.values()] for each in (first, second))
    return np.array_equal(first.shares, second.shares) and np.array_equal(ours, theirs)


class Forecast:
    def __init__(self, theory: Theory, values: Values, observed: Mapping[str, float]) -> None:
        self._theory, self._columns = theory, list(observed)
        self._system: System | None = None
        self._state: Array = np.empty(0)
        self.update(values, observed)

    def update(self, values: Values, observed: Mapping[str, float], afresh: bool = False) -> None:
        """Carry on under new values; or start from the world, if the old state is no use."""
        if not self._theory.drawn(values):
            self._system, self._state = None, np.empty(0)
            return
        old, self._system = self._system, self._theory.system(values)
        system = self._system
        same_variables = old is not None and _same_meaning(old, system)
        usable = same_variables and all(
            level > _LOST or observed[name] == 0
            for name, level in system.observe(self._state).items()
        )
        if afresh or not usable:
            self._state = system.start_from(observed)

    def now(self) -> Array:
        return self._tabulate(self._state[None])

    def advance(self, times: Array) -> Array:
        """The model's observables after each of `times`; NaN where the theory has no say."""
        if self._system is None:
            return self._tabulate(np.empty((len(times), 0)))
        states = evolve(self._system, self._state, times)
        self._state = states[-1]
        return self._tabulate(states)

    def _tabulate(self, states: Array) -> Array:
        observed = self._system.observe(states) if self._system else {}
        missing = np.full(len(states), np.nan)
        return np.column_stack([observed.get(name, missing) for name in self._columns])
