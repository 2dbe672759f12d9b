"""The automaton against whole-array NumPy and SciPy, on one core."""

from collections.abc import Callable

import numpy as np
from measure import best_seconds, one_core, report
from peers import peer
from scipy import ndimage

import quadrat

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


def main() -> None:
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
