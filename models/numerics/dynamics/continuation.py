"""Follow one curve of equilibria or cycles by pseudo-arclength continuation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.differences import DIFFERENCE_STEP
from quadrat.models.numerics.dynamics.equilibria import RESIDUAL_TOLERANCE, STEP_TOLERANCE
from quadrat.models.numerics.dynamics.faces import Face
from quadrat.models.numerics.dynamics.system import System

# The two parts of a point, or of a direction from one.
LOGS = slice(None, -1)
PLACE = -1

RANGE_LENGTH = 10.0  # places run from 0 to this
LEAST_DENSITY = 1e-5  # a curve ends where a density falls below this

# Steps along a curve, in arclength.
_FIRST_STEP = 0.05
_SHORTEST_STEP = 1e-5  # a curve that needs a shorter one has a corner, or ends
_STEP_GROWTH = 1.6  # after each step that succeeds
_MOST_STEPS = 3000
_LARGEST_PLACE_CHANGE = RANGE_LENGTH / 100
_LARGEST_VARIABLE_CHANGE = 0.012  # relative, for a variable above 1
_CORNER_PLACE_CHANGE = 2e-4
_LONGEST_CORNER_STEP = 0.05

# Newton's method, which brings a guess back to the curve.
_MOST_CORRECTIONS = 12
_DIVERGENT_CORRECTION = 3
_PLACE_ROUNDING = 1e-12  # how far outside its range a place may stray

# Where a curve ends.
_END_TOLERANCE = 1e-9  # a place this close to an end of the range is at it
_LEAST_PHASE_GAP = 1e-4  # a cycle whose opposite phases are closer has halved its period
_FEWEST_LOOP_POINTS = 5  # before a curve may be taken to have come back to its seed
_LOOP_CLOSENESS = 20  # it has come back if it passes within a step over this of the seed

_CACHED_SYSTEMS = 8
_TINY = 1e-300  # keeps a divisor above zero


@dataclass(frozen=True, eq=False)
class SystemFamily:
    """A system for each value of one parameter, from `low` to `high`."""

    system_at: Callable[[float], System]
    low: float
    high: float
    log: bool = False  # whether places are even in the parameter's logarithm

    def parameter_at(self, place: float) -> float:
        """Return the parameter's value at a place. One outside the range gives the nearer end."""
        fraction = min(max(place / RANGE_LENGTH, 0.0), 1.0)
        if self.log:
            return float(self.low ** (1 - fraction) * self.high**fraction)
        return float(self.low * (1 - fraction) + self.high * fraction)


