"""Exponential and normal numbers in bulk, by the ziggurat method (Marsaglia and Tsang 2000).

NumPy has the same method, but does not promise the same numbers from one release to the next.

The density is covered by a stack of rectangular layers of equal area. One random word picks a
layer and a point x across it. Nearly always x lies within the width of the layer above, and so
under the density, and is accepted at once. The rest take more draws, from a single stream.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.numerics.compilation import inlined, kernel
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
_LAYER_MASK = _LAYERS - 1  # the low bits of a word pick the layer
_DECIMALS = 11  # the tables are rounded, so that no machine's last bit changes a run


def _build_layers(
    density: Callable[[float], float],
    inverse: Callable[[float], float],
    tail_start: float,
    tail_area: float,
) -> tuple[Array, Array]:
    """Return each layer's right edge, and the density there, which is the height of its floor.

    Both arrays run from the lowest layer up, and end with an entry for the peak, at x = 0.
    The lowest layer is made wider by the area of the tail.
    """
    area = tail_start * density(tail_start) + tail_area
    edges = [area / density(tail_start), tail_start]
    while len(edges) < _LAYERS:
        edges.append(inverse(density(edges[-1]) + area / edges[-1]))
    rounded_edges = np.round([*edges, 0.0], _DECIMALS)
    floors = np.round([density(edge) for edge in rounded_edges], _DECIMALS)
    return rounded_edges, floors


_EXPONENTIAL_TAIL_START = 7.69711747013105
_EXPONENTIAL_EDGES, _EXPONENTIAL_FLOORS = _build_layers(
    density=lambda x: math.exp(-x),
    inverse=lambda y: -math.log(y),
    tail_start=_EXPONENTIAL_TAIL_START,
    tail_area=math.exp(-_EXPONENTIAL_TAIL_START),
)

_NORMAL_TAIL_START = 3.65415288536101
_NORMAL_EDGES, _NORMAL_FLOORS = _build_layers(
    density=lambda x: math.exp(-x * x / 2),
    inverse=lambda y: math.sqrt(-2 * math.log(y)),
    tail_start=_NORMAL_TAIL_START,
    tail_area=math.sqrt(math.pi / 2) * math.erfc(_NORMAL_TAIL_START / math.sqrt(2)),
)


@kernel
def fill_words(lanes: RandomState, words: NDArray[np.int64]) -> None:
    """Fill `words` with random bits. Its length must be a multiple of LANES."""
    state = read_lanes(lanes)
    for start in range(0, len(words), LANES):
        drawn, state = sfc64_step(state)
        store(words, start, drawn)
    write_lanes(lanes, state)


@inlined
def _signed_fraction(word: np.int64) -> float:
    """Return a uniform number in [−1, 1), made of the top 54 bits of a signed word."""
    return float(word >> 10) * 2.0**-53


@kernel
def fill_exponentials(lanes: RandomState, stream: RandomState, numbers: Array) -> None:
    """Fill `numbers` with exponentials of mean 1. Its length must be a multiple of LANES."""
    words = numbers.view(np.int64)  # each number replaces the word that it is made from
    fill_words(lanes, words)
    for index in range(len(numbers)):
        layer = words[index] & _LAYER_MASK
        x = abs(_signed_fraction(words[index])) * _EXPONENTIAL_EDGES[layer]
        if x >= _EXPONENTIAL_EDGES[layer + 1]:
            floor = _EXPONENTIAL_FLOORS[layer]
            ceiling = _EXPONENTIAL_FLOORS[layer + 1]
            if layer == 0:
                x = _EXPONENTIAL_TAIL_START + next_exponential(stream)
            elif floor + next_uniform(stream) * (ceiling - floor) >= math.exp(-x):
                x = next_exponential(stream)  # the point lay above the density
        numbers[index] = x


@kernel
def _finish_normal(stream: RandomState, layer: int, x: float) -> float:
    """Return a normal number, given a point x in `layer` that could not be accepted at once."""
    while abs(x) >= _NORMAL_EDGES[layer + 1]:
        if layer == 0:
            # Draw from the tail, by rejection from an exponential.
            while True:
                excess = next_exponential(stream) / _NORMAL_TAIL_START
                if 2 * next_exponential(stream) > excess * excess:
                    return math.copysign(_NORMAL_TAIL_START + excess, x)
        floor = _NORMAL_FLOORS[layer]
        ceiling = _NORMAL_FLOORS[layer + 1]
        if floor + next_uniform(stream) * (ceiling - floor) < math.exp(-x * x / 2):
            break
        # The point lay above the density, so start again.
        word = np.int64(next_word(stream))
        layer = int(word & _LAYER_MASK)
        x = _signed_fraction(word) * _NORMAL_EDGES[layer]
    return x


@kernel
def fill_normals(lanes: RandomState, stream: RandomState, numbers: Array) -> None:
    """Fill `numbers` with standard normal numbers. Its length must be a multiple of LANES."""
    words = numbers.view(np.int64)  # each number replaces the word that it is made from
    fill_words(lanes, words)
    for index in range(len(numbers)):
        layer = words[index] & _LAYER_MASK
        x = _signed_fraction(words[index]) * _NORMAL_EDGES[layer]
        accepted = abs(x) < _NORMAL_EDGES[layer + 1]
        numbers[index] = x if accepted else _finish_normal(stream, layer, x)
