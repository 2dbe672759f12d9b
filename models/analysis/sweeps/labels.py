"""The names in a sweep's files. A user's name that is already taken there gets its kind added."""

from collections.abc import Collection, Iterable

from quadrat.models.analysis.sweeps.plan import Sweep

_VARIABLES = ("extinct", "extinction_time", "failed", "finished")  # of a dataset
_OUTCOME_COLUMNS = ("extinct", "extinction_time", "failed")
_SETTING_COLUMNS = ("until", "every", "seed", "sweep")


def dimension_names(sweep: Sweep) -> list[str]:
    """Return the dataset's dimension for each varied parameter."""
    return _label(sweep.axes, "parameter", taken=[*sweep.model.columns, *_VARIABLES])


def csv_header(sweep: Sweep) -> list[str]:
    own_columns = ["replicate", *_OUTCOME_COLUMNS, "model", *_SETTING_COLUMNS]
    taken = [*sweep.model.columns, *own_columns]
    return [
        *_label(sweep.axes, "parameter", taken),
        "replicate",
        *_label(sweep.model.columns, "state", own_columns),
        *_OUTCOME_COLUMNS,
        "model",
        *_label(sweep.fixed, "parameter", taken),
        *_SETTING_COLUMNS,
    ]


def plain_names(labels: Iterable[str]) -> list[str]:
    """Return labels without their kinds. No name has a bracket of its own."""
    return [label.partition(" (")[0] for label in labels]


def _label(names: Iterable[str], kind: str, taken: Collection[str]) -> list[str]:
    return [f"{name} ({kind})" if name in taken else name for name in names]
