"""Push overlapping discs apart at the end of a generation.

A plain sweep moves each disc by half the force of the paper's equation (1), and hundreds are
needed. They are Euler steps of a flow that grows slow and stiff as overlaps shrink. We take
the first ones as they are, and then follow the same flow in Runge–Kutta–Chebyshev steps, of
which s stages cover about s² times what one can. Nothing has momentum, so no disc is pushed
further than the flow would take it. Progress is counted in plain sweeps.
"""

import math

import numpy as np

from quadrat.models.base.types import Array
from quadrat.models.catalog.cyclic.discs.cell_list import wrap
from quadrat.models.catalog.cyclic.discs.pairs import Indices, list_pairs
from quadrat.models.numerics.compilation import kernel

LEAST_DISTANCE = 0.95  # d_min
MOST_SWEEPS = 1000

_PUSH = 5 / 2  # half the paper's α
_SKIN = 0.3  # of the Verlet list, beyond contact
_GROWTH = 0.5  # the longest step, as a share of the sweeps so far
_STIFFNESS = 5.0  # of a cluster of discs, over that of its stiffest contact
_DAMPING = 0.1
_CHUNK = 512
_PAIRS_IN_A_SLICE = 1_000_000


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


@kernel
def wrapped_places(places: Array, side: float) -> tuple[Array, Array]:
    x, y = np.empty(len(places) // 2), np.empty(len(places) // 2)
    for disc in range(len(x)):
        x[disc], y[disc] = wrap(places[2 * disc], side), wrap(places[2 * disc + 1], side)
    return x, y


@kernel
def _step_length(sweeps: float, overlap: float, last_sweeps: float, last_overlap: float) -> float:
    length = _GROWTH * sweeps
    if last_overlap > overlap:
        # By the last step's trend, so as to stop about where plain sweeps would.
        remaining = (
            (overlap - 1 + LEAST_DISTANCE) / (last_overlap - overlap) * (sweeps - last_sweeps)
        )
        length = min(length, 1.3 * remaining + 0.03 * sweeps)
    return min(max(1.0, length // 1), MOST_SWEEPS - sweeps)


@kernel
def _relax(
    places: Array, listed: Array, side: float, first: Indices, second: Indices, progress: Array
) -> tuple[Indices, Indices, bool]:
    """A slice's worth of steps. Returns the Verlet list, and whether there is more to do.

    `progress` holds the sweeps and the least distance, then the sweeps and overlap a step before.
    """
    moves, work = np.empty_like(places), 0
    while work < _PAIRS_IN_A_SLICE:
        if _drift_since(places, listed) > _SKIN:
            x, y = wrapped_places(places, side)
            first, second = list_pairs(x, y, side, 1 + _SKIN)
            listed[:] = places
        sweeps, least = progress[0], _push(places, side, first, second, moves)
        progress[1], overlap = least, 1 - least
        if least >= LEAST_DISTANCE or sweeps >= MOST_SWEEPS:
            return first, second, False
        length = _step_length(sweeps, overlap, progress[2], progress[3])
        fastest = _STIFFNESS * 2.5 * _PUSH * overlap * math.sqrt(overlap)
        stages = 1 if length == 1 else math.ceil(math.sqrt(length * fastest / 1.85))
        _step(places, side, first, second, moves, length, stages)
        progress[0], progress[2], progress[3] = sweeps + length, sweeps, overlap
        work += (stages + 2) * (len(first) + 1)
    return first, second, True


class Repulsion:
    """One generation's repulsion, a slice at a time."""

    def __init__(self, x: Array, y: Array, side: float) -> None:
        self.side, self.places = side, np.column_stack([x, y]).ravel()
        self._listed = np.full_like(self.places, np.inf)  # so that the first step makes the list
        self._pairs = np.empty(0, dtype=np.uint32), np.empty(0, dtype=np.uint32)
        self._progress = np.zeros(4)

    @property
    def sweeps(self) -> float:
        return float(self._progress[0])

    @property
    def least(self) -> float:
        return float(self._progress[1])

    def step(self) -> bool:
        """Returns whether there is more to do."""
        first, second, more = _relax(
            self.places, self._listed, self.side, *self._pairs, self._progress
        )
        self._pairs = first, second
        return more