class BranchTracer:
    """Follows the curves of cycles of one period inside one face. Period 1 means equilibria."""

    def __init__(self, family: SystemFamily, face: Face, period: int) -> None:
        self.face = face
        self.period = period

        @lru_cache(_CACHED_SYSTEMS)
        def system(place: float) -> System:
            return family.system_at(family.parameter_at(place))

        self.system = system

    def repeated_system(self, place: float) -> System:
        """Return the system whose equilibria are this period's cycles."""
        system = self.system(place)
        return system if self.period == 1 else system.repeated(self.period)

    def phases(self, point: Array) -> Array:
        """Return the states along the cycle, in rows. An equilibrium has one row."""
        system = self.system(point[PLACE])
        return system.phases(self.face.state(system, point[LOGS]), self.period)

    def phase_gap(self, point: Array) -> Array:
        """Return the difference of opposite phases. It vanishes where a cycle's period halves."""
        phases = self.phases(point)
        return np.asarray(phases[0] - phases[self.period // 2])

    def tangent(self, point: Array, forward: Array) -> Array:
        """Return the curve's unit tangent at `point`, on the side of the direction `forward`."""
        _, jacobian = self._linearise(point)
        tangent = _null_vector(np.nan_to_num(jacobian))
        return tangent if tangent @ forward >= 0 else -tangent

    def correct(self, guess: Array, normal: Array) -> Array | None:
        """Return where the curve meets the plane through `guess` that is normal to `normal`.

        Return None if Newton's method fails, or leaves the parameter's range.
        """
        point = guess
        for _ in range(_MOST_CORRECTIONS):
            if not -_PLACE_ROUNDING <= point[PLACE] <= RANGE_LENGTH + _PLACE_ROUNDING:
                return None
            with np.errstate(all="ignore"):
                residual, jacobian = self._linearise(point)
            try:
                step = np.linalg.solve(np.vstack([jacobian, normal]), np.append(-residual, 0.0))
            except np.linalg.LinAlgError:
                return None
            step_size = np.abs(step).max()
            if not step_size < _DIVERGENT_CORRECTION:
                return None
            point = point + step
            if step_size < STEP_TOLERANCE or np.abs(residual).max(initial=0) < RESIDUAL_TOLERANCE:
                return point
        return None

    def trace(self, seed: Array) -> Job[list[Array]]:
        """Return the whole curve through the point `seed`, as points in order.

        A closed curve starts and ends with `seed`.
        """
        tangent = self.tangent(seed, _place_axis(seed))
        ahead = yield from self._follow(seed, tangent)
        if ahead and ahead[-1] is seed:
            return [seed, *ahead]
        behind = yield from self._follow(seed, -tangent)
        return [*reversed(behind), seed, *ahead]

    def _linearise(self, point: Array) -> tuple[Array, Array]:
        """Return the residual, and its Jacobian with respect to the logs and the place."""
        logs = point[LOGS]
        place = point[PLACE]
        residual, jacobian = self.face.linearise(self.repeated_system(place), logs)
        # The difference is taken towards the middle, so that it stays inside the range.
        shift = DIFFERENCE_STEP if place < RANGE_LENGTH / 2 else -DIFFERENCE_STEP
        shifted = self.face.residual(self.repeated_system(place + shift), logs[None])[0]
        return residual, np.column_stack([jacobian, (shifted - residual) / shift])

    def _follow(self, seed: Array, tangent: Array) -> Job[list[Array]]:
        """Return the points that follow `seed` in one direction. A closed curve ends with it."""
        points: list[Array] = []
        point = seed
        step = _FIRST_STEP
        for _ in range(_MOST_STEPS):
            yield
            if _is_leaving_range(point, tangent):
                break
            step = min(step, _longest_step(point, tangent))
            stuck = step < _SHORTEST_STEP
            if stuck:
                following = self._cross_corner(point, tangent)
            else:
                following = self._step_along(point, tangent, step)
            if following is None or not self._keeps_period(point, following):
                if stuck:
                    break
                step /= 2
                continue

            if len(points) >= _FEWEST_LOOP_POINTS:
                distance_to_seed = distance_to_path(seed, np.array([point, following]))
                if distance_to_seed < step / _LOOP_CLOSENESS:
                    return [*points, seed]
            tangent = self.tangent(following, following - point)
            point = following
            step = max(step * _STEP_GROWTH, 4 * _SHORTEST_STEP)
            points.append(point)
            if self.face.least_density(self.system(point[PLACE]), point[LOGS]) < LEAST_DENSITY:
                break
        return points

    def _step_along(self, point: Array, tangent: Array, step: float) -> Array | None:
        """Return the point `step` further on, or that at the range's end if it comes first."""
        guess = point + step * tangent
        normal = tangent
        if not 0 <= guess[PLACE] <= RANGE_LENGTH:
            end = 0.0 if guess[PLACE] < 0 else RANGE_LENGTH
            guess = point + (end - point[PLACE]) / tangent[PLACE] * tangent
            guess[PLACE] = end
            normal = _place_axis(point)
        found = self.correct(guess, normal)
        # A large correction may have landed on another curve.
        if found is not None and np.linalg.norm(found - guess) < step / 4:
            return found
        return None

    def _cross_corner(self, point: Array, tangent: Array) -> Array | None:
        """Pass a corner, where a probability starts to be clipped, by moving the parameter."""
        normal = _place_axis(point)
        guess = point + np.copysign(_CORNER_PLACE_CHANGE, tangent[PLACE]) * normal
        found = self.correct(guess, normal)
        if found is not None and np.linalg.norm(found - point) < _LONGEST_CORNER_STEP:
            return found
        return None

    def _keeps_period(self, point: Array, following: Array) -> bool:
        """Return whether a step stops short of where the cycle merges into one half as long."""
        if self.period == 1:
            return True
        gap = self.phase_gap(following)
        same_side = gap @ self.phase_gap(point) > 0
        return bool(same_side and np.abs(gap).max() > _LEAST_PHASE_GAP)


def _place_axis(point: Array) -> Array:
    """Return the unit direction in which only the place changes."""
    return np.append(np.zeros(len(point) - 1), 1.0)


def _null_vector(jacobian: Array) -> Array:
    """Return the unit direction in which the residual does not change."""
    if len(jacobian) == 0:
        return np.ones(1)  # the face has no variables, so only the place can change
    return np.asarray(np.linalg.svd(jacobian).Vh[-1])


def _is_leaving_range(point: Array, tangent: Array) -> bool:
    leaving_low = point[PLACE] < _END_TOLERANCE and tangent[PLACE] < 0
    leaving_high = point[PLACE] > RANGE_LENGTH - _END_TOLERANCE and tangent[PLACE] > 0
    return bool(leaving_low or leaving_high)


def _longest_step(point: Array, tangent: Array) -> float:
    """Return the longest step, up to 1, in which neither place nor variables change too much."""
    capped_variables = np.exp(np.minimum(point[LOGS], 0))
    variable_speed = np.abs(capped_variables * tangent[LOGS]).max(initial=0.0)
    place_speed = abs(tangent[PLACE])
    steps_in_unit_length = max(
        1, place_speed / _LARGEST_PLACE_CHANGE, variable_speed / _LARGEST_VARIABLE_CHANGE
    )
    return float(1 / steps_in_unit_length)


def distance_to_path(point: Array, path: Array) -> float:
    """Return the least distance from `point` to the polyline through the rows of `path`."""
    starts = path[:-1]
    chords = np.diff(path, axis=0)
    squared_lengths = np.maximum((chords**2).sum(axis=1), _TINY)
    fractions = ((point - starts) * chords).sum(axis=1) / squared_lengths
    nearest = starts + np.clip(fractions, 0, 1)[:, None] * chords
    return float(np.linalg.norm(nearest - point, axis=1).min(initial=np.inf))
