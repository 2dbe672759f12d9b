"""Quadrat: explore the phase diagrams of spatial population models.

The names in `__all__` are the public interface. Everything under `quadrat.app` and
`quadrat.models` is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from quadrat.app.api.functions import (
        Simulation,
        bifurcation,
        describe,
        plot,
        replay,
        run,
        sweep,
        theory,
        threshold,
    )
    from quadrat.models.base.errors import InputError

__version__ = "0.2.0"

__all__ = [
    "InputError",
    "Simulation",
    "bifurcation",
    "describe",
    "plot",
    "replay",
    "run",
    "sweep",
    "theory",
    "threshold",
]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `quadrat --help` does not wait for NumPy.
    if name not in __all__:
        raise AttributeError(f"module 'quadrat' has no attribute '{name}'")
    home = "quadrat.models.base.errors" if name == "InputError" else "quadrat.app.api.functions"
    return getattr(import_module(home), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
