"""Compile every kernel, or load it from Numba's cache, before a visitor needs it."""

import time

from quadrat.app.live.track import Track
from quadrat.models.parameters import Values
from quadrat.models.recordings import Recording
from quadrat.models.registry import find_model, model_names
from quadrat.models.runs import Run

# Settings that reach kernels which no preset starts in.
_CORNERS: list[tuple[str, Values]] = [
    ("contact", {"birth": 0}),
    ("birth-death", {"scheme": "synchronous", "crowding": 1e-4}),
]


def warm_up(pause: float = 0.0) -> None:
    """Rest for `pause` seconds after the first model, so that a first page can open on it."""
    for name in model_names():
        model = find_model(name)
        for given in ({}, *(preset.values for preset in model.presets)):
            small = (
                {**given, "size": 24}
                if "size" in model.parameters.settings()
                else {**given, "initial_population": 9}
            )
            track = Track(Recording(Run.checked(model, small)))
            track.advance(2, seconds=60)
            for view in model.views:
                track.frame(view.name)
        time.sleep(pause)
        pause = 0.0
    for name, given in _CORNERS:
        Run.checked(find_model(name), given).start().advance(400)


if __name__ == "__main__":
    warm_up()
