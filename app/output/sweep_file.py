"""Run a sweep to its end, saving as it goes, so that any interruption loses a second at most."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from tqdm import tqdm

from quadrat.app.output.files import check_writable, exclusive, replace_file
from quadrat.models.analysis.sweeps import formats
from quadrat.models.analysis.sweeps.plan import Sweep
from quadrat.models.analysis.sweeps.results import FAILED, FINISHED, Results, compute_batch
from quadrat.models.analysis.sweeps.workers import Workers, open_workers
from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.numbers import format_value

_BATCH_SECONDS = 0.25
_SAVE_PAUSE = 1.0  # seconds; a large file waits for twenty times what it takes to write


class _File:
    def __init__(self, path: Path, sweep: Sweep) -> None:
        self._path, self._table, self._due = path, path.suffix.lower() == ".csv", 0.0
        self.results, self.unsaved = Results(sweep), True
        if path.exists() and path.stat().st_size:
            self.results, self.unsaved = self._read(sweep), False

    def _read(self, sweep: Sweep) -> Results:
        try:
            content = self._path.read_bytes()
            results = (
                formats.read_csv(content, sweep) if self._table else formats.read_netcdf(content)
            )
            if results.sweep.description != sweep.description:
                raise InputError("it holds a different sweep")
        except InputError as error:
            name = shorten(self._path, 200)
            raise InputError(
                f"will not overwrite '{name}': {error}; choose another --out"
            ) from None
        return results

    def save(self, only_if_due: bool = False) -> None:
        started = time.monotonic()
        if not self.unsaved or (only_if_due and started < self._due):
            return
        try:
            with replace_file(self._path) as draft:
                (formats.write_csv if self._table else formats.write_netcdf)(self.results, draft)
        except OSError as error:
            raise OSError(
                f"cannot write '{shorten(self._path, 200)}': {error.strerror}. What was saved before "
                "is intact; make room, and the same command resumes"
            ) from None
        now, self.unsaved = time.monotonic(), False
        self._due = now + (max(_SAVE_PAUSE, 20 * (now - started)) if self._due else _SAVE_PAUSE)


@contextmanager
def _noting_interruptions() -> Iterator[threading.Event]:
    """Turn Ctrl-C and SIGTERM into a flag, so that neither lands in the middle of a save."""
    noted = threading.Event()
    numbers = (
        (signal.SIGINT, signal.SIGTERM)
        if threading.current_thread() is threading.main_thread()
        else ()
    )
    earlier = {number: signal.signal(number, lambda *_: noted.set()) for number in numbers}
    try:
        yield noted
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _compute(results: Results, workers: Workers, progress: tqdm) -> Iterator[bool]:
    """Fill in the results, and yield often: whether there is anything new."""
    sweep, missing = results.sweep, np.flatnonzero(results.status != FINISHED)
    started, done, first_failure = time.monotonic(), 0, True

    def batches() -> Iterator[list[int]]:
        taken = 0
        while taken < len(missing):
            rate = done / (time.monotonic() - started) / max(workers.count(), 1) if done else 0
            size = 1 + int(min(rate * _BATCH_SECONDS, 500))
            yield missing[taken : taken + size].tolist()
            taken += size

    for finished in workers.map_unordered(compute_batch, batches(), sweep.description):
        for record in finished[1] if finished else ():
            results.add(record)
            done += 1
            if record.failure and first_failure:
                point = ", ".join(
                    f"{n}={format_value(v)}" for n, v in sweep.locate(record.run)[0].items()
                )
                progress.write(f"quadrat: the run at {point} failed: {record.failure}", sys.stderr)
                first_failure = False
        progress.set_postfix_str(
            "" if finished or workers.count() else "waiting for workers", False
        )
        progress.update(len(finished[1]) if finished else 0)
        yield bool(finished)


def run_sweep(
    sweep: Sweep, out: str | os.PathLike[str] | None, workers: object, scheduler: str | None
) -> Results:
    sweep.require_a_valid_point()
    if out is None:
        results = Results(sweep)
        with (
            open_workers(workers, scheduler) as pool,
            tqdm(total=sweep.runs, unit=" runs") as progress,
        ):
            for _ in _compute(results, pool, progress):
                pass
        return results
    if Path(out).suffix.lower() not in (".nc", ".csv"):
        raise InputError(f"out={shorten(out, 200)} must end in .nc or .csv")
    with exclusive(check_writable(out)) as path:
        file = _File(path, sweep)
        if (kept := int((file.results.status == FINISHED).sum())) < sweep.runs:
            with open_workers(workers, scheduler) as pool:
                _fill(file, pool, kept)
    if failed := int((file.results.status == FAILED).sum()):
        print(f"quadrat: {failed:,} of {sweep.runs:,} runs failed; see `failed`", file=sys.stderr)
    return file.results


def _fill(file: _File, pool: Workers, kept: int) -> None:
    total, pause = file.results.sweep.runs, 0.2 if sys.stderr.isatty() else 5
    with (
        _noting_interruptions() as interrupted,
        tqdm(total=total, initial=kept, unit=" runs", mininterval=pause, miniters=0) as progress,
    ):
        try:
            for news in _compute(file.results, pool, progress):
                file.unsaved |= news
                file.save(only_if_due=True)
                if interrupted.is_set():
                    break
        finally:
            file.save()
    if interrupted.is_set():
        saved = np.count_nonzero(file.results.status)
        print(
            f"quadrat: {saved:,} of {total:,} runs are saved; the same command resumes",
            file=sys.stderr,
        )
        raise KeyboardInterrupt
