import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import quadrat
from quadrat.models.catalog.registry import model_from_text
from quadrat.models.catalog.rule_sets.equations import mean_field_equations, pair_equations
from quadrat.models.catalog.rule_sets.reader import read_rules
from quadrat.models.core.runs import Run
from quadrat.models.engines.reactions import engine
from quadrat.models.engines.reactions.census import SLACK
from quadrat.models.engines.reactions.events import bond_rates, sort_bonds
from quadrat.models.engines.reactions.table import compile_table, rate_table
from quadrat.models.engines.reactions.theory import mean_field, pair_approximation
from quadrat.models.numerics.dynamics.trajectories import integrate
from quadrat.models.numerics.randomness import seed_sequence
from tests.reference.lattice import master_equation
from tests.statistics import matches

# Name: states, reactions, the start, and a time.
TINY = {
    "contact": (2, [((1, 0), (1, 1), 2.0), ((1,), (0,), 1.0)], np.eye(3, dtype=int), 0.8),
    "sirs": (
        3,
        [((1, 0), (1, 1), 5.0), ((1,), (2,), 1.0), ((2,), (0,), 0.7)],
        np.array([[1, 0], [0, 2]]),
        0.9,
    ),
    "lopsided": (
        4,
        [
            ((1, 2), (3, 0), 3.0),
            ((0, 3), (3, 0), 4.0),
            ((3,), (1,), 1.0),
            ((0,), (2,), 0.8),
            ((3,), (3,), 9.0),
        ],
        np.array([[1, 2], [2, 0]]),
        0.7,
    ),
    "stiff": (
        3,
        [((1, 0), (0, 1), 3000.0), ((1, 1), (2, 0), 1.5), ((0,), (1,), 0.4), ((2,), (0,), 0.5)],
        np.array([[1, 1], [0, 0]]),
        1.0,
    ),
}


def final_grids(states, reactions, start, time, replicates=3000):
    """Each replicate is also stopped once on the way."""
    table, finals = compile_table(rate_table(states, reactions)), []
    for replicate in range(replicates):
        cells = np.r_[start.ravel(), np.zeros(SLACK)].astype(np.uint8)
        running = engine.ContinuousEngine(
            cells, len(start), table, 0.0, seed_sequence(0, replicate)
        )
        for stop in (time / 3, time):
            while running.time < stop:
                running.advance_slice(stop)
        finals.append(cells[:-SLACK] @ states ** np.arange(start.size)[::-1])
    return finals


def fit(finals, exact):
    """The p-value of a chi-squared test, with rare configurations pooled."""
    counts, expected = np.bincount(finals, minlength=len(exact)), exact * len(finals)
    common = expected > 8
    pooled = [np.r_[each[common], each[~common].sum() + 1] for each in (counts, expected)]
    return stats.chisquare(*pooled).pvalue


@pytest.mark.parametrize("kernel", ["attempts", "events"])
@pytest.mark.parametrize("name", TINY)
def test_each_kernel_matches_the_master_equation(name, kernel, monkeypatch):
    for threshold in ("QUIET", "BUSY"):
        monkeypatch.setattr(engine, threshold, -1 if kernel == "attempts" else 2)
    states, reactions, start, time = TINY[name]
    finals = final_grids(*TINY[name])
    assert fit(finals, master_equation(*TINY[name])[1]) > 1e-4
    assert fit(finals, master_equation(states, reactions, start, time * 1.4)[1]) < 1e-6


def rules(states, lines, initial=""):
    return model_from_text(f"states = {states}\nrules = {lines}\n[initial]\n{initial}")


def test_a_change_of_kernel_mid_run_keeps_the_law():
    model = rules(["empty", "A", "B"], ["A -> B @ 1", "B -> empty @ 0.02"], "A = 1")
    found, kernels = [], set()
    for replicate in range(300):
        world = Run.checked(model, {"size": 24}).start(replicate)
        for time in (1, 200):
            world.advance(time)
            kernels.add((time, world.engine.bonds is None))
        found.append(world.observe()[2])
    assert kernels == {(1, True), (200, False)}
    assert matches(found, np.exp(-0.02 * 200) / 0.98)


def test_rates_a_billion_apart_in_a_nearly_empty_world_take_few_slices():
    model = rules(["empty", "A", "B"], ["A -> B @ 1e-3", "B -> A @ 1e6"], "A = 0.0005")
    world, slices = Run.checked(model, {"size": 256}).start(), 0
    while world.time < 1e5:
        world.advance_slice(1e5)
        slices += 1
    assert slices < 5
    assert world.counts()[1] == 33


@st.composite
def tables(draw):
    states = draw(st.integers(2, 8))
    state, rate = st.integers(0, states - 1), st.floats(0.05, 3)
    sides = st.sampled_from([st.tuples(state), st.tuples(state, state)])
    return states, draw(
        st.lists(sides.flatmap(lambda side: st.tuples(side, side, rate)), min_size=1, max_size=8)
    )


def names(states):
    return [f"s{index}" for index in range(states)]


