import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import quadrat
from quadrat.models.catalog.cyclic.discs.cell_list import CONTACT, find_near
from quadrat.models.catalog.cyclic.discs.pairs import list_pairs, neighbour_statistics
from quadrat.models.catalog.cyclic.discs.repulsion import Repulsion, wrapped_places
from quadrat.models.catalog.registry import find_model
from quadrat.models.core.runs import Run
from tests.reference import discs as reference
from tests.statistics import agree, matches


def start(replicate=0, **given):
    return Run.checked(find_model("cyclic-free"), given).start(replicate)


def discs(world):
    snapshot = world.snapshot()
    return *snapshot["positions"].T.copy(), snapshot["species"]


def measure(world):
    x, y, species = discs(world)
    patchiness, encounter, neighbours, _ = neighbour_statistics(x, y, species, world.side)
    return len(x) / world.side**2, neighbours, patchiness, encounter


@given(
    st.integers(10, 14),
    st.floats(0, 3),
    st.floats(1, 3),
    st.sampled_from(["unit", "continuous"]),
    st.sampled_from(["NNN", "PEN"]),
    st.floats(0.1, 10),
)
def test_neighbour_lists_equal_a_brute_force_search(
    size, time, reach, movement, scenario, migration
):
    world = start(
        size=size, crowding_radius=reach, movement=movement, scenario=scenario, migration=migration
    )
    world.advance(time)
    (x, y, species), found = discs(world), np.empty(1000, dtype=np.int32)
    for distance in (1.0, reach):
        plain = [set(reference.near(x, y, disc, distance, size)) for disc in range(len(x))]
        assert [
            set(found[: find_near(world.discs, d, distance * CONTACT, found)])
            for d in range(len(x))
        ] == plain
        pairs = sorted(
            map(sorted, zip(*list_pairs(x, y, float(size), distance * CONTACT), strict=True))
        )
        assert pairs == sorted([a, b] for a in range(len(x)) for b in plain[a] if a < b)
    assert measure(world) == pytest.approx(reference.statistics(x, y, species, size))


@pytest.mark.parametrize("movement", ["unit", "continuous"])
def test_runs_match_the_plain_simulator(movement):
    def plain(crowding_radius, replicates):
        generator, runs = np.random.default_rng(0), []
        for replicate in range(replicates):
            state = discs(start(500 + replicate, size=14))
            for _ in range(6):
                state = reference.generation(
                    *state, 14, generator, 2, movement == "continuous", crowding_radius
                )
            runs.append(reference.statistics(*state, 14))
        return runs

    fast = []
    for replicate in range(150):
        world = start(replicate, size=14, migration=2, movement=movement)
        world.advance(6)
        fast.append(measure(world))
    assert agree(fast, plain(1.5, 50))
    assert not agree(fast, plain(1.3, 15))


def test_the_fast_repulsion_leaves_the_discs_where_plain_sweeps_do():
    world, gaps = start(size=30, migration=2), []
    for generation in range(20, 32):
        world.advance(generation - 1e-4)
        x, y, species = discs(world)
        repulsion = Repulsion(x, y, 30.0)
        while repulsion.step():
            pass
        fast = wrapped_places(repulsion.places, 30.0)
        before = x.copy()
        reference.repel(x, y, 30.0)
        moved, apart = (
            np.median(np.abs(reference.offset(x, each, 30.0))) for each in (before, fast[0])
        )
        assert apart < min(moved / 4, 0.0125)  # a quarter of the overlap that is allowed
        gaps.append(
            neighbour_statistics(*fast, species, 30.0)[2]
            / neighbour_statistics(x, y, species, 30.0)[2]
        )
    assert np.mean(gaps) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("migration", "density", "neighbours", "sweeps", "least"),
    [(1, 1.01, 3.5, 810, 0.947), (7.5, 0.89, 2.8, 320, 0.950)],
)
def test_known_values(migration, density, neighbours, sweeps, least):
    runs = []
    for replicate in range(4):
        world, rows = start(replicate, size=60, migration=migration), []
        for generation in range(30, 61):
            world.advance(generation)
            rows.append([*measure(world)[:2], world.sweeps, world.observe()[-1]])
        runs.append(np.mean(rows, axis=0))
    # The known values are one run each, rounded.
    allowance = 2 * np.std(runs, axis=0, ddof=1) + [0.005, 0.05, 5, 0.003]
    assert matches(runs, [density, neighbours, sweeps, least], allowance)


def test_the_literal_rule_jams_and_says_so():
    world = start(size=20, crowding_radius=1, migration=1)
    world.advance(30)
    assert measure(world)[0] > 1.279
    assert "stopped at its cap" in world.warning


@pytest.mark.parametrize("movement", ["unit", "continuous"])
@pytest.mark.parametrize(
    ("scenario", "other", "drift"),
    [("PNN", 2, 1), ("ENN", 3, -1), ("PNN", 3, 0), ("ENN", 2, 0), ("NNN", 2, 0)],
)
def test_pursuers_approach_their_prey_and_escapers_leave_their_predator(
    movement, scenario, other, drift
):
    rates = {"reproduction": 0, "competition": 0, "migration": 1, "pursuit": 0.6}
    world, moves = start(size=100, movement=movement, scenario=scenario, **rates), []
    for event in range(1, 3001):
        world.edit({"positions": [[99.5, 50], [0.7, 50]], "species": [1, other]})
        world.advance(event / 10_000)
        moves.append(reference.offset(99.5, discs(world)[0][0], 100.0))
    assert matches(moves, drift * 0.6 / 1.2 / 2)  # A is the one picked half the time
    assert not matches(moves, (drift + 1) * 0.6 / 1.2 / 2)


def test_without_pursuit_every_scenario_is_the_benchmark():
    def run(scenario, pursuit):
        return quadrat.run(
            "cyclic-free",
            size=12,
            movement="continuous",
            scenario=scenario,
            pursuit=pursuit,
            until=4,
        )

    benchmark = run("NNN", 1)
    assert all(
        run(each, 0).equals(benchmark)
        for each in find_model("cyclic-free").parameters.find("scenario").objects
    )
    assert not run("PEN", 0.5).equals(benchmark)


@pytest.mark.parametrize(("positions", "least"), [([], 10), ([[1, 1]], 10), ([[1, 1], [8, 1]], 3)])
def test_a_world_of_few_discs_has_finite_statistics(positions, least):
    world = start(size=10, reproduction=0)
    world.edit({"positions": positions})
    assert world.observe()[3:] == (0, 0, least)
    world.advance(3)
    assert np.isfinite(world.observe()).all()
    assert all(world.picture(view).raster(20).shape == (20, 20) for view in ("species", "pressure"))
