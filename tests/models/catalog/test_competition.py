"""Two competing species against their exact probabilities, and against Lotka–Volterra."""

import numpy as np
import pytest

import quadrat
from quadrat.models.catalog.competition.theory import MEAN_FIELD, PAIR
from tests.reference.automaton import block_fraction
from tests.statistics import matches

RATES = {"r1": 1.6, "r2": 0.7, "alpha12": 0.8, "alpha21": 2.5}
SCHEMES = ("two-layer", "three-state")


def next_state_chances(grid, scheme, radius, r1, r2, alpha12, alpha21):
    """Return, for each of the four states, the chance that each cell has it a step later."""
    holds1 = (grid & 1) > 0
    holds2 = (grid & 2) > 0
    x1 = block_fraction(holds1, radius)
    x2 = block_fraction(holds2, radius)
    born1 = np.minimum(1, r1 * x1)
    born2 = np.minimum(1, r2 * x2)
    if scheme == "three-state":
        stays1 = 1 - np.minimum(1, r1 * (x1 + alpha12 * x2))
        stays2 = 1 - np.minimum(1, r2 * (x2 + alpha21 * x1))
        empty = grid == 0
        first = holds1 * stays1 + empty * born1 * (1 - born2 / 2)
        second = holds2 * stays2 + empty * born2 * (1 - born1 / 2)
        return np.array([1 - first - second, first, second, np.zeros_like(first)])
    stays1 = 1 - np.minimum(1, r1 * alpha12 * x2)
    stays2 = 1 - np.minimum(1, r2 * alpha21 * x1)
    first = np.where(holds1, stays1, born1)
    second = np.where(holds2, stays2, born2)
    return np.array(
        [(1 - first) * (1 - second), first * (1 - second), (1 - first) * second, first * second]
    )


@pytest.mark.parametrize("radius", [1, 3, "global"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_each_cell_follows_its_exact_probabilities(scheme, radius):
    world = quadrat.Simulation("competition", size=8, scheme=scheme, radius=radius, **RATES)
    states = 3 if scheme == "three-state" else 4
    grid = np.random.default_rng(0).choice(states, (8, 8))
    grid[:, ::3] = 0
    finals = np.array(
        [world.edit({"grid": grid}).advance(step).snapshot()["grid"] for step in range(1, 3001)]
    )
    samples = finals[:, None] == np.arange(4)[:, None, None]
    exact = next_state_chances(grid, scheme, radius, **RATES)
    assert matches(samples, exact, allowance=1e-3)  # for chances too small to have been seen
    wrong = next_state_chances(grid, scheme, radius, **{**RATES, "alpha21": 1.5})
    assert not matches(samples, wrong, allowance=1e-3)


def test_the_global_limit_is_map_10():
    rates = {"r1": 0.9, "r2": 0.5, "alpha12": 0.7, "alpha21": 0.4}
    x = np.array([0.1, 0.1])
    exact = []
    for _ in range(15):
        x = x + [0.9, 0.5] * x * (1 - x - [0.7, 0.4] * x[::-1])
        exact.append(x)
    table = quadrat.run("competition", radius="global", size=400, until=15, replicates=20, **rates)
    assert matches(table.iloc[:, 2:].to_numpy().reshape(20, 16, 2)[:, 1:], exact)
    system = MEAN_FIELD.system({**rates, "scheme": "two-layer"})
    after = system.function(system.start_from({"density1": 0.1, "density2": 0.1})[None])
    assert list(system.observe(after[0]).values()) == pytest.approx(exact[0])


@pytest.mark.parametrize("radius", [1, 2])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_pa_is_exact_for_the_densities_one_step_from_a_random_start(scheme, radius):
    parameters = {
        "scheme": scheme,
        "radius": radius,
        "initial_density1": 0.4,
        "initial_density2": 0.25,
        **RATES,
    }
    table = quadrat.run("competition", size=300, until=1, replicates=12, **parameters)
    system = PAIR.system(parameters)
    after = system.function(system.start_from({"density1": 0.4, "density2": 0.25})[None])[0]
    simulated = table[table["time"] == 1].iloc[:, 2:].to_numpy()
    assert matches(simulated, list(system.observe(after).values()))
    assert after.sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("alpha12", "alpha21", "winners"),
    [
        (0.6, 0.8, {(True, True)}),
        (0.8, 1.2, {(True, False)}),
        (1.2, 0.8, {(False, True)}),
        (1.2, 1.2, {(True, False), (False, True)}),
    ],
)
def test_the_four_phases_are_where_theory_puts_them(alpha12, alpha21, winners):
    parameters = {"alpha12": alpha12, "alpha21": alpha21, "radius": "global"}
    for method in ("textbook", "textbook-ode", "mean-field"):
        equilibria = quadrat.theory("competition", method=method, **parameters)["equilibria"]
        stable = [equilibrium["values"] for equilibrium in equilibria if equilibrium["stable"]]
        assert {(values["density1"] > 0, values["density2"] > 0) for values in stable} == winners
    table = quadrat.run("competition", until=500, every=500, replicates=12, **parameters)
    last = table[table["time"] > 0].iloc[:, 2:].to_numpy()
    assert set(map(tuple, (last > 0).tolist())) == winners
    if winners == {(True, True)}:
        assert matches(last, np.array([1 - alpha12, 1 - alpha21]) / (1 - alpha12 * alpha21))


@pytest.mark.parametrize(("scheme", "threshold"), [("two-layer", 1), ("three-state", 1 - 0.5 / 4)])
def test_the_invasion_threshold_of_the_mean_field(scheme, threshold):
    """On one grid the resident claims half of what both claim, which costs the invader r₂/4."""
    result = quadrat.bifurcation(
        "competition", vary={"alpha12": (0, 2)}, scheme=scheme, method="mean-field"
    )
    assert [point["at"] for point in result["points"]] == pytest.approx([threshold], abs=1e-6)
