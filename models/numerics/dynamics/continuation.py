"""Follow one branch of equilibria or cycles by pseudo-arclength continuation.

A point holds the logarithms of a face's variables, then its place along the parameter's
range, from 0 to LENGTH.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.faces import DIFFERENCE, Face
from quadrat.models.numerics.dynamics.system import System

LENGTH = 10.0
FADED = 1e-5  # a branch ends where a density falls below this

_LONGEST_STRIDE = LENGTH / 100
_LARGEST_CHANGE = 0.012  # of any variable in one step; relative, for one above 1
_SHORTEST_STEP = 1e-5
_MOST_STEPS = 3000


@dataclass(frozen=True, eq=False)
class SystemFamily:
    """A system for each value of one parameter."""

    system_at: Callable[[float], System]
    low: float
    high: float
    log: bool = False

    def parameter(self, place: float) -> float:
        share = min(max(place / LENGTH, 0.0), 1.0)
        if self.log:
            return float(self.low ** (1 - share) * self.high**share)
        return float(self.low * (1 - share) + self.high * share)


class BranchTracer:
    """The curves of points of one period inside one face."""

    def __init__(self, family: SystemFamily, face: Face, period: int) -> None:
        self.face, self.period = face, period
        self.single = single = lru_cache(8)(lambda place: family.system_at(family.parameter(place)))
        self.system = single if period == 1 else lambda place: single(place).repeated(period)

    def phases(self, point: Array) -> Array:
        """The states along the cycle, in rows; one row for an equilibrium."""
        system: System = self.single(point[-1])
        return system.phases(self.face.state(system, point[:-1]), self.period)

    def spread(self, point: Array) -> Array:
        """The step between opposite phases. It vanishes where a cycle's period halves."""
        phases = self.phases(point)
        return np.asarray(phases[0] - phases[self.period // 2])

    def _linearise(self, point: Array) -> tuple[Array, Array]:
        logs, place = point[:-1], point[-1]
        residual, jacobian = self.face.linearise(self.system(place), logs)
        shift = DIFFERENCE if place < LENGTH / 2 else -DIFFERENCE
        shifted = self.face.residual(self.system(place + shift), logs[None])[0]
        return residual, np.column_stack([jacobian, (shifted - residual) / shift])

    def tangent(self, point: Array, forward: Array) -> Array:
        """The unit tangent on the side of `forward`."""
        jacobian = np.nan_to_num(self._linearise(point)[1])
        tangent: Array = np.linalg.svd(jacobian)[2][-1] if len(jacobian) else np.ones(1)
        return tangent if tangent @ forward >= 0 else -tangent

    def correct(self, guess: Array, normal: Array) -> Array | None:
        """The point of the curve in the plane through `guess` that is normal to `normal`."""
        point = guess
        for _ in range(12):
            if not -1e-12 <= point[-1] <= LENGTH + 1e-12:
                return None
            with np.errstate(all="ignore"):
                residual, jacobian = self._linearise(point)
            try:
                step = np.linalg.solve(np.vstack([jacobian, normal]), np.append(-residual, 0.0))
            except np.linalg.LinAlgError:
                return None
            if not np.abs(step).max() < 3:
                return None
            point = point + step
            if np.abs(step).max() < 1e-8 or np.abs(residual).max(initial=0) < 1e-15:
                return point
        return None

    def trace(self, seed: Array) -> Job[list[Array]]:
        """The whole curve through `seed`, in order."""
        tangent = self.tangent(seed, _along_parameter(seed))
        ahead = yield from self._follow(seed, tangent)
        if ahead and ahead[-1] is seed:
            return [seed, *ahead]
        behind = yield from self._follow(seed, -tangent)
        return [*reversed(behind), seed, *ahead]

    def _follow(self, seed: Array, tangent: Array) -> Job[list[Array]]:
        points: list[Array] = []
        point, step = seed, 0.05
        for _ in range(_MOST_STEPS):
            yield
            if (point[-1] < 1e-9 and tangent[-1] < 0) or (
                point[-1] > LENGTH - 1e-9 and tangent[-1] > 0
            ):
                break
            change = np.abs(np.exp(np.minimum(point[:-1], 0)) * tangent[:-1]).max(initial=0.0)
            step = min(
                step, 1 / max(1, abs(tangent[-1]) / _LONGEST_STRIDE, change / _LARGEST_CHANGE)
            )
            stuck = step < _SHORTEST_STEP
            following = self._hop(point, tangent) if stuck else self._step(point, tangent, step)
            if following is None or not self._keeps_period(point, following):
                if stuck:
                    break
                step /= 2
                continue
            if len(points) > 4 and distance_to_path(seed, np.array([point, following])) < step / 20:
                return [*points, seed]
            tangent = self.tangent(following, following - point)
            point, step = following, max(step * 1.6, 4 * _SHORTEST_STEP)
            points.append(point)
            if self.face.rarest(self.system(point[-1]), point[:-1]) < FADED:
                break
        return points

    def _step(self, point: Array, tangent: Array, step: float) -> Array | None:
        guess, normal = point + step * tangent, tangent
        if not 0 <= guess[-1] <= LENGTH:
            edge = 0.0 if guess[-1] < 0 else LENGTH
            guess = point + (edge - point[-1]) / tangent[-1] * tangent
            guess[-1], normal = edge, _along_parameter(point)
        found = self.correct(guess, normal)
        # A large correction may have landed on another branch.
        return found if found is not None and np.linalg.norm(found - guess) < step / 4 else None

    def _hop(self, point: Array, tangent: Array) -> Array | None:
        """Cross a corner, where a probability starts to be clipped, by moving the parameter."""
        normal = _along_parameter(point)
        found = self.correct(point + np.copysign(2e-4, tangent[-1]) * normal, normal)
        return found if found is not None and np.linalg.norm(found - point) < 0.05 else None

    def _keeps_period(self, point: Array, following: Array) -> bool:
        if self.period == 1:
            return True
        spread = self.spread(following)
        return bool(spread @ self.spread(point) > 0 and np.abs(spread).max() > 1e-4)


def _along_parameter(point: Array) -> Array:
    return np.append(np.zeros(len(point) - 1), 1.0)


def distance_to_path(point: Array, path: Array) -> float:
    """The least distance from `point` to the broken line through the rows of `path`."""
    starts, chords = path[:-1], np.diff(path, axis=0)
    along = ((point - starts) * chords).sum(axis=1) / np.maximum((chords**2).sum(axis=1), 1e-300)
    nearest = starts + np.clip(along, 0, 1)[:, None] * chords
    return float(np.linalg.norm(nearest - point, axis=1).min(initial=np.inf))
