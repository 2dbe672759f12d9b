"""The cyclic discs against plain Numba cell lists that reach the same least distance."""

import sys
import time
from pathlib import Path

from measure import best_seconds, one_core, report

import quadrat
from quadrat.models.catalog.cyclic.discs.pairs import list_pairs
from quadrat.models.catalog.cyclic.discs.repulsion import Repulsion

sys.path.append(str(Path(__file__).resolve().parent.parent))
from tests.reference.discs import repel

GENERATIONS = 10


def seconds_a_generation(size: int, migration: float, plain: bool) -> tuple[float, float]:
    """Ours for whole generations, and the plain sweeps' for the repulsion alone, on the same discs."""
    world = quadrat.Simulation("cyclic-free", size=size, migration=migration).advance(30)
    ours = theirs = 0.0
    for generation in range(31, 31 + GENERATIONS):
        x, y = world.copy().advance(generation - 1e-5).snapshot()["positions"].T.copy()
        if plain:
            repel(x[:2].copy(), y[:2].copy(), float(size))  # compiles
            started = time.perf_counter()
            repel(x, y, float(size))
            theirs += time.perf_counter() - started
        started = time.perf_counter()
        world.advance(generation)
        ours += time.perf_counter() - started
    return ours / GENERATIONS, theirs / GENERATIONS


def profile() -> None:
    """Where a generation's time goes, at ε = 7.5."""
    world = quadrat.Simulation("cyclic-free", migration=7.5).advance(30)
    x, y = world.copy().advance(31 - 1e-5).snapshot()["positions"].T.copy()

    def repel_fast() -> None:
        repulsion = Repulsion(x, y, 100.0)
        while repulsion.step():
            pass

    seconds = best_seconds(
        lambda: world.copy().advance(31 - 1e-5), repel_fast, lambda: list_pairs(x, y, 100.0, 1.3)
    )
    for part, each in zip(
        ("the events", "the repulsion", "one of its Verlet lists"), seconds, strict=True
    ):
        report(f"discs 100², ε = 7.5, {part}", "", 1000 * each, " ms")


def main() -> None:
    with one_core():
        profile()
        for migration in (1, 7.5):
            ours, theirs = seconds_a_generation(100, migration, plain=True)
            detail = f"{1000 * ours:.1f} against {1000 * theirs:.0f} ms a generation"
            report(f"discs 100², ε = {migration} / plain cell lists", detail, theirs / ours)
        small, large = (
            seconds_a_generation(size, 7.5, plain=False)[0] / size**2 for size in (100, 316)
        )
        report("discs, cost of one among 90,000 / among 9,000", "", large / small)
