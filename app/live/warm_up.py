"""Compile every kernel, or load it from Numba's cache, before a visitor needs it."""

import sys
import time
from collections.abc import Sequence

import numpy as np

from quadrat.app.live.live_run import LiveRun
from quadrat.models.analysis.recordings import Recording
from quadrat.models.catalog.registry import find_model, model_names
from quadrat.models.core.runs import Run


def _reach_corners() -> None:
    """Kernels that no preset starts in: crowded steps, thumbnails and a nearly empty lattice."""
    crowded = {"scheme": "synchronous", "crowding": 1e-4, "initial_population": 9}
    model = find_model("birth-death")
    world = Run.checked(model, crowded).start()
    world.advance(2)
    world.picture(model.views[0].name).raster(8)
    world = Run.checked(find_model("contact"), {"size": 64}).start()
    world.edit({"grid": np.pad([[1]], (0, 63))})
    world.advance(2)


def warm_up(pause: float = 0.0, names: Sequence[str] = ()) -> None:
    """Rest for `pause` seconds after the first model, so that a first page can open on it."""
    for name in names or model_names():
        model = find_model(name)
        for given in ({}, *(preset.values for preset in model.presets)):
            small = (
                {**given, "size": 24}
                if "size" in model.parameters.declared()
                else {**given, "initial_population": 9}
            )
            live_run = LiveRun(Recording(Run.checked(model, small)))
            live_run.advance(2, seconds=60)
            for view in model.views:
                live_run.frame(view.name)
        time.sleep(pause)
        pause = 0.0
    _reach_corners()


if __name__ == "__main__":
    warm_up(names=sys.argv[1:])
