"""The generators give NumPy's SFC64 sequence, and each sampler has its distribution."""

import numpy as np
import pytest
from numba import njit
from scipy import stats

from quadrat.models.numerics.randomness import (
    LANES,
    new_lanes,
    new_stream,
    next_gamma,
    next_uniform,
    next_word,
    read_lanes,
    seed_sequence,
    sfc64_step,
    write_lanes,
)
from quadrat.models.numerics.simd import store
from quadrat.models.numerics.ziggurat import fill_exponentials, fill_normals


@njit
def draw_lanes(lanes, words):
    drawn, state = sfc64_step(read_lanes(lanes))
    store(words, 0, drawn)
    write_lanes(lanes, state)


def test_a_stream_is_numpys_sfc64():
    stream = new_stream(seed_sequence(5))
    expected = np.random.Generator(np.random.SFC64(seed_sequence(5)))
    assert [next_word(stream) for _ in range(50)] == expected.bit_generator.random_raw(50).tolist()
    assert [next_uniform(stream) for _ in range(50)] == expected.random(50).tolist()


def test_each_lane_is_its_own_sfc64():
    lanes = new_lanes(seed_sequence(5))
    words = np.zeros((40, LANES), dtype=np.uint64)
    for row in words:
        draw_lanes(lanes, row)
    expected = [np.random.SFC64(child).random_raw(40) for child in seed_sequence(5).spawn(LANES)]
    assert np.array_equal(words.T, expected)


def test_seeds_and_replicates_never_share_a_stream():
    streams = {
        tuple(new_stream(seed_sequence(seed, replicate))) for seed, replicate in np.ndindex(12, 12)
    }
    assert len(streams) == 144


@pytest.mark.parametrize(
    ("fill", "law", "wrong"),
    [
        (fill_exponentials, stats.expon, stats.expon(scale=1.01)),
        (fill_normals, stats.norm, stats.t(60)),
    ],
)
def test_the_ziggurats_have_their_laws_out_into_the_tails(fill, law, wrong):
    numbers = np.empty(2**22)
    fill(new_lanes(seed_sequence(1)), new_stream(seed_sequence(2)), numbers)
    tails = np.geomspace(1e-5, 0.005, 12)
    edges = law.ppf([0, *tails, *np.linspace(0.01, 0.99, 500), *(1 - tails[::-1]), 1])
    counts = np.bincount(np.searchsorted(edges, numbers) - 1)
    assert stats.chisquare(counts, len(numbers) * np.diff(law.cdf(edges))).pvalue > 1e-4
    assert stats.chisquare(counts, len(numbers) * np.diff(wrong.cdf(edges))).pvalue < 1e-9


@pytest.mark.parametrize("shape", [1.0, 1024.0])
def test_gamma_numbers_have_their_law(shape):
    stream = new_stream(seed_sequence(3))
    numbers = [next_gamma(stream, shape) for _ in range(20_000)]
    assert stats.kstest(numbers, stats.gamma(shape).cdf).pvalue > 1e-4