@given(tables())
def test_the_sorted_bonds_stay_right_through_any_events(table):
    states, reactions = table
    compiled = compile_table(rate_table(states, reactions))
    cells = np.r_[np.random.default_rng(0).integers(0, states, 25), np.zeros(SLACK)].astype(
        np.uint8
    )
    bonds, span = sort_bonds(cells, 5, compiled), np.array([0.0, np.nan])
    engine.run_events(
        cells, 5, compiled, bonds, span, 50.0, 400, engine.new_stream(seed_sequence(0))
    )
    fresh = sort_bonds(cells, 5, compiled)
    assert np.array_equal(bonds.order[bonds.place], np.arange(50))
    groups = [np.searchsorted(each.starts, each.place, side="right") for each in (bonds, fresh)]
    assert np.array_equal(*groups)
    assert engine.total_rate(bonds) == pytest.approx(
        engine.count_pairs(cells, 5) @ bond_rates(compiled)
    )


@given(tables())
def test_pa_conserves_probability_and_equals_the_equations_on_the_page(table):
    states, reactions = table

    def side(indices):
        return " + ".join(f"s{index}" for index in indices)

    lines = [f"{side(before)} -> {side(after)} @ {rate!r}" for before, after, rate in reactions]
    rule_set, rates = (
        read_rules(f"states = {names(states)}\nrules = {lines}"),
        rate_table(states, reactions),
    )
    pairs = np.random.default_rng(states).random((states, states))
    pairs = (pairs + pairs.T) / (2 * pairs.sum())

    def chance(variable):
        return pairs[variable].sum() if variable else 1.0

    def written_out(equations, shape):
        change = np.zeros(shape)
        for variable, terms in equations.items():
            change[variable] = change[variable[::-1]] = sum(
                weight
                * term.rate.evaluate({})
                * np.prod([*map(chance, term.factors)])
                / chance(term.divisor)
                for term, weight in terms.items()
            )
        return change

    upper = np.triu_indices(states)
    copies = np.where(upper[0] == upper[1], 1, 2)
    system = pair_approximation(rates, names(states))
    change = system.function((pairs[upper] * copies)[None])[0]
    assert change.sum() == pytest.approx(0, abs=1e-12)
    # One variable stands for both P(a, b) and P(b, a), and the whole matrix agrees with it.
    assert change == pytest.approx(
        written_out(pair_equations(rule_set), pairs.shape)[upper] * copies, abs=1e-12
    )
    singles = pairs.sum(axis=1)
    mixed = mean_field(rates, names(states)).function(singles[None])[0]
    assert mixed == pytest.approx(written_out(mean_field_equations(rule_set), states), abs=1e-12)
    assert system.shares @ system.function(system.mixed(singles)[None])[0] == pytest.approx(
        mixed, abs=1e-12
    )


@given(tables())
def test_pa_tends_to_the_mean_field_as_swapping_gets_fast(table):
    states, reactions = table
    start, times = np.random.default_rng(states).dirichlet([3] * states), np.array([0.5, 1.0])
    mixed = integrate(mean_field(rate_table(states, reactions), names(states)), start, times)

    def gap(speed):
        swaps = [((a, b), (b, a), speed) for a, b in np.ndindex(states, states)]
        system = pair_approximation(rate_table(states, reactions + swaps), names(states))
        return np.abs(integrate(system, system.mixed(start), times) @ system.shares.T - mixed).max()

    assert gap(1e4) < gap(100) / 30 + 1e-6


@pytest.mark.parametrize(
    ("method", "threshold", "at_2", "at_4"),
    [("mean-field", 1, 0.5, 0.75), ("pair", 4 / 3, 0.4, 8 / 11)],
)
def test_the_contact_process_in_theory(method, threshold, at_2, at_4):
    result = quadrat.bifurcation("contact", vary={"birth": (0.5, 5)}, method=method)
    assert [(p["kind"], p["at"]) for p in result["points"]] == [
        ("transcritical", pytest.approx(threshold, abs=1e-6))
    ]
    for birth, density in [(2, at_2), (4, at_4)]:
        found = quadrat.theory("contact", birth=birth, method=method)["equilibria"]
        assert [(e["values"]["A"], e["stable"]) for e in found] == [
            (0, False),
            (pytest.approx(density), True),
        ]


@pytest.mark.parametrize(("birth", "density"), [(2, 0.352), (4, 0.725)])
def test_the_contact_process_in_simulation(birth, density):
    table = quadrat.run("contact", birth=birth, until=200, replicates=8)
    assert matches(
        table[table["time"] > 80].groupby("replicate")["A"].mean(), density, allowance=0.002
    )


def test_the_contact_process_has_its_threshold_between_the_known_bounds():
    last = [
        quadrat.run("contact", birth=birth, until=2500, every=2500)["A"].iloc[-1]
        for birth in (1.55, 1.75)
    ]
    assert last[0] == 0 < last[1]


def test_the_bistable_rule_set_has_a_fold_and_two_stable_states():
    for method in ("pair", "mean-field"):
        points = quadrat.bifurcation("bistable", vary={"mating": (0, 30)}, method=method)["points"]
        assert [point["kind"] for point in points] == ["fold"]
        assert [e["stable"] for e in quadrat.theory("bistable", method=method)["equilibria"]].count(
            True
        ) == 2
