"""Birth and death in the plane, against exact results and a plain simulator."""

import numpy as np
import pytest

import quadrat
from quadrat.app.cli import main
from quadrat.models.base.jobs import run_to_end
from quadrat.models.catalog.birth_death import exact
from quadrat.models.catalog.birth_death.ensemble import pair_densities, run_ensemble
from quadrat.models.catalog.birth_death.model import MODEL
from quadrat.models.core.runs import Run
from tests.reference import birth_death as reference
from tests.statistics import agree, matches, with_spread

SCHEMES = MODEL.parameters.find("scheme").objects


def final_positions(replicates, until, **given):
    """Yield the positions at time `until` of each replicate in turn."""
    run = Run.checked(MODEL, given)
    for replicate in range(replicates):
        world = run.start(replicate)
        world.advance(until)
        yield world.snapshot()["positions"]


def branching_moments(scheme, founders, b, d, dt, time):
    """Return the mean and variance from each scheme's law of offspring, not the product's formulas."""
    if scheme == "continuous":
        growth = np.exp((b - d) * time)
        family_variance = 2 * b * time if b == d else (b + d) / (b - d) * growth * (growth - 1)
        return founders * growth, founders * family_variance
    p = b * dt
    q = d * dt
    # The probabilities that one individual becomes none, one or two in a step.
    law = {
        "synchronous": np.convolve([q, 1 - q], [1 - p, p]),
        "death-first": np.array([q, (1 - q) * (1 - p), (1 - q) * p]),
        "birth-first": (1 - p) * np.array([q, 1 - q, 0]) + p * np.convolve([q, 1 - q], [q, 1 - q]),
    }[scheme]
    step_mean = law @ [0, 1, 2]
    step_variance = law @ [0, 1, 4] - step_mean**2
    mean = founders
    variance = 0
    for _ in range(round(time / dt)):
        variance = variance * step_mean**2 + mean * step_variance
        mean *= step_mean
    return mean, variance


@pytest.mark.parametrize(("birth", "death"), [(0.1, 0.1), (0.15, 0.08)])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_mean_and_variance_are_exact_for_each_scheme_and_no_other(scheme, birth, death):
    given = {"scheme": scheme, "birth": birth, "death": death, "dt": 4, "initial_population": 100}
    counts = np.array([len(positions) for positions in final_positions(2500, 12, **given)])

    def fits(other):
        mean, variance = branching_moments(other, 100, birth, death, 4, 12)
        return matches(counts, mean) and matches((counts - mean) ** 2, variance)

    assert [other for other in SCHEMES if fits(other)] == [scheme]
    values = MODEL.parameters.resolve(given)
    expected = branching_moments(scheme, 100, birth, death, 4, 12)
    assert (exact.mean(values, 12.0), exact.variance(values, 12.0)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("given", "known"),
    [
        ({}, 3.486),
        ({"scheme": "synchronous", "dt": 1}, 3.386),
        ({"scheme": "synchronous", "dt": 5}, 2.965),
        ({"scheme": "death-first", "dt": 5, "birth": 0.08}, None),
        ({"scheme": "birth-first", "dt": 5, "birth": 0.08}, None),
        ({"dispersal_kernel": "disc"}, None),
    ],
)
def test_the_pair_correlation_is_exact(given, known):
    values = MODEL.parameters.resolve(given)
    edges = np.array([0, 0.02, 0.04, 0.08])
    predicted = exact.pair_correlation(values, 50, edges)
    assert known is None or predicted[0] == pytest.approx(known, abs=5e-4)
    measured = [
        pair_densities(positions, edges) / exact.mean(values, 50.0) ** 2
        for positions in final_positions(600, 50, **given)
    ]
    assert matches(measured, predicted)
    assert not matches(measured, exact.pair_correlation({**values, "dispersal": 0.025}, 50, edges))


@pytest.mark.parametrize(
    ("scheme", "dt", "width"),
    [
        ("continuous", 1, 0.04),
        ("continuous", 1, 0.2),
        ("synchronous", 0.02, 0.1),
        ("death-first", 0.5, 0.04),
        ("birth-first", 0.5, 0.2),
    ],
)
def test_crowded_runs_match_the_plain_simulator(scheme, dt, width):
    given = {"scheme": scheme, "dt": dt, "crowding_width": width, "initial_population": 25}
    given |= {"birth": 1, "death": 0.2, "crowding": 0.03, "dispersal": 0.03}

    def summary(runs):
        return with_spread(
            [
                [len(positions), reference.local_densities(positions, 0.05).sum()]
                for positions in runs
            ]
        )

    def plain(replicates, **changed):
        values = MODEL.parameters.resolve(given | changed)
        generator = np.random.default_rng(0)
        return summary(reference.simulate(values, 1.5, generator) for _ in range(replicates))

    fast = summary(final_positions(400, 1.5, **given))
    assert agree(fast, plain(150))
    assert not agree(fast, plain(100, crowding=0.075))


