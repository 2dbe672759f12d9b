"""Random streams that a world owns, so that its trajectory depends on its seed alone.

The generator is Chris Doty-Humphrey's SFC64, which NumPy also ships. NumPy seeds it; the
functions here continue the same sequence inside kernels. A stream is a uint64 array.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.simd import load, store

RandomState = NDArray[np.uint64]

LANES = 8


def seed_sequence(seed: int, replicate: int = 0) -> np.random.SeedSequence:
    """The entropy of one replicate. Any replicate can be rerun without the others."""
    return np.random.SeedSequence(seed, spawn_key=(replicate,))


def new_stream(entropy: np.random.SeedSequence) -> RandomState:
    """One generator, of shape (4,)."""
    return np.array(np.random.SFC64(entropy).state["state"]["state"], dtype=np.uint64)


def new_lanes(entropy: np.random.SeedSequence) -> RandomState:
    """LANES independent generators side by side, to be advanced as one vector."""
    return np.column_stack([new_stream(child) for child in entropy.spawn(LANES)]).ravel()


@kernel
def sfc64_step(state: tuple[Any, Any, Any, Any]) -> tuple[Any, tuple[Any, Any, Any, Any]]:
    """The next word and the next state, of one generator or of a vector of them."""
    a, b, c, counter = state
    word = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    following = b ^ (b >> np.uint64(11)), c + (c << np.uint64(3)), rotated + word
    return word, (*following, counter + np.uint64(1))


@kernel
def read_lanes(lanes: RandomState) -> tuple[Any, Any, Any, Any]:
    """The lanes as a state for `sfc64_step`, which a loop can keep in registers."""
    return (
        load(lanes, 0, LANES),
        load(lanes, LANES, LANES),
        load(lanes, 2 * LANES, LANES),
        load(lanes, 3 * LANES, LANES),
    )


@kernel
def write_lanes(lanes: RandomState, state: tuple[Any, Any, Any, Any]) -> None:
    for part in range(4):
        store(lanes, part * LANES, state[part])


@kernel
def next_word(stream: RandomState) -> np.uint64:
    """64 random bits."""
    word, state = sfc64_step((stream[0], stream[1], stream[2], stream[3]))
    stream[0], stream[1], stream[2], stream[3] = state
    return np.uint64(word)


@kernel
def next_uniform(stream: RandomState) -> float:
    """A uniform number in [0, 1)."""
    return float(np.int64(next_word(stream) >> np.uint64(11))) * 2.0**-53


@kernel
def next_below(stream: RandomState, count: int) -> int:
    """A whole number from 0 to count − 1, even to within count / 2⁵³."""
    return min(int(next_uniform(stream) * count), count - 1)


@kernel
def next_exponential(stream: RandomState) -> float:
    return -math.log(1.0 - next_uniform(stream))


@kernel
def next_normals(stream: RandomState) -> tuple[float, float]:
    """Two independent standard normal numbers."""
    (x, y), length = next_direction(stream), math.sqrt(2 * next_exponential(stream))
    return x * length, y * length


@kernel
def next_gamma(stream: RandomState, shape: float) -> float:
    """The sum of `shape` exponentials, for a shape of 1 or more (Marsaglia and Tsang 2000)."""
    offset = shape - 1 / 3
    while True:
        normal = next_normals(stream)[0]
        cube = (1 + normal / math.sqrt(9 * offset)) ** 3
        if cube > 0 and -next_exponential(stream) < normal**2 / 2 + offset * (
            1 - cube + math.log(cube)
        ):
            return offset * cube


@kernel
def next_direction(stream: RandomState) -> tuple[float, float]:
    """A unit vector. No sine is taken, since its last bit differs between machines."""
    while True:
        x, y = 2 * next_uniform(stream) - 1, 2 * next_uniform(stream) - 1
        length = math.sqrt(x * x + y * y)
        if 0 < length < 1:
            return x / length, y / length
