"""Exponential and normal numbers in bulk, by the ziggurat method (Marsaglia and Tsang 2000).

NumPy has the same method, but does not promise the same numbers from one release to the next.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.randomness import (
    LANES,
    RandomState,
    next_exponential,
    next_uniform,
    next_word,
    read_lanes,
    sfc64_step,
    write_lanes,
)
from quadrat.models.numerics.simd import store

_LAYERS = 256


def _layers(
    density: Callable[[float], float], inverse: Callable[[float], float], edge: float, tail: float
) -> tuple[Array, Array]:
    """The right edges and the floors of layers of equal area. The lowest includes the tail."""
    area = edge * density(edge) + tail
    edges = [area / density(edge), edge]
    while len(edges) < _LAYERS:
        edges.append(inverse(density(edges[-1]) + area / edges[-1]))
    # Rounded, so that no machine's last bit changes a run.
    rounded = np.round([*edges, 0.0], 11)
    return rounded, np.round([density(each) for each in rounded], 11)


_EXPONENTIAL_EDGE, _NORMAL_EDGE = 7.69711747013105, 3.65415288536101
_EXPONENTIAL, _EXPONENTIAL_FLOORS = _layers(
    lambda x: math.exp(-x), lambda y: -math.log(y), _EXPONENTIAL_EDGE, math.exp(-_EXPONENTIAL_EDGE)
)
_NORMAL, _NORMAL_FLOORS = _layers(
    lambda x: math.exp(-x * x / 2),
    lambda y: math.sqrt(-2 * math.log(y)),
    _NORMAL_EDGE,
    math.sqrt(math.pi / 2) * math.erfc(_NORMAL_EDGE / math.sqrt(2)),
)


@kernel
def fill_words(lanes: RandomState, words: NDArray[np.int64]) -> None:
    """The length must be a multiple of LANES."""
    state = read_lanes(lanes)
    for start in range(0, len(words), LANES):
        drawn, state = sfc64_step(state)
        store(words, start, drawn)
    write_lanes(lanes, state)


@kernel
def fill_exponentials(lanes: RandomState, stream: RandomState, numbers: Array) -> None:
    words = numbers.view(np.int64)
    fill_words(lanes, words)
    for index in range(len(numbers)):
        layer = words[index] & 255
        x = abs((words[index] >> 10) * 2.0**-53) * _EXPONENTIAL[layer]
        if x >= _EXPONENTIAL[layer + 1]:
            low, high = _EXPONENTIAL_FLOORS[layer], _EXPONENTIAL_FLOORS[layer + 1]
            if layer == 0:
                x = _EXPONENTIAL_EDGE + next_exponential(stream)
            elif low + next_uniform(stream) * (high - low) >= math.exp(-x):
                x = next_exponential(stream)
        numbers[index] = x


@kernel
def _normal_beyond_the_core(stream: RandomState, layer: int, x: float) -> float:
    while abs(x) >= _NORMAL[layer + 1]:
        if layer == 0:
            while True:
                excess = next_exponential(stream) / _NORMAL_EDGE
                if 2 * next_exponential(stream) > excess * excess:
                    return math.copysign(_NORMAL_EDGE + excess, x)
        low, high = _NORMAL_FLOORS[layer], _NORMAL_FLOORS[layer + 1]
        if low + next_uniform(stream) * (high - low) < math.exp(-x * x / 2):
            break
        word = np.int64(next_word(stream))
        layer = int(word & 255)
        x = float(word >> 10) * 2.0**-53 * _NORMAL[layer]
    return x


@kernel
def fill_normals(lanes: RandomState, stream: RandomState, numbers: Array) -> None:
    words = numbers.view(np.int64)
    fill_words(lanes, words)
    for index in range(len(numbers)):
        layer = words[index] & 255
        x = (words[index] >> 10) * 2.0**-53 * _NORMAL[layer]
        numbers[index] = (
            x if abs(x) < _NORMAL[layer + 1] else _normal_beyond_the_core(stream, layer, x)
        )
