"""Answers to the three questions that Andrews 2002 leaves open, computed from the model."""

import numpy as np
from scipy.optimize import brentq

from quadrat.models.base import palette
from quadrat.models.base.charts import Axis, Chart, Mark
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.automaton.theory import MEAN_FIELD, PAIR, TEXTBOOK
from quadrat.models.catalog.automaton.world import AutomatonParameters, AutomatonWorld
from quadrat.models.core.model import Analysis, AnalysisResult
from quadrat.models.numerics.dynamics.orbits import lyapunov_exponent, settled_orbit
from quadrat.models.numerics.randomness import seed_sequence


def _simulate(steps: int, **given: object) -> Job[Array]:
    """The density over the second half of a run."""
    world = AutomatonWorld(AutomatonParameters.resolve(given), seed_sequence(0))
    densities = []
    for step in range(1, steps + 1):
        world.advance(step)
        densities.append(world.observe()[0])
        yield
    return np.array(densities[steps // 2 :])


def unclustered_density(r: float, radius: int) -> float:
    """The equilibrium if a cell's n − 1 neighbours were independent, and births unclipped.

    Births (1 − x)·(r − 1)·x·(n − 1)/n balance deaths x·(1 + (n − 1)·x)/n.
    """
    others = (2 * radius + 1) ** 2 - 1
    return ((r - 1) * others - 1) / (r * others)


def _why_lower(_: Values) -> Job[list[AnalysisResult]]:
    r, radii = 1.5, [1, 2, 3, 4, 5]
    simulated, pair = [], []
    for radius in radii:
        simulated.append((yield from _simulate(2000, r=r, radius=radius, size=200)).mean())
        system = PAIR.system({"r": r, "death": 1.0, "radius": radius})
        pair.append(float(system.observe(settled_orbit(system, 1)[0])["density"]))
    unclustered = [unclustered_density(r, radius) for radius in radii]
    marks = [
        Mark("solid", [0, 6], [1 - 1 / r] * 2, palette.TEXTBOOK, "Textbook"),
        Mark("dotted", radii, unclustered, palette.INDIGO, "Self-counting only"),
        Mark("solid", radii, pair, palette.PAIR, "PA"),
        Mark("circle", radii, simulated, palette.TEAL, "Simulation"),
    ]
    finding = AnalysisResult(
        "A live cell counts itself and an empty cell does not, so deaths get a head start. "
        f"At r = {r} and radius 1, that alone takes the density from {1 - 1 / r:.3f} to "
        f"{unclustered[0]:.3f}. Clustering does the rest: offspring crowd their parents. "
        f"PA sees part of it ({pair[0]:.3f}); the simulation settles at {simulated[0]:.3f}.",
        Chart(Axis("Neighbourhood radius", 0.7, 5.3), Axis("Density", 0.17, 0.35), marks),
    )
    return [finding]


def _why_earlier(_: Values) -> Job[list[AnalysisResult]]:
    yield
    threshold = brentq(lambda r: (r - 1) * (1 - 1 / r) - 1, 2, 3)
    fixed = 1 - 1 / threshold
    values = {"r": 2.9, "death": 1.0}
    x = np.linspace(0, 1, 201)
    clipped = MEAN_FIELD.system(values).function(np.column_stack([1 - x, x]))[:, 1]
    marks = [
        Mark("dotted", [0, 1], [0, 1], palette.NEUTRAL, "No change", weight=0.6),
        Mark("solid", x, TEXTBOOK.system(values).function(x), palette.TEXTBOOK, "Textbook map"),
        Mark("solid", x, clipped, palette.MEAN_FIELD, f"Mean field, r = {values['r']}"),
    ]
    finding = AnalysisResult(
        "A probability cannot exceed 1. At the fixed point, that of birth reaches 1 when "
        f"r = {threshold:.4f}. Beyond it every empty cell is filled and the map there is 1 − x², "
        f"whose slope at x = {fixed:.4f} is −{2 * fixed:.3f}: steeper than −1, so the density "
        "oscillates. This jump in slope is a border collision. The textbook map waits until r = 3.",
        Chart(Axis("Density now", 0, 1), Axis("Density a step later", 0, 1), marks),
    )
    return [finding]


def _chaos_or_noise(_: Values) -> Job[list[AnalysisResult]]:
    def exponent(r: float, steps: int) -> float:
        system = MEAN_FIELD.system({"r": r, "death": 1.0})
        found = lyapunov_exponent(system, settled_orbit(system, steps))
        return np.nan if found is None else found

    rates, exponents = np.linspace(2.5, 4.5, 101), []
    for r in rates:
        exponents.append(exponent(r, 3000))
        yield
    orbit = settled_orbit(MEAN_FIELD.system({"r": 3.8, "death": 1.0}), 20_000)[:, 1]
    run = yield from _simulate(2000, r=3.8, radius="global", size=300)
    marks = [
        Mark("dotted", [2.5, 4.5], [0, 0], palette.NEUTRAL, "Chaos above this line", weight=0.6),
        Mark("solid", rates, np.maximum(exponents, -1), palette.MEAN_FIELD, "Mean field"),
    ]
    finding = AnalysisResult(
        "Chaos. The global automaton follows its mean field, whose Lyapunov exponent is "
        f"−{-exponent(3.0, 2000):.1f} at r = 3 but +{exponent(3.8, 50_000):.1f} at r = 3.8: nearby "
        f"runs part without any noise. There its orbit spans {orbit.min():.2f} to "
        f"{orbit.max():.2f}, and a 300 × 300 automaton spans {run.min():.2f} to {run.max():.2f}.",
        Chart(Axis("Growth rate r", 2.5, 4.5), Axis("Lyapunov exponent", -1, 0.6), marks),
    )
    return [finding]


QUESTIONS = (
    Analysis("Why do local automata settle lower?", (), _why_lower),
    Analysis("Why does the global automaton oscillate before r = 3?", (), _why_earlier),
    Analysis("Is it chaos, or only noise?", (), _chaos_or_noise),
)
