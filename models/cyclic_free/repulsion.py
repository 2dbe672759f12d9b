"""Push overlapping discs apart at the end of a generation.

A plain sweep moves each disc by half the force of the paper's equation (1), and hundreds are
needed. They are Euler steps of a flow that grows slow and stiff as overlaps shrink. We take
the first ones as they are, and then follow the same flow in Runge–Kutta–Chebyshev steps, of
which s stages cover about s² times what one can. Nothing has momentum, so no disc is pushed
further than the flow would take it. Progress is counted in plain sweeps.
"""

import math

import numpy as np

from quadrat.models.compilation import kernel
from quadrat.models.cyclic_free.cells import wrap
from quadrat.models.cyclic_free.pairs import Indices, list_pairs
from quadrat.models.dynamics.system import Array

LEAST_DISTANCE = 0.95  # d_min
MOST_SWEEPS = 1000

_PUSH = 5 / 2  # half the paper's α
_SKIN = 0.3  # of the Verlet list, beyond contact
_GROWTH = 0.5  # the longest step, as a share of the sweeps so far
_STIFFNESS = 5.0  # of a cluster of discs, over that of its stiffest contact
_DAMPING = 0.1
_CHUNK = 512


@kernel
def _push(places: Array, side: float, first: Indices, second: Indices, moves: Array) -> float:
    """Fill `moves` with one plain sweep's displacements, and return the least distance."""
    moves[:] = 0.0
    across, down, squares = np.empty(_CHUNK), np.empty(_CHUNK), np.empty(_CHUNK)
    least, one = 1.0, np.uint64(1)
    # Gathering, arithmetic and scattering are three loops, so that the second is vectorised.
    for start in range(0, len(first), _CHUNK):
        ones, others = first[start : start + _CHUNK], second[start : start + _CHUNK]
        for pair in range(len(ones)):
            a, b = np.uint64(ones[pair]) << one, np.uint64(others[pair]) << one
            across[pair], down[pair] = places[a] - places[b], places[a + one] - places[b + one]
        for pair in range(len(ones)):
            x = across[pair] - side * np.rint(across[pair] * (1 / side))
            y = down[pair] - side * np.rint(down[pair] * (1 / side))
            squares[pair] = square = x * x + y * y
            overlap = max(np.float32(0), np.float32(1) - np.sqrt(np.float32(square)))
            force = _PUSH * (overlap * overlap * np.sqrt(overlap))
            across[pair], down[pair] = force * x, force * y
        for pair in range(len(ones)):
            a, b = np.uint64(ones[pair]) << one, np.uint64(others[pair]) << one
            x, y = across[pair], down[pair]
            moves[a] += x
            moves[a + one] += y
            moves[b] -= x
            moves[b + one] -= y
            if squares[pair] < least:
                least = squares[pair]
    return math.sqrt(least)


@kernel
def _chebyshev(stages: int) -> tuple[Array, float, float]:
    """The damped method's polynomials T₀ … Tₛ at w₀, then w₀ and w₁."""
    w0 = 1 + _DAMPING / stages**2
    values, slopes = np.ones(stages + 1), np.zeros(stages + 1)
    values[1], slopes[1] = w0, 1.0
    for stage in range(2, stages + 1):
        values[stage] = 2 * w0 * values[stage - 1] - values[stage - 2]
        slopes[stage] = 2 * values[stage - 1] + 2 * w0 * slopes[stage - 1] - slopes[stage - 2]
    return values, w0, values[stages] / slopes[stages]


@kernel
def _step(
    places: Array,
    side: float,
    first: Indices,
    second: Indices,
    moves: Array,
    length: float,
    stages: int,
) -> None:
    """Cover `length` sweeps. `moves` holds the first stage's. One stage is an Euler step."""
    values, w0, w1 = _chebyshev(stages)
    before = places.copy()
    for index in range(len(places)):
        places[index] += length * w1 / w0 * moves[index]
    for stage in range(2, stages + 1):
        _push(places, side, first, second, moves)
        ratio, back = 2 * values[stage - 1] / values[stage], values[stage - 2] / values[stage]
        for index in range(len(places)):
            change = back * (places[index] - before[index]) + ratio * w1 * length * moves[index]
            before[index] = places[index]
            places[index] += change


@kernel
def _drift_since(places: Array, listed: Array) -> float:
    """The two largest displacements added up, which no pair can have closed in by more than."""
    largest = runner_up = 0.0
    for index in range(0, len(places), 2):
        square = (places[index] - listed[index]) ** 2 + (places[index + 1] - listed[index + 1]) ** 2
        if square > runner_up:
            largest, runner_up = max(square, largest), min(square, largest)
    return math.sqrt(largest) + math.sqrt(runner_up)


class Repulsion:
    """One generation's repulsion, a step at a time."""

    def __init__(self, x: Array, y: Array, side: float) -> None:
        self.side, self.sweeps, self.least = side, 0.0, 0.0
        self.places = np.column_stack([x, y]).ravel()
        self._moves = np.empty_like(self.places)
        self._last = 0.0, 0.0  # sweeps and overlap before the last step
        self._list_pairs()

    def _list_pairs(self) -> None:
        self._pairs = list_pairs(*wrapped_places(self.places, self.side), self.side, 1 + _SKIN)
        self._listed = self.places.copy()

    def step(self) -> bool:
        """Returns whether there is more to do."""
        if _drift_since(self.places, self._listed) > _SKIN:
            self._list_pairs()
        self.least = _push(self.places, self.side, *self._pairs, self._moves)
        if self.least >= LEAST_DISTANCE or self.sweeps >= MOST_SWEEPS:
            return False
        overlap = 1 - self.least
        length = max(1.0, min(_GROWTH * self.sweeps, self._sweeps_to_go(overlap)) // 1)
        length = min(length, MOST_SWEEPS - self.sweeps)
        fastest = _STIFFNESS * 2.5 * _PUSH * overlap * math.sqrt(overlap)
        stages = 1 if length == 1 else math.ceil(math.sqrt(length * fastest / 1.85))
        _step(self.places, self.side, *self._pairs, self._moves, length, stages)
        self._last, self.sweeps = (self.sweeps, overlap), self.sweeps + length
        return True

    def _sweeps_to_go(self, overlap: float) -> float:
        """By the last step's trend, so as to stop about where plain sweeps would."""
        sweeps, earlier = self._last
        if earlier <= overlap:
            return math.inf
        remaining = (overlap - 1 + LEAST_DISTANCE) / (earlier - overlap) * (self.sweeps - sweeps)
        return 1.3 * remaining + 0.03 * self.sweeps


@kernel
def wrapped_places(places: Array, side: float) -> tuple[Array, Array]:
    x, y = np.empty(len(places) // 2), np.empty(len(places) // 2)
    for disc in range(len(x)):
        x[disc], y[disc] = wrap(places[2 * disc], side), wrap(places[2 * disc + 1], side)
    return x, y
