"""The cyclic lattice, against the paper's rule, known values and theory."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import quadrat
from quadrat.models.base.jobs import run_to_end
from quadrat.models.catalog.registry import find_model
from quadrat.models.numerics.dynamics.equilibria import find_equilibria
from quadrat.models.numerics.dynamics.trajectories import integrate
from tests.reference import lattice as reference
from tests.statistics import agree, matches, with_spread

MODEL = find_model("cyclic-lattice")


@given(st.integers(2, 70), st.sampled_from([0.02, 0.5, 1.0]))
def test_patchiness_and_encounter_equal_their_plain_form(size, density):
    generator = np.random.default_rng(size)
    grid = generator.integers(1, 4, (size, size)) * (generator.random((size, size)) < density)
    observed = quadrat.Simulation("cyclic-lattice", size=size).edit({"grid": grid}).observe()
    expected = reference.neighbour_fractions(grid)
    assert (observed["patchiness"], observed["encounter"]) == pytest.approx(expected)
    assert observed["B"] == np.mean(grid == 2)


def test_runs_match_the_papers_rule_and_not_its_common_misreading():
    def plain(**variant):
        runs = []
        generator = random.Random(0)
        for replicate in range(150):
            world = quadrat.Simulation("cyclic-lattice", size=10, seed=1, replicate=replicate)
            grid = world.snapshot()["grid"]
            for _ in range(6):
                reference.cyclic_generation(grid, (0.7, 1.5, 2), generator, **variant)
            runs.append(
                [np.mean(grid == 1), np.mean(grid == 0), *reference.neighbour_fractions(grid)]
            )
        return with_spread(runs)

    odds = {"reproduction": 0.7, "competition": 1.5, "migration": 2}
    table = quadrat.run("cyclic-lattice", size=10, until=6, every=6, replicates=600, **odds)
    final = table[table["time"] == 6]
    fast = with_spread(final[["A", "empty", "patchiness", "encounter"]].to_numpy())
    assert agree(fast, plain())
    assert not agree(fast, plain(picked_loser_dies=False))


@pytest.mark.parametrize(("migration", "empty"), [(0, 0.088), (1, 0.140)])
def test_the_known_empty_fraction(migration, empty):
    table = quadrat.run(
        "cyclic-lattice", size=200, migration=migration, until=600, every=20, replicates=4
    )
    late = table[table["time"] >= 300].groupby("replicate")["empty"].mean()
    assert matches(late, empty, allowance=0.004)


@pytest.mark.parametrize(("migration", "lost", "runs"), [(1, 0, 16), (7.5, 14, 50), (50, 16, 16)])
def test_the_known_chance_of_losing_a_species(migration, lost, runs):
    table = quadrat.run(
        "cyclic-lattice", migration=migration, until=10_000, every=10_000, replicates=8
    )
    final = table[table["time"] > 0]
    ours = int((final[["A", "B", "C"]] == 0).any(axis=1).sum())
    assert stats.fisher_exact([[ours, 8 - ours], [lost, runs - lost]]).pvalue > 0.01


@pytest.mark.parametrize(
    ("method", "migration", "share", "leading"),
    [
        ("pair", 0, 4 / 15, 0.0655 + 0.1142j),
        ("pair", 1, 16 / 75, 0.1684 + 0.3191j),
        ("mean-field", 1, 0.2, 0.2 + 0.3464j),
    ],
)
def test_the_coexistence_point_is_an_unstable_spiral(method, migration, share, leading):
    system = MODEL.theory(method).system(MODEL.parameters.resolve({"migration": migration}))
    equilibria = run_to_end(find_equilibria(system)).found
    # At every other equilibrium, A is absent or fills the lattice.
    (centre,) = [point for point in equilibria if system.observe(point.state)["A"] not in (0, 1)]
    assert [system.observe(centre.state)[name] for name in "ABC"] == pytest.approx([share] * 3)
    eigenvalues = centre.stability.eigenvalues * system.fastest_rate
    largest = max(eigenvalues, key=lambda z: (round(z.real, 6), z.imag))
    assert largest == pytest.approx(leading, abs=1e-4)
    assert not centre.stability.stable


def test_theory_is_drawn_in_generations():
    """Stirred hard, a large lattice follows the mean field, on the same clock."""
    world = quadrat.Simulation("cyclic-lattice", size=300, migration=300)
    system = MODEL.theory("pair").system(world.parameters)
    start = system.start_from(world.observe())
    predicted = system.observe(integrate(system, start, np.array([150.0])))
    simulated = world.advance(150).observe()
    assert simulated["empty"] == pytest.approx(predicted["empty"][0], abs=4.5 * 0.5 / 300)


def test_mobility_is_another_name_for_migration():
    assert quadrat.Simulation("cyclic-lattice", mobility=1e-3).parameters["migration"] == 5
    larger = quadrat.Simulation("cyclic-lattice", mobility=1e-3, size=200)
    assert larger.parameters["migration"] == 20
    with pytest.raises(quadrat.InputError, match="give one of them"):
        quadrat.Simulation("cyclic-lattice", mobility=1e-3, migration=5)
    with pytest.raises(quadrat.InputError, match="all 0"):
        quadrat.Simulation("cyclic-lattice", migration=0, reproduction=0, competition=0)
