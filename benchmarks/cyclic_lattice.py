"""The cyclic lattice against Viridicle and Mesa, with the same rates and the same grown pattern."""

import tempfile
from pathlib import Path

import numba
import numpy as np
from measure import best_seconds, one_core, report
from peers import start_peer

import quadrat
from quadrat.models.catalog.cyclic.theory import cyclic_rates
from quadrat.models.engines.reactions.attempts import BATCH, draw_batch, new_batch
from quadrat.models.numerics.randomness import new_lanes, seed_sequence

MIGRATION = 2.5
GROWTH_GENERATIONS = 300  # for the pattern to form
SMALLEST_SIZE = 100  # the only one that is also profiled, and run in Mesa

# In one timed round.
ATTEMPTS = 2**23
PROFILE_BATCHES = 8192


@numba.njit
def draw_batches(batch: np.ndarray, size: int, lanes: np.ndarray, count: int) -> None:
    for _ in range(count):
        draw_batch(batch, size, lanes)


def profile_attempt(size: int, seconds_an_attempt: float) -> None:
    """Report the part of an attempt that goes to drawing it. The rest is carrying it out."""
    batch = new_batch()
    lanes = new_lanes(seed_sequence(0))
    with one_core():
        (seconds,) = best_seconds(lambda: draw_batches(batch, size, lanes, PROFILE_BATCHES))
    nanoseconds = 1e9 * seconds / PROFILE_BATCHES / BATCH
    detail = f"of {1e9 * seconds_an_attempt:.2f} ns for one that is counted"
    report(f"cyclic lattice {size}², drawing an attempt", nanoseconds, " ns", detail)


def compare_with_viridicle(size: int, grid_file: str) -> float:
    """Report our speed over Viridicle's, and return our seconds for a generation.

    The pattern from which both start is left in `grid_file`.
    """
    world = quadrat.Simulation("cyclic-lattice", size=size, migration=MIGRATION)
    world.advance(GROWTH_GENERATIONS)
    np.save(grid_file, world.snapshot()["grid"])
    generations = ATTEMPTS // size**2
    # Our attempts on empty cells, a sixth of all, are not counted. The peer's are.
    attempts = generations * size**2
    arguments = {
        "grid_file": grid_file,
        "rates": cyclic_rates(world.parameters).tolist(),
        "attempts": attempts,
    }
    with (
        one_core(),
        start_peer("viridicle", "viridicle_cyclic", **arguments, diffusion_trick=False) as plain,
        start_peer("viridicle", "viridicle_cyclic", **arguments, diffusion_trick=True) as trick,
    ):
        our_seconds, plain_seconds, trick_seconds = best_seconds(
            lambda: world.advance(world.time + generations), plain, trick
        )
    densities = world.observe()
    assert densities["A"] > 0 and densities["B"] > 0, "the pattern collapsed"

    peer_seconds = min(plain_seconds, trick_seconds)
    our_rate = attempts / our_seconds / 1e6
    peer_rate = attempts / peer_seconds / 1e6
    detail = f"{our_rate:.0f} against {peer_rate:.0f} million a second"
    report(f"cyclic lattice {size}² / Viridicle", peer_seconds / our_seconds, detail=detail)
    return our_seconds / generations


def compare_with_mesa(size: int, grid_file: str, our_seconds: float) -> None:
    """Report our speed over Mesa's, given our seconds for a generation."""
    with (
        one_core(),
        start_peer("mesa", "mesa_cyclic", grid_file=grid_file, migration=MIGRATION) as generation,
    ):
        (peer_seconds,) = best_seconds(generation, rounds=3)
    detail = f"{peer_seconds:.3f} s a generation"
    report(f"cyclic lattice {size}² / Mesa", peer_seconds / our_seconds, detail=detail)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        grid_file = str(Path(folder, "grid.npy"))
        for size in (SMALLEST_SIZE, 256, 1024):
            seconds_a_generation = compare_with_viridicle(size, grid_file)
            if size == SMALLEST_SIZE:
                profile_attempt(size, seconds_a_generation / size**2)
                compare_with_mesa(size, grid_file, seconds_a_generation)
