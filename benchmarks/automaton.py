"""The automaton against whole-array NumPy and SciPy, Mesa and CellPyLib, on one core."""

from collections.abc import Callable

import numpy as np
from measure import best_seconds, one_core, report
from peers import start_peer
from scipy import ndimage

import quadrat
from quadrat.models.catalog.registry import find_model
from quadrat.models.core.runs import Run
from quadrat.models.engines.synchronous.blocks import count_blocks
from quadrat.models.engines.synchronous.flips import flip_cells

R = 2.2
NUMPY_START_DENSITY = 0.48
TRANSIENT_STEPS = 50

# Cells updated in one timed round.
PROFILE_CELLS = 2**26
NUMPY_CELLS = 2**22
STEP_RATIO = 50  # our steps in a round over NumPy's, so that the two take similar times


def numpy_round(size: int, steps: int) -> Callable[[], None]:
    """Return a round of the quickest plain form we found: a separable filter, in float32."""
    generator = np.random.default_rng(0)
    grid = generator.random((size, size)) < NUMPY_START_DENSITY

    def run() -> None:
        nonlocal grid
        for _ in range(steps):
            density = ndimage.uniform_filter(grid.astype(np.float32), 3, mode="wrap")
            draws = generator.random(grid.shape, dtype=np.float32)
            grid = np.where(grid, draws >= density, draws < (R - 1) * density)

    return run


def our_round(size: int, steps: int, radius: int) -> Callable[[], object]:
    """Return an action that advances one of our worlds by `steps`."""
    world = quadrat.Simulation("automaton", r=R, size=size, radius=radius)
    world.advance(TRANSIENT_STEPS)
    return lambda: world.advance(world.time + steps)


def profile_step(size: int) -> None:
    """Report the cost of each half of a step: counting neighbours, and flipping cells."""
    world = Run.checked(find_model("automaton"), {"r": R, "size": size}).start()
    world.advance(TRANSIENT_STEPS)
    cells = world.layers[0]
    counts = world.counts[0]
    steps = PROFILE_CELLS // size**2
    radius = 1
    torus = True
    block_cells = (2 * radius + 1) ** 2
    birth_slope = (R - 1) / block_cells
    death_slope = 1 / block_cells

    def count() -> None:
        for _ in range(steps):
            count_blocks(cells, size, radius, torus, counts)

    def flip() -> None:
        for _ in range(steps):
            flip_cells(cells, counts, counts, birth_slope, death_slope, world.lanes, world.stream)

    with one_core():
        counting, flipping = best_seconds(count, flip)
    for part, seconds in (("counting blocks", counting), ("drawing and flipping", flipping)):
        report(f"automaton {size}², {part}", 1e9 * seconds / PROFILE_CELLS, " ns", "a cell")


def compare_with_numpy(size: int) -> None:
    """Report our speed over NumPy's, and what a wider neighbourhood costs us."""
    numpy_steps = NUMPY_CELLS // size**2
    our_steps = STEP_RATIO * numpy_steps
    with one_core():
        numpy_seconds, radius_1_seconds, radius_5_seconds = best_seconds(
            numpy_round(size, numpy_steps),
            our_round(size, our_steps, radius=1),
            our_round(size, our_steps, radius=5),
        )
    our_rate = our_steps * size**2 / radius_1_seconds / 1e6
    numpy_rate = numpy_steps * size**2 / numpy_seconds / 1e6
    detail = f"{our_rate:,.0f} against {numpy_rate:,.0f} million cells a second"
    report(f"automaton {size}² / NumPy and SciPy", our_rate / numpy_rate, detail=detail)
    report(f"automaton {size}², cost of radius 5 / radius 1", radius_5_seconds / radius_1_seconds)


def compare_with_peer(peer: str, label: str) -> None:
    """Report our speed over that of a peer, whose round is a single step."""
    size = 256
    our_steps = 1000
    with one_core(), start_peer(peer, f"{peer}_automaton", size=size, r=R) as peer_step:
        peer_seconds, our_seconds = best_seconds(
            peer_step, our_round(size, our_steps, radius=1), rounds=3
        )
    speedup = our_steps * peer_seconds / our_seconds
    report(f"automaton {size}² / {label}", speedup, detail=f"{peer_seconds:.2f} s a step")


def main() -> None:
    profile_step(256)
    for size in (256, 1024):
        compare_with_numpy(size)
    compare_with_peer("mesa", "Mesa")
    compare_with_peer("cellpylib", "CellPyLib")
