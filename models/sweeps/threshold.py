"""Find by simulation the value of a parameter at which a species starts to survive.

At a continuous threshold of survival in two dimensions the density falls as t^−0.4505, whatever
the rules (directed percolation). Below it falls faster, and above it levels
off. So we bisect on the fall over the last seven eighths of a run, and then step outward until
replicates show, on each side, a fall that differs from the critical one.
"""

from typing import Any

import numpy as np
from scipy.special import stdtrit

from quadrat.models import predictions
from quadrat.models.dynamics.bifurcation import find_bifurcation
from quadrat.models.errors import InputError
from quadrat.models.jobs import finish
from quadrat.models.parameters import Whole
from quadrat.models.registry import find_model, model_from_text
from quadrat.models.runs import Run, parse_time
from quadrat.models.sweeps.outcome import species_columns
from quadrat.models.sweeps.workers import Workers, open_workers

_CRITICAL_FALL = 8**-0.4505
_REPLICATES = Whole(24, "Replicates", "", (3, 10_000))
_BISECTIONS = 11
_ONE_SIDED = 0.995  # a few tests are made on each side; this leaves the interval above 95%


def _fall(
    name: str, source: str, seed: int, until: float, case: tuple[dict[str, Any], int]
) -> float:
    """The share that is left at `until`, of what there was at an eighth of it, of the worst species."""
    model = model_from_text(source) if source else find_model(name)
    world, levels = Run(model, case[0], seed).start(case[1]), []
    for end in (until / 8, until):
        rows = []
        for time in np.linspace(0.8 * end, end, 20):
            world.advance(float(round(time) if model.clock.whole else time))
            rows.append(world.observe())
        levels.append(np.mean(rows, axis=0)[species_columns(model)])
    return float(np.min(levels[1] / np.maximum(levels[0], 1e-300)))


def find_threshold(
    run: Run,
    vary: tuple[str, object, object],
    until: object,
    replicates: object,
    workers: object,
    scheduler: str | None,
) -> dict[str, Any]:
    model, name = run.model, vary[0]
    ends = predictions.parse_range(model, run.values, vary)
    until = 2500 * model.clock.interval if until is None else until
    schedule = (
        parse_time(model, "until", until, positive=True),
        _REPLICATES.parse("replicates", replicates),
    )
    with open_workers(workers, scheduler) as pool:
        centre, bounds = _simulated_threshold(run, name, ends, *schedule, pool)
    result: dict[str, Any] = {"parameter": name, "simulation": {"at": centre, "interval": bounds}}
    # Theory's threshold may well lie outside a range that was chosen around the simulation's.
    span = model.parameters.real(name).span
    wide = min(span[0], ends[0]), max(span[1], ends[1])
    for method in ("mean-field", "pair"):
        family = predictions.theory_family(model, model.theory(method), run.values, name, *wide)
        points = finish(find_bifurcation(family))["points"]
        found = [point["at"] for point in points if point["kind"] in ("transcritical", "fold")]
        result[method] = min(found, key=lambda at: abs(at - centre), default=None)
    return result


def _simulated_threshold(
    run: Run, name: str, ends: tuple[float, float], until: float, replicates: int, workers: Workers
) -> tuple[float, list[float]]:
    model, used = run.model, 0

    def excess(value: float, count: int) -> np.ndarray:
        nonlocal used
        values, used = model.parameters.settle({name: value}, run.values), used + count
        cases = [(values, replicate) for replicate in range(used - count, used)]
        done = workers.share(_fall, cases, model.name, model.source, run.seed, until)
        return np.sort([each[1] - _CRITICAL_FALL for each in done if each])

    surviving = [excess(end, 2).mean() > 0 for end in ends]
    if surviving[0] == surviving[1]:
        fate = "every species survives" if surviving[0] else "a species dies out"
        raise InputError(
            f"{fate} at both {name}={ends[0]:g} and {ends[1]:g}; give a range across the threshold"
        )
    limits = dying, living = ends[::-1] if surviving[0] else ends
    for _ in range(_BISECTIONS):
        middle = (dying + living) / 2
        dying, living = (dying, middle) if excess(middle, 2).mean() > 0 else (middle, living)
    centre, bounds = (dying + living) / 2, []
    for sign, limit in zip((-1, 1), limits, strict=True):
        offset = np.copysign(4 * (living - dying), limit - centre)
        while abs(offset) < abs(limit - centre):
            samples = sign * excess(centre + offset, replicates)
            if (
                samples.mean()
                > stdtrit(replicates - 1, _ONE_SIDED) * samples.std(ddof=1) / replicates**0.5
            ):
                break
            offset *= 1.5
        bounds.append(float(min(centre + offset, limit, key=lambda bound: abs(bound - centre))))
    return centre, sorted(bounds)
