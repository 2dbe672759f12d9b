import numpy as np
from numba import njit

from quadrat.models.randomness import (
    LANES,
    draw,
    new_lanes,
    new_stream,
    next_uniform,
    next_word,
    read_lanes,
    seed_sequence,
    write_lanes,
)
from quadrat.models.simd import store


@njit
def draw_lanes(lanes, words):
    drawn, state = draw(read_lanes(lanes))
    store(words, 0, drawn)
    write_lanes(lanes, state)


def test_a_stream_is_numpys_sfc64():
    stream = new_stream(seed_sequence(5))
    expected = np.random.Generator(np.random.SFC64(seed_sequence(5)))
    assert [next_word(stream) for _ in range(50)] == expected.bit_generator.random_raw(50).tolist()
    assert [next_uniform(stream) for _ in range(50)] == expected.random(50).tolist()


def test_each_lane_is_its_own_sfc64():
    lanes, words = new_lanes(seed_sequence(5)), np.zeros((40, LANES), dtype=np.uint64)
    for row in words:
        draw_lanes(lanes, row)
    expected = [np.random.SFC64(child).random_raw(40) for child in seed_sequence(5).spawn(LANES)]
    assert np.array_equal(words.T, expected)


def test_seeds_and_replicates_never_share_a_stream():
    streams = {tuple(new_stream(seed_sequence(*pair))) for pair in np.ndindex(12, 12)}
    assert len(streams) == 144
