"""Sweep files: NetCDF, and a tidy CSV. Their layout is in docs/sweeps.md."""

import csv
import io
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import netcdf_file

from quadrat.models.analysis.sweeps.plan import FORMAT, Sweep
from quadrat.models.analysis.sweeps.results import FAILED, FINISHED, WAITING, Results
from quadrat.models.base.errors import InputError
from quadrat.models.base.numbers import format_value

_NOT_A_SWEEP = "it is not a sweep file of Quadrat's, or is cut short"


def to_dataset(results: Results) -> Any:
    import xarray  # slow to import, and workers do without it

    sweep = results.sweep
    # A list that mixes numbers and words, as radii may, becomes all words.
    coordinates = {name: np.array(axis) for name, axis in sweep.axes.items()}
    coordinates["replicate"] = np.arange(sweep.replicates)
    return xarray.Dataset(
        {
            name: (tuple(coordinates), flat.reshape(sweep.shape))
            for name, flat in results.variables().items()
        },
        coordinates,
        {
            "format_version": FORMAT,
            "model": sweep.model.name,
            "seed": str(sweep.seed),  # it may not fit any of this format's integers
            "until": sweep.schedule.until,
            "sweep": sweep.description,
        },
    )


def to_netcdf(results: Results) -> bytes:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "numpy.ndarray size changed")
        # The classic format can be read back, from any visitor, by a plain Python reader.
        content = to_dataset(results).to_netcdf(engine="netcdf4", format="NETCDF3_64BIT")
    return bytes(content)


def write_netcdf(results: Results, path: Path) -> None:
    path.write_bytes(to_netcdf(results))


def _restore(description: str, arrays: Any) -> Results:
    sweep = Sweep.from_description(description)
    if arrays["finished"].shape != sweep.shape:
        raise InputError(_NOT_A_SWEEP)
    results = Results(sweep)
    for column, name in enumerate([*sweep.model.columns, "extinction_time"]):
        results.numbers[:, column] = np.ravel(arrays[name])
    finished, failed = (np.ravel(arrays[name]) != 0 for name in ("finished", "failed"))
    results.status[:] = np.select([failed, finished], [FAILED, FINISHED], WAITING)
    return results


def from_dataset(dataset: Any) -> Results:
    """The reverse of `to_dataset`, for a dataset that is whole and in its first order."""
    axes = json.loads(description := dataset.attrs["sweep"])["vary"]
    whole = "finished" in dataset and dataset["finished"].dims == (*axes, "replicate")
    if not whole or any(
        not np.array_equal(dataset[name], np.array(axis)) for name, axis in axes.items()
    ):
        raise InputError("give the whole sweep; plot a part of one with xarray's own .plot()")
    return _restore(description, dataset)


def read_netcdf(content: bytes) -> Results:
    try:
        with netcdf_file(io.BytesIO(content), mmap=False) as file:
            arrays = {
                name.encode("latin-1").decode(): each.data for name, each in file.variables.items()
            }
            return _restore(file.sweep.decode(), arrays)
    except InputError:
        raise
    except Exception:  # the reader raises whatever the damage happens to cause
        raise InputError(_NOT_A_SWEEP) from None


def _csv_header(sweep: Sweep) -> list[str]:
    measured = [*sweep.model.columns, "extinct", "extinction_time", "failed"]
    fixed = [name if name not in measured else f"{name} (parameter)" for name in sweep.fixed]
    return [*sweep.axes, "replicate", *measured, "model", *fixed, "until", "every", "seed", "sweep"]


def write_csv(results: Results, path: Path) -> None:
    sweep = results.sweep
    constants = [
        sweep.model.name,
        *sweep.fixed.values(),
        sweep.schedule.until,
        sweep.schedule.every,
    ]
    constants = [*map(format_value, constants), sweep.seed, sweep.fingerprint]
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_csv_header(sweep))
        for run in np.flatnonzero(results.status).tolist():
            point, replicate = sweep.locate(run)
            *means, time = (each if each == each else "" for each in results.numbers[run].tolist())
            flags = time != "", time, results.status[run] == FAILED
            writer.writerow(
                [*map(format_value, point.values()), replicate, *means, *flags, *constants]
            )


def read_csv(content: bytes, sweep: Sweep) -> Results:
    """A table does not hold its whole sweep's description, so it is read against one."""
    results, width = Results(sweep), len(sweep.model.columns)
    places = [
        {format_value(value): i for i, value in enumerate(axis)} for axis in sweep.axes.values()
    ]
    try:
        header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
        if header != _csv_header(sweep) or any(row[-1] != sweep.fingerprint for row in rows):
            raise InputError("it holds a different sweep, or none")
        for row in rows:
            place = [indices[text] for indices, text in zip(places, row, strict=False)]
            replicate, *cells = row[len(places) :]
            run = np.ravel_multi_index((*place, int(replicate)), sweep.shape)
            results.numbers[run] = [
                float(text or "nan") for text in (*cells[:width], cells[width + 1])
            ]
            results.status[run] = FAILED if cells[width + 2] == "True" else FINISHED
    except InputError:
        raise
    except (csv.Error, LookupError, ValueError):
        raise InputError(_NOT_A_SWEEP) from None
    return results
