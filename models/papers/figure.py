"""What rebuilding one figure or table gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from PIL.Image import Image

from quadrat.models.base.charts import Chart
from quadrat.models.base.types import Array
from quadrat.models.catalog.registry import find_model
from quadrat.models.core.images import to_image
from quadrat.models.core.phase_map import PhaseMap
from quadrat.models.core.runs import Run, Schedule, observe_run


class Claim(NamedTuple):
    statement: str
    paper: str
    ours: str  # with its 95% interval
    holds: bool


@dataclass(frozen=True)
class PaperFigure:
    panels: Sequence[tuple[str, Chart | Image]]
    claims: Sequence[Claim] = ()


@dataclass(frozen=True)
class ReproductionOptions:
    """What the long experiments need."""

    full: bool
    build: Callable[[str, PhaseMap], dict[str, Any]]


def simulate(
    name: str, until: float, replicates: int = 1, every: float = 1, **given: object
) -> Array:
    """The observables, of shape (replicates, times, observables)."""
    run, schedule = Run.checked(find_model(name), given), Schedule(until, every)
    return np.array(
        [[row[1:] for row in observe_run(run.start(each), schedule)] for each in range(replicates)]
    )


def world_image(name: str, time: float, view: int = 0, **given: object) -> Image:
    model = find_model(name)
    world = Run.checked(model, given).start()
    world.advance(time)
    return to_image(world.picture(model.views[view].name), model.views[view], 600)
