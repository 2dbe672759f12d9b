"""The automaton against whole-array NumPy and SciPy, on one core."""

from collections.abc import Callable

import numpy as np
from measure import best_seconds, one_core, report
from peers import peer
from scipy import ndimage

import quadrat
from quadrat.models.catalog.registry import find_model
from quadrat.models.core.runs import Run
from quadrat.models.engines.synchronous.blocks import count_blocks
from quadrat.models.engines.synchronous.flips import flip_cells

R = 2.2


def whole_array(size: int, steps: int) -> Callable[[], None]:
    """The quickest plain form we found: a separable filter, in single precision."""
    generator = np.random.default_rng(0)
    grid = generator.random((size, size)) < 0.48

    def run() -> None:
        nonlocal grid
        for _ in range(steps):
            x = ndimage.uniform_filter(grid.astype(np.float32), 3, mode="wrap")
            chance = generator.random(grid.shape, dtype=np.float32)
            grid = np.where(grid, chance >= x, chance < (R - 1) * x)

    return run


def ours(size: int, steps: int, radius: int) -> Callable[[], object]:
    world = quadrat.Simulation("automaton", r=R, size=size, radius=radius).advance(50)
    return lambda: world.advance(world.time + steps)


def profile(size: int) -> None:
    """Where a step's time goes."""
    world = Run.checked(find_model("automaton"), {"r": R, "size": size}).start()
    world.advance(50)
    cells, counts, rounds = world.layers[0], world.counts[0], range(2**26 // size**2)
    with one_core():
        counting, flipping = best_seconds(
            lambda: [count_blocks(cells, size, 1, True, counts) for _ in rounds],
            lambda: [
                flip_cells(cells, counts, counts, (R - 1) / 9, 1 / 9, world.lanes, world.stream)
                for _ in rounds
            ],
        )
    report(f"automaton {size}², counting blocks", "a cell", 1e9 * counting / 2**26, " ns")
    report(f"automaton {size}², drawing and flipping", "a cell", 1e9 * flipping / 2**26, " ns")


def main() -> None:
    profile(256)
    for size in (256, 1024):
        few = 2**22 // size**2
        many = 50 * few
        with one_core():
            plain, near, far = best_seconds(
                whole_array(size, few), ours(size, many, 1), ours(size, many, 5)
            )
        rates = [steps * size**2 / seconds / 1e6 for steps, seconds in [(many, near), (few, plain)]]
        detail = f"{rates[0]:,.0f} against {rates[1]:,.0f} million cells a second"
        report(f"automaton {size}² / NumPy and SciPy", detail, rates[0] / rates[1])
        report(f"automaton {size}², cost of radius 5 / radius 1", "", far / near)
    for name, label in (("mesa", "Mesa"), ("cellpylib", "CellPyLib")):
        with one_core(), peer(name, f"{name}_automaton", size=256, r=R) as one_step:
            theirs, thousand = best_seconds(one_step, ours(256, 1000, 1), rounds=3)
        report(f"automaton 256² / {label}", f"{theirs:.2f} s a step", 1000 * theirs / thousand)
