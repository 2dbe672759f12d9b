"""The faces of a system: sets of kinds that produce no kind outside themselves.

Each equilibrium lies inside one face. There its variables are positive, so we solve for their
logarithms, which keeps a solver off the smaller faces and resolves tiny densities.
"""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.system import System

Indices = NDArray[np.intp]

DIFFERENCE = 1e-6  # for derivatives by central differences


@dataclass(frozen=True, eq=False)
class Face:
    kinds: frozenset[int]
    variables: Indices  # those that are positive here
    invaders: tuple[Indices, ...]  # for each way in, the variables that it makes positive
    dimension: int  # of the whole system

    def state(self, system: System, logs: Array) -> Array:
        """The whole state, or states in rows, for the logarithms of this face's variables."""
        states = np.zeros((*logs.shape[:-1], self.dimension))
        states[..., self.variables] = np.exp(logs)
        return states / states.sum(axis=-1, keepdims=True) if system.normalised else states

    def residual(self, system: System, logs: Array) -> Array:
        """Zero at an equilibrium, for each row of `logs`."""
        rates = growth(system, self.state(system, logs), self.variables)
        if system.normalised:
            # This pins the total, and turns its neutral direction into a stable one.
            rates += 1 - np.exp(logs).sum(axis=-1, keepdims=True)
        return rates

    def linearise(self, system: System, logs: Array) -> tuple[Array, Array]:
        """The residual and its Jacobian."""
        return split_stencil(self.residual(system, stencil(logs)))

    def rarest(self, system: System, logs: Array) -> float:
        """The least density of a kind that is present."""
        densities = system.shares @ self.state(system, logs)
        return float(densities[list(self.kinds)].min(initial=1.0))


def growth(system: System, states: Array, variables: Indices) -> Array:
    """The relative change of `variables`: in one step, or in the ODE's shortest time."""
    ratios = system.function(states)[:, variables] / states[:, variables]
    return ratios - 1 if system.discrete else ratios / system.fastest_rate


@cache
def _offsets(count: int) -> Array:
    steps = DIFFERENCE * np.eye(count)
    return np.concatenate([np.zeros((1, count)), steps, -steps])


def stencil(point: Array) -> Array:
    """The point, then a step forward along each axis, then a step back, in rows."""
    return point + _offsets(len(point))


def split_stencil(rows: Array) -> tuple[Array, Array]:
    """A function's value and Jacobian, from its values on a `stencil`."""
    count = len(rows) // 2
    return rows[0], (rows[1 : count + 1] - rows[count + 1 :]).T / (2 * DIFFERENCE)


def find_faces(system: System) -> list[Face]:
    """Every face, smallest first."""
    count, dimension = system.shares.shape
    involves = system.shares > 0 if system.involves is None else system.involves

    def within(kinds: frozenset[int]) -> NDArray[np.bool_]:
        absent = [kind for kind in range(count) if kind not in kinds]
        return np.asarray(~involves[absent].any(axis=0))

    def closure(kinds: frozenset[int]) -> frozenset[int]:
        inside = within(kinds)
        state = inside / max(int(inside.sum()), 1)
        produced = (system.function(state[None])[0] > 0) & ~inside
        grown = kinds | set(np.flatnonzero(involves[:, produced].any(axis=1)).tolist())
        return kinds if grown == kinds else closure(grown)

    sizes = range(1 if system.normalised else 0, count + 1)
    subsets = [frozenset(kinds) for size in sizes for kinds in combinations(range(count), size)]
    closures = {kinds: closure(kinds) for kinds in subsets}
    faces = []
    for kinds in subsets:
        if closures[kinds] == kinds:
            larger = dict.fromkeys(closures[kinds | {kind}] for kind in range(count))
            invaders = [np.flatnonzero(within(each) & ~within(kinds)) for each in larger]
            variables = np.flatnonzero(within(kinds))
            faces.append(Face(kinds, variables, tuple(filter(len, invaders)), dimension))
    return faces
