"""The synchronous kernels: block counts are exact, and no probability of a flip is rounded."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from quadrat.models.engines.synchronous.blocks import SLACK, count_blocks
from quadrat.models.engines.synchronous.flips import flip_cells
from quadrat.models.numerics.randomness import new_lanes, new_stream, seed_sequence
from tests.reference.automaton import block_fraction


@given(st.integers(1, 10), st.integers(1, 80), st.booleans(), st.sampled_from([0.1, 0.5, 1.0]))
def test_block_counts_equal_a_convolution(radius, margin, torus, density):
    size = 2 * radius + margin
    grid = np.random.default_rng(size).random((size, size)) < density
    cells = np.r_[grid.ravel(), np.zeros(SLACK)].astype(np.uint8)
    counts = np.full(len(cells), 999, dtype=np.uint16)
    count_blocks(cells, size, radius, torus, counts)
    expected = block_fraction(grid, radius, "torus" if torus else "island") * (2 * radius + 1) ** 2
    assert np.array_equal(counts[:-SLACK], expected.round().ravel())
    assert not counts[-SLACK:].any()


def count_births(count, slope, rounds):
    """Return the births and the trials among empty cells that all have the same count."""
    total = 2**20
    counts = np.r_[np.full(total, count), np.zeros(SLACK)].astype(np.uint16)
    lanes = new_lanes(seed_sequence(1))
    stream = new_stream(seed_sequence(2))
    births = 0
    for _ in range(rounds):
        cells = np.zeros(len(counts), dtype=np.uint8)
        alive = flip_cells(cells, counts, counts, slope, 0.0, lanes, stream)
        assert alive == np.count_nonzero(cells)
        births += alive
    return births, total * rounds


@pytest.mark.parametrize(
    ("count", "chance"),
    [(1, 3e-6), (1, 2.2e-5), (441, 0.005), (441, 0.5), (9, 0.99999), (1, 1 - 3e-6)],
)
def test_no_probability_is_rounded_to_sixteen_bits(count, chance):
    births, trials = count_births(count, chance / count, rounds=100)
    assert stats.binomtest(births, trials, chance).pvalue > 1e-5
    rounded = count * np.floor(chance / count * 65536) / 65536
    assert stats.binomtest(births, trials, rounded).pvalue < 1e-9


@pytest.mark.parametrize(("count", "slope"), [(9, 1 / 9), (1, 1.0), (441, 49 / 441), (2, 7.0)])
def test_a_clipped_probability_is_certain(count, slope):
    births, trials = count_births(count, slope, rounds=3)
    assert births == trials
