"""Types and checks for the arguments that several public functions share."""

import os
from collections.abc import Mapping

from quadrat.models.base.errors import InputError, shorten

FilePath = str | os.PathLike[str]
ModelName = str | os.PathLike[str]  # a built-in model's name, or a rule file's path or text


def read_one_range(vary: Mapping[str, tuple[float, float]]) -> tuple[str, float, float]:
    """Return the name, the low end and the high end of `{name: (low, high)}`."""
    try:
        ((name, (low, high)),) = vary.items()
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"vary={shorten(vary)} is not of the form {{name: (low, high)}}") from None
    return name, low, high
