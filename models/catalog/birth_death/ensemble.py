"""Run many replicates at one set of values, to compare their moments with theory."""

import math

import numpy as np
from scipy import spatial

from quadrat.models.base.charts import round_up
from quadrat.models.base.errors import InputError
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.catalog.birth_death.ensemble_charts import EnsembleCharts
from quadrat.models.catalog.birth_death.world import BirthDeathWorld
from quadrat.models.core.model import AnalysisResult
from quadrat.models.numerics.randomness import seed_sequence

MOST_REPLICATES = 250
_FEWEST_REPLICATES = 8  # are run whatever they cost
_INTERIM_REPLICATES = (_FEWEST_REPLICATES, 20, 50, 100, 150)  # after which the charts are shown

_WORK_BUDGET = 6e7  # individuals times lifetimes, after which no more replicates are started
_CROWDING_COST = 30  # the factor by which crowding slows a run
_MOST_STEPS = 2000  # in one run of a discrete scheme

_TIME_INTERVALS = 10  # between the times at which the population is recorded
_RINGS = 12  # in which pairs are counted
_PAIR_SAMPLE_SIZE = 2000  # the most individuals whose pairs are counted


def ensemble_duration(values: Values) -> float:
    """Return the time at which the ensemble's runs end.

    That is five lifetimes or so, or less if the population would grow twentyfold. In a discrete
    scheme it is ten steps at least, and every recorded time falls on a whole step.
    """
    birth = values["birth"]
    death = values["death"]
    time = round_up(10 / max(birth + death, 1e-3))
    if birth > death and not values["crowding"]:
        time = min(time, round_up(2 / (birth - death)))
    if values["scheme"] == "continuous":
        return time
    steps_per_interval = math.ceil(time / values["dt"] / _TIME_INTERVALS)
    steps_per_interval = min(steps_per_interval, _MOST_STEPS // _TIME_INTERVALS)
    return float(_TIME_INTERVALS * values["dt"] * steps_per_interval)


def pair_densities(positions: Array, edges: Array) -> Array:
    """Return the density of ordered pairs in each ring between `edges`, which start at 0.

    `positions` has shape (individuals, 2), on the unit torus. A large population is sampled.
    """
    count = len(positions)
    # Offspring sit late in the array, so an even stride is a fairer sample than the first rows.
    stride = 1 + count // _PAIR_SAMPLE_SIZE
    tree = spatial.KDTree(positions[::stride], boxsize=1.0)
    sampled = tree.n
    # Each count includes every individual paired with itself, which the differences remove.
    pairs_within = np.r_[sampled, tree.count_neighbors(tree, edges[1:])]
    scale = count * (count - 1) / max(sampled * (sampled - 1), 1)
    ring_areas = np.diff(np.pi * edges**2)
    return np.asarray(scale * np.diff(pairs_within) / ring_areas)


def _ring_edges(values: Values) -> Array:
    """Return distances from 0 to about five widths of the widest kernel in use."""
    width = max(values["dispersal"], 0.002)
    if values["crowding"]:
        width = max(width, values["crowding_width"])
    furthest = min(round_up(5 * width), 0.5)
    return np.linspace(0, furthest, _RINGS + 1)


def _estimate_work(values: Values, populations: list[float], duration: float) -> float:
    """Return the cost of a finished run, in the units of _WORK_BUDGET."""
    events_each = duration * (values["birth"] + values["death"])
    work = float(np.mean(populations) * (1 + events_each))
    return work * _CROWDING_COST if values["crowding"] else work


def run_ensemble(values: Values, replicates: int = MOST_REPLICATES) -> Job[list[AnalysisResult]]:
    """Return charts of the mean, the variance and the pair correlation, in that order.

    The job yields interim charts as replicates come in. If runs are costly, it stops short of
    `replicates`. It raises InputError if a run meets the population's limit.
    """
    times = np.linspace(0, ensemble_duration(values), _TIME_INTERVALS + 1)
    edges = _ring_edges(values)
    charts = EnsembleCharts(values, times, edges)
    work = 0.0
    for replicate in range(replicates):
        if work >= _WORK_BUDGET and replicate >= _FEWEST_REPLICATES:
            break
        world = BirthDeathWorld(values, seed_sequence(0, replicate))
        populations = []
        for time in times.tolist():
            while world.time < time and not world.halted:
                world.advance_slice(time)
                yield None
            populations.append(world.observe()[0])
        if world.halted:
            raise InputError(f"no ensemble: {world.halted}")
        charts.add_replicate(populations, pair_densities(world.snapshot()["positions"], edges))
        work += _estimate_work(values, populations, duration=times[-1])
        yield charts.draw() if replicate + 1 in _INTERIM_REPLICATES else None
    return charts.draw()
