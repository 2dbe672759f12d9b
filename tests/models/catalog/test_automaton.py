"""The logistic automaton against its reference simulator, and against known results."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import quadrat
from quadrat.models.catalog.automaton.questions import unclustered_density
from quadrat.models.catalog.automaton.theory import MEAN_FIELD, PAIR
from quadrat.models.catalog.automaton.world import AutomatonParameters, AutomatonWorld
from quadrat.models.numerics.dynamics.orbits import lyapunov_exponent, orbit_after_transient
from quadrat.models.numerics.randomness import seed_sequence
from tests.reference import automaton as reference
from tests.statistics import agree, matches, with_spread

RULES = [
    {"r": 1.5, "death": 1, "radius": 1, "boundary": "torus"},
    {"r": 4.0, "death": 0.6, "radius": 2, "boundary": "island"},
    {"r": 1.3, "death": 0, "radius": 5, "boundary": "torus"},
    {"r": 3.8, "death": 1, "radius": "global", "boundary": "torus"},
]


def densities(until, replicates=1, **parameters):
    """Return the density at each step from 0, in a row for each replicate."""
    table = quadrat.run("automaton", until=until, replicates=replicates, **parameters)
    return table["density"].to_numpy().reshape(replicates, -1)


@pytest.mark.parametrize("rule", RULES)
def test_each_cell_follows_its_exact_probability_independently(rule):
    grid = np.random.default_rng(0).random((13, 13)) < 0.3
    world = quadrat.Simulation("automaton", size=13, **rule)
    samples = []
    for step in range(1, 3001):
        samples.append(world.edit({"grid": grid}).advance(step).snapshot()["grid"].ravel())
    chance = reference.chance_alive(grid, **rule).ravel()
    assert matches(samples, chance)
    deviations = np.sum(samples, axis=1) - chance.sum()
    assert matches(deviations**2, chance @ (1 - chance))
    wrong_rule = {**rule, "r": rule["r"] * 0.9}
    assert not matches(samples, reference.chance_alive(grid, **wrong_rule).ravel())


def reference_densities(rule, replicates):
    generator = np.random.default_rng(1)
    runs = []
    for _ in range(replicates):
        grid = generator.permutation(np.arange(400) < 40).reshape(20, 20)
        run = []
        for _ in range(12):
            grid = reference.step(grid, generator, **rule)
            run.append(grid.mean())
        runs.append(run)
    return with_spread(runs)


@pytest.mark.parametrize("rule", RULES)
def test_runs_match_the_reference_simulator(rule):
    fast = with_spread(densities(until=12, replicates=200, size=20, **rule)[:, 1:])
    assert agree(fast, reference_densities(rule, 200))


def test_a_cell_that_does_not_count_itself_is_told_apart():
    fast = with_spread(densities(until=12, replicates=200, size=20, **RULES[0])[:, 1:])
    assert not agree(fast, reference_densities({**RULES[0], "count_self": False}, 200))


@pytest.mark.parametrize(
    ("radius", "r", "simulated", "pair", "textbook"),
    [
        (1, 1.5, 0.198, 0.224205, 0.3333),
        (1, 2.2, 0.480, 0.481641, 0.5455),
        (2, 1.5, 0.302, 0.303096, 0.3333),
        (2, 2.2, 0.526, 0.525829, 0.5455),
    ],
)
def test_known_equilibria(radius, r, simulated, pair, textbook):
    runs = densities(until=600, replicates=8, r=r, radius=radius, size=200)
    assert matches(runs[:, 300:].mean(axis=1), simulated, allowance=0.002)
    for method, expected, tolerance in [("pair", pair, 1e-6), ("textbook", textbook, 1e-4)]:
        found = quadrat.theory("automaton", method=method, r=r, radius=radius)["equilibria"]
        assert found == [
            {"values": {"density": 0}, "stable": False},
            {"values": {"density": pytest.approx(expected, abs=tolerance)}, "stable": True},
        ]


@given(
    st.floats(0.01, 0.99),
    st.floats(0.01, 0.99),
    st.floats(1, 12),
    st.floats(0, 1),
    st.integers(1, 10),
)
def test_the_pair_map_equals_its_plain_form(single, share, r, death, radius):
    least = max(0, 2 * single - 1)
    pair = least + share * (single - least)
    system = PAIR.system({"r": r, "death": death, "radius": radius})
    after = system.function(np.array([[1 - 2 * single + pair, 2 * (single - pair), pair]]))[0]
    expected = reference.pair_step(single, pair, r, death, radius)
    assert (system.observe(after)["density"], after[2]) == pytest.approx(expected, abs=1e-12)
    assert after.sum() == pytest.approx(1)


def first_points(low, high, **parameters):
    """Return the value of r at the first special point of each kind."""
    points = quadrat.bifurcation("automaton", vary={"r": (low, high)}, **parameters)["points"]
    return {point["kind"]: point["at"] for point in reversed(points)}


@pytest.mark.parametrize(
    ("radius", "threshold", "doubling"), [(1, 1.21853, 6.390), (2, 1.06911, 3.150)]
)
def test_known_pair_bifurcations(radius, threshold, doubling):
    assert first_points(1, 10, radius=radius) == {
        "transcritical": pytest.approx(threshold, abs=1e-5),
        "period-doubling": pytest.approx(doubling, abs=5e-4),
    }


def test_the_mean_field_has_a_border_collision_where_the_textbook_has_none():
    clipped = first_points(1, 4, method="mean-field")
    assert clipped["border-collision"] == pytest.approx((3 + 5**0.5) / 2, abs=1e-5)
    assert first_points(1, 4, method="pair", radius="global") == clipped
    assert first_points(1, 3.9, method="textbook") == pytest.approx(
        {"transcritical": 1, "period-doubling": 3}, abs=1e-5
    )


@pytest.mark.parametrize(
    ("low", "high", "r"), [(1.1, 7, 1.1), (1.2, 1.25, 9), (1.3, 50, 1.0), (7, 9, 2)]
)
def test_every_branch_is_found_wherever_the_range_and_the_slider_start(low, high, r):
    threshold = 1.21853
    doubling = 6.39
    branches = quadrat.bifurcation("automaton", vary={"r": (low, high)}, r=r)["branches"]
    for at in np.linspace(low, high, 9)[1:-1]:
        found = sorted(
            (branch["period"], bool(max(branch["values"]["density"])), branch["stable"])
            for branch in branches
            if min(branch["at"]) < at < max(branch["at"])
        )
        # Each entry is a branch's period, whether it has live cells, and whether it is stable.
        expected = [(1, False, bool(at < threshold))]
        if at > threshold:
            expected.append((1, True, bool(at < doubling)))
        if at > doubling:
            expected += [(2, True, True), (2, True, True)]
        assert found == expected


@pytest.mark.parametrize(("r", "exponent"), [(3, -0.395), (3.3, 0.12), (3.8, 0.31)])
def test_known_lyapunov_exponents(r, exponent):
    system = MEAN_FIELD.system({"r": r, "death": 1})
    found = lyapunov_exponent(system, orbit_after_transient(system, 40_000))
    assert found == pytest.approx(exponent, abs=0.01 if exponent > 0 else 0.001)


def test_the_global_automaton_spans_the_chaotic_orbit():
    orbit = orbit_after_transient(MEAN_FIELD.system({"r": 3.8, "death": 1}), 20_000)[:, 1]
    assert (orbit.min(), orbit.max()) == pytest.approx((0.239, 0.872), abs=0.001)
    run = densities(until=2000, r=3.8, radius="global", size=300)[0, 100:]
    # The extremes are blurred by a few times the noise of one step, which is 0.5 / 300.
    assert (run.min(), run.max()) == pytest.approx((0.241, 0.871), abs=0.007)


def test_survival_begins_well_above_the_pair_threshold():
    assert not densities(until=3000, replicates=3, r=1.28, size=200)[:, -1].any()
    assert densities(until=3000, replicates=3, r=1.37, size=200)[:, -1].all()


def test_only_a_wider_block_brings_global_oscillation():
    def swing(radius, r):
        return np.abs(np.diff(densities(until=1000, r=r, radius=radius, size=200)[0, 500:])).mean()

    noise = 0.5 / 200  # of one step, were the cells independent
    assert swing(1, 10) < 5 * noise < swing(2, 5) < swing(2, 9) / 3


@pytest.mark.parametrize(("size", "error"), [(25, 2.85e-4), (50, 1.41e-4), (100, 6.95e-5)])
def test_the_error_of_the_global_automaton_falls_with_size(size, error):
    exact = [0.1]
    for _ in range(199):
        exact.append(1.5 * exact[-1] * (1 - exact[-1]))
    runs = densities(until=199, replicates=40, radius="global", size=size)
    errors = np.linalg.norm(runs - exact, axis=1) / np.linalg.norm(exact) / 200
    assert matches(errors, error, allowance=2 * errors.std() / np.sqrt(10))  # a mean of 10 runs


def test_self_counting_alone_lowers_the_density_to_a_quarter():
    assert unclustered_density(1.5, 1) == 0.25


def test_a_clustered_start_is_one_disc_of_the_right_area():
    grid = quadrat.Simulation("automaton", start="clustered", size=50).snapshot()["grid"]
    assert grid.sum() == 250
    assert np.hypot(*(np.argwhere(grid) - 24.5).T).max() < np.sqrt(250 / np.pi) + 0.5


@pytest.mark.parametrize("radius", [3, "global"])
def test_the_second_view_shows_where_blocks_grew_and_shrank(radius):
    world = AutomatonWorld(
        AutomatonParameters.resolve({"r": 3, "radius": radius}), seed_sequence(0)
    )
    assert not world.picture("change").pixels.any()
    world.advance(3)
    before = reference.block_fraction(world.read_grid(), radius)
    world.advance(4)
    change = np.sign((reference.block_fraction(world.read_grid(), radius) - before).round(9))
    assert np.array_equal(world.picture("change").pixels, change % 3)
