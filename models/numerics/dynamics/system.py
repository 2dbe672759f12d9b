"""A map or an ODE on non-negative variables, at fixed parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array


@dataclass(frozen=True, eq=False)
class System:
    """x′ = function(x) if `discrete`, else dx/dt = function(x).

    The variables are densities of *kinds* (states or species), or of pairs of kinds. A variable
    is zero whenever one of its kinds is absent.
    """

    function: Callable[[Array], Array]  # (states, variables) to the same shape
    discrete: bool
    shares: Array  # (kinds, variables): the kinds' densities are shares @ x
    readout: Mapping[str, Array]  # each observable's weights on the kinds
    mixed: Callable[[Array], Array] = np.asarray  # the well-mixed state with given densities
    normalised: bool = False  # whether the variables are probabilities that add up to 1
    fastest_rate: float = 1.0  # of an ODE; tolerances are relative to it
    involves: NDArray[np.bool_] | None = None  # each variable's kinds, if `shares` does not tell
    borders: Callable[[Array], Array] | None = None  # changes sign where `function` has a kink
    pace: Callable[[Array], float] | None = None  # the ODE's time in one unit of the model's

    def observe(self, states: Array) -> dict[str, Array]:
        """The observables of one state, or of many in rows."""
        densities = states @ self.shares.T
        return {name: densities @ weights for name, weights in self.readout.items()}

    def start_from(self, observed: Mapping[str, float]) -> Array:
        """The well-mixed state with the observed densities."""
        rows = [*self.readout.values()]
        targets = [observed[name] for name in self.readout]
        if self.normalised:
            rows, targets = [*rows, np.ones(len(self.shares))], [*targets, 1.0]
        if len(rows) < len(self.shares):
            # Species in separate layers: a kind says which are there, and they are independent.
            chances = [
                np.where(weights > 0, observed[name], 1 - observed[name])
                for name, weights in self.readout.items()
            ]
            return self.mixed(np.prod(chances, axis=0))
        densities = np.linalg.lstsq(np.array(rows), np.array(targets), rcond=None)[0]
        # Rounding error must not seed an absent kind.
        return self.mixed(np.where(densities > 1e-13, densities, 0.0))

    def repeated(self, period: int) -> "System":
        """The map applied `period` times, whose fixed points include the cycles of that period."""

        def function(states: Array) -> Array:
            for _ in range(period):
                states = self.function(states)
            return states

        def borders(state: Array) -> Array:
            assert self.borders is not None
            return np.concatenate([self.borders(each) for each in self.phases(state, period)])

        return replace(self, function=function, borders=borders if self.borders else None)

    def phases(self, state: Array, period: int) -> Array:
        """`state` and its next images under the map, `period` in all."""
        states = [state]
        for _ in range(period - 1):
            states.append(self.function(states[-1][None])[0])
        return np.array(states)


def density_system(
    function: Callable[[Array], Array], names: tuple[str, ...], *, discrete: bool
) -> System:
    """A system whose variables are the observables themselves."""
    identity = np.eye(len(names))
    return System(function, discrete, identity, dict(zip(names, identity, strict=True)))
