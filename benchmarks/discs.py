"""The cyclic discs against plain Numba cell lists that reach the same least distance."""

import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measure import best_seconds, one_core, report

import quadrat
from quadrat.models.catalog.cyclic.discs.pairs import list_pairs
from quadrat.models.catalog.cyclic.discs.repulsion import Repulsion

sys.path.append(str(Path(__file__).resolve().parent.parent))
from tests.reference.discs import repel

SIZE = 100  # about 9,000 discs
LARGE_SIZE = 316  # ten times as many
FAST_MIGRATION = 7.5
TRANSIENT_GENERATIONS = 30
TIMED_GENERATIONS = 10
JUST_BEFORE = 1e-5  # this long before a generation ends, its events are over and repulsion is due
VERLET_REACH = 1.3  # in diameters, as in our repulsion


class GenerationSeconds(NamedTuple):
    ours: float  # for a whole generation
    plain: float  # for the repulsion alone, on the same discs; 0 if it was not timed


def grown_world(size: int, migration: float) -> quadrat.Simulation:
    world = quadrat.Simulation("cyclic-free", size=size, migration=migration)
    return world.advance(TRANSIENT_GENERATIONS)


def copy_before_repulsion(world: quadrat.Simulation) -> quadrat.Simulation:
    """Return a copy that has run the events of the next generation, but not its repulsion."""
    return world.copy().advance(world.time + 1 - JUST_BEFORE)


def positions_before_repulsion(world: quadrat.Simulation) -> np.ndarray:
    """Return the x and the y, as two contiguous rows, that the next repulsion will start from."""
    return copy_before_repulsion(world).snapshot()["positions"].T.copy()


def time_generations(size: int, migration: float, *, with_plain: bool) -> GenerationSeconds:
    """Return the mean seconds for a generation."""
    world = grown_world(size, migration)
    side = float(size)
    ours = 0.0
    plain = 0.0
    for _ in range(TIMED_GENERATIONS):
        x, y = positions_before_repulsion(world)
        if with_plain:
            repel(x[:2].copy(), y[:2].copy(), side)  # compiles, outside the timing
            started = time.perf_counter()
            repel(x, y, side)
            plain += time.perf_counter() - started
        started = time.perf_counter()
        world.advance(world.time + 1)
        ours += time.perf_counter() - started
    return GenerationSeconds(ours / TIMED_GENERATIONS, plain / TIMED_GENERATIONS)


def profile_generation() -> None:
    """Report where a generation's time goes."""
    world = grown_world(SIZE, FAST_MIGRATION)
    x, y = positions_before_repulsion(world)
    side = float(SIZE)

    def run_repulsion() -> None:
        repulsion = Repulsion(x, y, side)
        while repulsion.step():
            pass

    parts = {
        "the events": lambda: copy_before_repulsion(world),
        "the repulsion": run_repulsion,
        "one of its Verlet lists": lambda: list_pairs(x, y, side, VERLET_REACH),
    }
    for part, seconds in zip(parts, best_seconds(*parts.values()), strict=True):
        report(f"discs {SIZE}², ε = {FAST_MIGRATION}, {part}", 1000 * seconds, " ms")


def compare_with_plain(migration: float) -> None:
    ours, plain = time_generations(SIZE, migration, with_plain=True)
    detail = f"{1000 * ours:.1f} against {1000 * plain:.0f} ms a generation"
    report(f"discs {SIZE}², ε = {migration} / plain cell lists", plain / ours, detail=detail)


def measure_scaling() -> None:
    """Report how much more a disc costs in a world ten times as large."""
    small = time_generations(SIZE, FAST_MIGRATION, with_plain=False).ours / SIZE**2
    large = time_generations(LARGE_SIZE, FAST_MIGRATION, with_plain=False).ours / LARGE_SIZE**2
    report("discs, cost of one among 90,000 / among 9,000", large / small)


def main() -> None:
    with one_core():
        profile_generation()
        for migration in (1, FAST_MIGRATION):
            compare_with_plain(migration)
        measure_scaling()
