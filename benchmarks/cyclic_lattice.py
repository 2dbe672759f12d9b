"""The cyclic lattice against Viridicle, with the same rates and the same grown pattern."""

import tempfile
from pathlib import Path

import numba
import numpy as np
from measure import best_seconds, one_core, report
from peers import peer

import quadrat
from quadrat.models.catalog.cyclic.theory import cyclic_rates
from quadrat.models.engines.reactions.attempts import BATCH, _draw_batch, new_batch
from quadrat.models.numerics.randomness import new_lanes, seed_sequence


@numba.njit
def draw_batches(batch: np.ndarray, size: int, lanes: np.ndarray, count: int) -> None:
    for _ in range(count):
        _draw_batch(batch, size, lanes)


def profile(size: int, seconds_an_attempt: float) -> None:
    """The part of an attempt that goes to drawing it. The rest is carrying it out."""
    batch, lanes = new_batch(), new_lanes(seed_sequence(0))
    with one_core():
        (seconds,) = best_seconds(lambda: draw_batches(batch, size, lanes, 8192))
    detail = f"of {1e9 * seconds_an_attempt:.2f} ns for one that is counted"
    report(
        f"cyclic lattice {size}², drawing an attempt", detail, 1e9 * seconds / 8192 / BATCH, " ns"
    )


def compare(size: int, folder: Path) -> None:
    world = quadrat.Simulation("cyclic-lattice", size=size, migration=2.5).advance(300)
    np.save(folder / "grid.npy", world.snapshot()["grid"])
    generations = 2**23 // size**2
    attempts = generations * size**2
    setting = {
        "grid": str(folder / "grid.npy"),
        "rates": cyclic_rates(world.parameters).tolist(),
        "attempts": attempts,
    }
    with (
        one_core(),
        peer("viridicle", "viridicle_cyclic", **setting, shortcut=False) as plain,
        peer("viridicle", "viridicle_cyclic", **setting, shortcut=True) as shortcut,
    ):
        ours, *theirs = best_seconds(
            lambda: world.advance(world.time + generations), plain, shortcut
        )
    assert world.observe()["A"] * world.observe()["B"] != 0, "the pattern collapsed"
    # Our attempts on empty cells, a sixth of all, are not counted. The peer's are.
    detail = (
        f"{attempts / ours / 1e6:.0f} against {attempts / min(theirs) / 1e6:.0f} million a second"
    )
    report(f"cyclic lattice {size}² / Viridicle", detail, min(theirs) / ours)
    if size == 100:
        profile(size, ours / attempts)
        with one_core(), peer("mesa", "mesa_cyclic", grid=setting["grid"], migration=2.5) as mesa:
            (slow,) = best_seconds(mesa, rounds=3)
        report(
            "cyclic lattice 100² / Mesa", f"{slow:.3f} s a generation", slow * generations / ours
        )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for size in (100, 256, 1024):
            compare(size, Path(folder))
