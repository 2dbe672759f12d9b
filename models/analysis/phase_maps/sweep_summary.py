"""Reduce a sweep's replicates to what a map shows at each point: an estimate, a note, a colour."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from quadrat.models.analysis.sweeps.results import EXTINCTION_TIME, Results, RunStatus
from quadrat.models.base import palette
from quadrat.models.base.statistics import confidence_half_width, describe_mean
from quadrat.models.base.types import Array
from quadrat.models.core.observables import Observable
from quadrat.models.core.phase_map import Key

_SHADE_COUNT = 12
_SHADES = palette.ramp(("#eef3ee", "#7fd3b9", "#3f93c9", "#41478f"), _SHADE_COUNT)
# In the key, these two phases follow the shades.
_EXTINCT_PHASE = _SHADE_COUNT
_FAILED_PHASE = _SHADE_COUNT + 1
_EXTINCT_COLOUR = "#59616d"


class SweepSummary(NamedTuple):
    """One observable over a map. Each field has an entry for each point, in row-major order."""

    estimates: Array  # the mean, then the ends of its 95% interval; NaN if no run has finished
    mostly_extinct: NDArray[np.bool_]  # whether most of the finished runs lost a species
    all_failed: NDArray[np.bool_]
    notes: list[str]


def summarise_sweep(results: Results, focus: Observable, shape: list[int]) -> SweepSummary:
    """Summarise `focus` over the leading axes, which have `shape`, at any other's first value."""
    sweep = results.sweep
    point_count = math.prod(shape)
    # The second dimension runs through the other axes. The status is copied, because another
    # thread may be adding runs.
    status = results.status.reshape(point_count, -1, sweep.replicates)[:, 0].copy()
    column_count = results.numbers.shape[1]
    numbers = results.numbers.reshape(point_count, -1, sweep.replicates, column_count)[:, 0]
    column = sweep.model.observables.index(focus)
    failed = status == RunStatus.FAILED

    estimates = np.full((point_count, 3), np.nan)
    mostly_extinct = np.zeros(point_count, dtype=bool)
    notes = []
    for point, finished in enumerate(status == RunStatus.FINISHED):
        samples = numbers[point, finished, column]
        if len(samples) == 0:
            notes.append("These values cannot run." if failed[point].any() else "Not run yet.")
            continue
        mean = samples.mean()
        error = confidence_half_width(samples)
        estimates[point] = mean, mean - error, mean + error
        extinct_count = np.count_nonzero(~np.isnan(numbers[point, finished, EXTINCTION_TIME]))
        mostly_extinct[point] = 2 * extinct_count > len(samples)
        notes.append(
            f"{focus.label} {describe_mean(samples)}. "
            f"A species lost in {extinct_count} of {len(samples)}."
        )
    return SweepSummary(estimates, mostly_extinct, failed.all(axis=1), notes)


def shade_points(summary: SweepSummary, focus: Observable, shape: list[int]) -> tuple[Array, Key]:
    """Return a grid of each point's index in a colour key, and that key.

    The shades run evenly from the least mean to the greatest. A point that has not yet been
    run looks like the nearest one that has.
    """
    means = summary.estimates[:, 0]
    # Unlike nanmin and nanmax, these do not warn when every mean is NaN.
    low, high = np.fmin.reduce(means), np.fmax.reduce(means)
    span = high - low if high != low else 1
    phases = np.floor(np.minimum((means - low) / span * _SHADE_COUNT, _SHADE_COUNT - 1))
    phases[summary.mostly_extinct] = _EXTINCT_PHASE
    phases[summary.all_failed] = _FAILED_PHASE
    return _fill_from_nearest(phases.reshape(shape)), _make_key(focus, low, high)


def _fill_from_nearest(grid: Array) -> Array:
    """Return the grid with each NaN replaced by the nearest number, if it has any."""
    unknown = np.isnan(grid)
    if unknown.all():
        return grid
    nearest = ndimage.distance_transform_edt(unknown, return_distances=False, return_indices=True)
    filled: Array = grid[tuple(nearest)]
    return filled


def _make_key(focus: Observable, low: float, high: float) -> Key:
    """Return the shades, labelled at their ends and middle, then extinction and failure."""
    labels = {
        0: f"{focus.title}: {low:.3g}",
        _SHADE_COUNT // 2: f"{(low + high) / 2:.3g}",
        _SHADE_COUNT - 1: f"{high:.3g}",
    }
    shades = [(labels.get(phase, ""), colour) for phase, colour in enumerate(_SHADES)]
    return (*shades, ("A species lost in most runs", _EXTINCT_COLOUR), ("Failed", palette.AMBER))
