"""A theory's trajectory, kept in step with a world."""

import time
from collections.abc import Mapping

import numpy as np

from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.core.model import Theory
from quadrat.models.numerics.dynamics.system import System
from quadrat.models.numerics.dynamics.trajectories import evolve

_LOST = 1e-6
# Samples. On a busy server every solve looks slow, and restarting each turn would make it busier.
_LEAST_LEAD = 32


def _same_meaning(first: System, second: System) -> bool:
    ours, theirs = ([*each.readout.values()] for each in (first, second))
    return np.array_equal(first.shares, second.shares) and np.array_equal(ours, theirs)


class TheoryTrajectory:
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
        self._ahead: Array = np.empty((0, len(self._state)))
        self._rows, self._lead = self._tabulate(self._ahead), 0

    def now(self) -> Array:
        return self._tabulate(self._state[None])

    def advance(self, count: int, interval: float) -> Array:
        """The model's observables at the next `count` samples; NaN where the theory has no say."""
        if self._system is None:
            return np.full((count, len(self._columns)), np.nan)
        if (lacking := count - len(self._ahead)) > 0:
            # Starting a solver costs more than running it, so it runs as far ahead as is cheap.
            started, steps = time.perf_counter(), lacking + self._lead
            last = self._ahead[-1] if len(self._ahead) else self._state
            more = evolve(self._system, last, np.linspace(interval, steps * interval, steps))
            self._ahead = np.concatenate([self._ahead, more])
            self._rows = self._tabulate(self._ahead)
            cheap = time.perf_counter() - started < 0.004
            self._lead = min(max(2 * self._lead if cheap else self._lead // 2, _LEAST_LEAD), 256)
        self._state, self._ahead = self._ahead[count - 1], self._ahead[count:]
        rows, self._rows = self._rows[:count], self._rows[count:]
        return rows

    def _tabulate(self, states: Array) -> Array:
        observed = self._system.observe(states) if self._system else {}
        missing = np.full(len(states), np.nan)
        return np.column_stack([observed.get(name, missing) for name in self._columns])