def equilibrium_samples(**given):
    world = quadrat.Simulation("birth-death", birth=1, crowding=0.004, **given)
    return [world.advance(time).snapshot()["positions"] for time in range(20, 1020, 5)]


def test_at_equilibrium_crowding_balances_growth():
    samples = equilibrium_samples(death=0.3, dispersal=0.015, crowding_width=0.04)
    net_growth = [
        0.7 * len(positions) - 0.004 * reference.local_densities(positions, 0.04).sum()
        for positions in samples
    ]
    assert matches(net_growth, 0)
    assert not matches([len(positions) for positions in samples], 0.7 / 0.004)  # the mean field


def test_with_equal_kernels_and_no_other_death_the_pattern_is_poisson():
    given = {"death": 0, "dispersal": 0.03, "crowding_width": 0.03}
    samples = equilibrium_samples(**given)
    counts = np.array([len(positions) for positions in samples])
    assert matches(counts, 250)
    assert matches((counts - 250) ** 2, 250)
    assert matches(
        [pair_densities(positions, np.array([0, 0.02, 0.05])) for positions in samples], 250**2
    )
    found = quadrat.theory("birth-death", birth=1, crowding=0.004, **given)["equilibria"]
    assert found[-1] == {"values": {"population": pytest.approx(250)}, "stable": True}


def test_the_closure_beats_the_mean_field_when_dispersal_is_short():
    given = {"birth": 0.2, "crowding": 1e-4, "dispersal": 0.008}
    simulated = quadrat.run("birth-death", until=800, **given)["population"][200:].mean()

    def equilibrium(method):
        equilibria = quadrat.theory("birth-death", method=method, **given)["equilibria"]
        return equilibria[-1]["values"]["population"]

    pair = equilibrium("pair")
    mean_field = equilibrium("mean-field")
    assert mean_field == pytest.approx(1500)
    assert abs(pair - simulated) < abs(mean_field - simulated) / 4


@pytest.mark.parametrize("scheme", ["continuous", "synchronous", "birth-first"])
def test_a_growing_population_stops_at_the_limit_with_its_data(scheme, capsys, tmp_path):
    line = f"run birth-death birth=1 death=0 scheme={scheme} initial_population=100000 --until 50"
    assert main(line.split()) == 0
    output = capsys.readouterr()
    assert "met its limit of 2,000,000" in output.err
    populations = [int(row.split(",")[-1]) for row in output.out.splitlines()[1:]]
    assert populations[0] == 100_000
    assert 700_000 < populations[-1] <= 2_000_000
    with pytest.warns(RuntimeWarning, match="limit"):
        world = quadrat.Simulation("birth-death", birth=1, death=0, scheme=scheme).advance(50)
    assert len(world.snapshot()["positions"]) == world.observe()["population"] > 1_000_000


def test_a_probability_over_one_is_refused_with_the_reason():
    with pytest.raises(quadrat.InputError, match=r"birth·dt = 1\.5, but that is the probability"):
        quadrat.Simulation("birth-death", scheme="synchronous", birth=0.3, dt=5)


@pytest.mark.parametrize("founders", [0, 1])
@pytest.mark.parametrize(
    "given",
    [{}, {"scheme": "death-first", "crowding": 0.01}, {"crowding": 0.01}, {"birth": 0, "death": 0}],
)
def test_an_empty_or_lonely_world_breaks_no_statistic(founders, given):
    values = MODEL.parameters.resolve({**given, "initial_population": founders, "dt": 20})
    for result in run_to_end(run_ensemble(values)):
        assert np.isfinite([result.chart.y.high, result.chart.x.high]).all()
        assert np.isfinite(result.chart.marks[-1].y).all()


def test_offspring_keep_their_founders_line():
    world = quadrat.Simulation("birth-death", dispersal=0, initial_population=50)
    snapshot = world.advance(60).snapshot()
    lines = np.column_stack([snapshot["positions"], snapshot["ancestors"]])
    assert len(np.unique(lines, axis=0)) == len(np.unique(snapshot["ancestors"])) < len(lines)
