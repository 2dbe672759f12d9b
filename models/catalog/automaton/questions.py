"""Answers to the three questions that Andrews 2002 leaves open, computed from the model.

Each answer has parameter values of its own, and ignores those of the run on the page.
"""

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
from quadrat.models.numerics.dynamics.orbits import lyapunov_exponent, orbit_after_transient
from quadrat.models.numerics.randomness import seed_sequence

_ALIVE = 1  # the mean field's variables are the densities of empty and of live cells


def _simulate_second_half(steps: int, **given: object) -> Job[Array]:
    """Return the density at each step in the second half of a run with the `given` parameters."""
    world = AutomatonWorld(AutomatonParameters.resolve(given), seed_sequence(0))
    densities = []
    for step in range(1, steps + 1):
        world.advance(step)
        (density,) = world.observe()
        densities.append(density)
        yield
    return np.array(densities[steps // 2 :])


def unclustered_density(r: float, radius: int) -> float:
    """Return the equilibrium if a cell's n − 1 neighbours were independent, and births unclipped.

    Births (1 − x)·(r − 1)·x·(n − 1)/n balance deaths x·(1 + (n − 1)·x)/n.
    """
    neighbours = (2 * radius + 1) ** 2 - 1
    return ((r - 1) * neighbours - 1) / (r * neighbours)


def _pair_density(r: float, radius: int) -> float:
    """Return the density at which the pair approximation settles."""
    system = PAIR.system({"r": r, "death": 1.0, "radius": radius})
    (equilibrium,) = orbit_after_transient(system, 1)
    return float(system.observe(equilibrium)["density"])


def _explain_lower_density(_: Values) -> Job[list[AnalysisResult]]:
    """Split the gap between the textbook and the simulation into self-counting and clustering."""
    r = 1.5
    radii = [1, 2, 3, 4, 5]
    simulated = []
    pair = []
    for radius in radii:
        densities = yield from _simulate_second_half(2000, r=r, radius=radius, size=200)
        simulated.append(densities.mean())
        pair.append(_pair_density(r, radius))
    unclustered = [unclustered_density(r, radius) for radius in radii]
    textbook = 1 - 1 / r

    marks = [
        Mark("solid", [0, 6], [textbook, textbook], palette.TEXTBOOK, "Textbook"),
        Mark("dotted", radii, unclustered, palette.INDIGO, "Self-counting only"),
        Mark("solid", radii, pair, palette.PAIR, "PA"),
        Mark("circle", radii, simulated, palette.TEAL, "Simulation"),
    ]
    chart = Chart(Axis("Neighbourhood radius", 0.7, 5.3), Axis("Density", 0.17, 0.35), marks)
    text = (
        "A live cell counts itself and an empty cell does not, so deaths get a head start. "
        f"At r = {r} and radius 1, that alone takes the density from {textbook:.3f} to "
        f"{unclustered[0]:.3f}. Clustering does the rest: offspring crowd their parents. "
        f"PA sees part of it ({pair[0]:.3f}); the simulation settles at {simulated[0]:.3f}."
    )
    return [AnalysisResult(text, chart)]


def _explain_early_oscillation(_: Values) -> Job[list[AnalysisResult]]:
    """Set the mean field, whose probability of birth is clipped at 1, beside the textbook map."""
    yield  # a job must be a generator, though this one is quick
    # At the fixed point x = 1 − 1/r, the probability of birth is (r − 1)·x.
    threshold = brentq(lambda r: (r - 1) * (1 - 1 / r) - 1, 2, 3)
    fixed_point = 1 - 1 / threshold

    values = {"r": 2.9, "death": 1.0}
    x = np.linspace(0, 1, 201)
    textbook = TEXTBOOK.system(values).function(x)
    clipped = MEAN_FIELD.system(values).function(np.column_stack([1 - x, x]))[:, _ALIVE]
    marks = [
        Mark("dotted", [0, 1], [0, 1], palette.NEUTRAL, "No change", weight=0.6),
        Mark("solid", x, textbook, palette.TEXTBOOK, "Textbook map"),
        Mark("solid", x, clipped, palette.MEAN_FIELD, f"Mean field, r = {values['r']}"),
    ]
    chart = Chart(Axis("Density now", 0, 1), Axis("Density a step later", 0, 1), marks)
    text = (
        "A probability cannot exceed 1. At the fixed point, that of birth reaches 1 when "
        f"r = {threshold:.4f}. Beyond it every empty cell is filled and the map there is 1 − x², "
        f"whose slope at x = {fixed_point:.4f} is −{2 * fixed_point:.3f}: steeper than −1, so the "
        "density oscillates. This jump in slope is a border collision. The textbook map waits "
        "until r = 3."
    )
    return [AnalysisResult(text, chart)]


def _mean_field_exponent(r: float, steps: int) -> float:
    """Return the mean field's Lyapunov exponent over `steps` steps, or NaN if it has none."""
    system = MEAN_FIELD.system({"r": r, "death": 1.0})
    exponent = lyapunov_exponent(system, orbit_after_transient(system, steps))
    return np.nan if exponent is None else exponent


def _explain_chaos(_: Values) -> Job[list[AnalysisResult]]:
    """Chart the mean field's Lyapunov exponent, and compare its chaotic orbit with a run."""
    low, high = 2.5, 4.5
    growth_rates = np.linspace(low, high, 101)
    exponents = []
    for r in growth_rates:
        exponents.append(_mean_field_exponent(r, steps=3000))
        yield

    chaotic_r = 3.8
    orbit = orbit_after_transient(MEAN_FIELD.system({"r": chaotic_r, "death": 1.0}), 20_000)[
        :, _ALIVE
    ]
    run = yield from _simulate_second_half(2000, r=chaotic_r, radius="global", size=300)
    periodic_exponent = _mean_field_exponent(3.0, steps=2000)
    chaotic_exponent = _mean_field_exponent(chaotic_r, steps=50_000)

    marks = [
        Mark("dotted", [low, high], [0, 0], palette.NEUTRAL, "Chaos above this line", weight=0.6),
        Mark("solid", growth_rates, np.maximum(exponents, -1), palette.MEAN_FIELD, "Mean field"),
    ]
    chart = Chart(Axis("Growth rate r", low, high), Axis("Lyapunov exponent", -1, 0.6), marks)
    text = (
        "Chaos. The global automaton follows its mean field, whose Lyapunov exponent is "
        f"−{-periodic_exponent:.1f} at r = 3 but +{chaotic_exponent:.1f} at r = {chaotic_r}: "
        f"nearby runs part without any noise. There its orbit spans {orbit.min():.2f} to "
        f"{orbit.max():.2f}, and a 300 × 300 automaton spans {run.min():.2f} to {run.max():.2f}."
    )
    return [AnalysisResult(text, chart)]


QUESTIONS = (
    Analysis("Why do local automata settle lower?", uses=(), compute=_explain_lower_density),
    Analysis(
        "Why does the global automaton oscillate before r = 3?",
        uses=(),
        compute=_explain_early_oscillation,
    ),
    Analysis("Is it chaos, or only noise?", uses=(), compute=_explain_chaos),
)
