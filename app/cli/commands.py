"""What each command does, once its arguments are read."""

import csv
import json
import sys
import textwrap
from argparse import Namespace
from pathlib import Path

import numpy as np

from quadrat.app.live.limits import Limits
from quadrat.app.output.files import check_writable, read_run_file, replace_file
from quadrat.app.output.model_tables import model_rows, parameter_rows
from quadrat.models.analysis import predictions
from quadrat.models.analysis.recordings import replay_rows
from quadrat.models.base.errors import InputError, shorten
from quadrat.models.base.numbers import format_value
from quadrat.models.catalog.registry import load_model
from quadrat.models.core.runs import Run, Schedule, observe_run, parse_replicate_index


def _assignments(words: list[str], form: str = "name=value") -> dict[str, str]:
    given: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise InputError(f"'{shorten(word)}' is not of the form {form}")
        if name in given:
            raise InputError(f"{shorten(name)} is given twice; give it once")
        given[name] = value
    return given


def _described_run(arguments: Namespace) -> Run:
    given = _assignments(arguments.settings)
    return Run.checked(load_model(arguments.model), given, getattr(arguments, "seed", 0))


def serve(arguments: Namespace) -> None:
    from quadrat.app.server import serve  # Panel takes seconds to import

    serve.serve(
        serve.Listener.checked(
            arguments.port, arguments.address, arguments.prefix, arguments.allow_origin
        ),
        Limits.checked(arguments.address, bool(arguments.allow_origin), vars(arguments)),
        arguments.lessons and Path(arguments.lessons),
        open_browser=not arguments.no_browser,
    )


def models(arguments: Namespace) -> None:
    if arguments.model is None:
        for row in model_rows():
            print(f"{row['model']:<16}{row['summary']}")
        return
    model = load_model(arguments.model)
    print(f"{model.name}: {model.summary}\n")
    for row in parameter_rows(model):
        print("{parameter} = {default}  ({allowed}; {change})".format(**row))
        print(textwrap.indent(textwrap.fill(row["meaning"], 92), "    "))
    print(f"\nObservables: {', '.join(model.columns)}")
    print(f"Methods: {', '.join(theory.method for theory in model.theories)}")
    print(f"Time unit: {model.clock.unit}")


def run(arguments: Namespace) -> None:
    setup = _described_run(arguments)
    schedule = Schedule.checked(setup.model, arguments.until, arguments.every, arguments.replicates)
    first = parse_replicate_index("first-replicate", arguments.first_replicate)
    snapshot = None if arguments.snapshot is None else check_writable(arguments.snapshot)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["replicate", "time", *setup.model.columns])
    for replicate in range(first, first + schedule.replicates):
        world = setup.start(replicate)
        for time, *observed in observe_run(world, schedule):
            writer.writerow([replicate, format_value(time), *observed])
        if world.halted:
            print(f"quadrat: replicate {replicate}: {world.halted}", file=sys.stderr)
        if snapshot and replicate == first:
            with replace_file(snapshot) as draft, draft.open("wb") as file:
                np.savez_compressed(file, allow_pickle=False, **world.snapshot())


def replay(arguments: Namespace) -> None:
    rows = filter(None, replay_rows(read_run_file(arguments.file)))
    csv.writer(sys.stdout, lineterminator="\n").writerows(map(format_value, row) for row in rows)


def theory(arguments: Namespace) -> None:
    setup = _described_run(arguments)
    print(json.dumps(predictions.equilibria(setup.model.theory(arguments.method), setup.values)))


def _range(text: str) -> tuple[str, str, str]:
    ((name, ends),) = _assignments([text], "name=LOW:HIGH").items()
    low, colon, high = ends.partition(":")
    if not colon or ":" in high:
        raise InputError(f"'{shorten(text)}' is not of the form name=LOW:HIGH")
    return name, low, high


def bifurcation(arguments: Namespace) -> None:
    setup, vary = _described_run(arguments), _range(arguments.vary)
    method = setup.model.theory(arguments.method)
    print(
        json.dumps(
            predictions.bifurcation(setup.model, method, setup.values, vary, arguments.orbit)
        )
    )


def sweep(arguments: Namespace) -> None:
    from quadrat.app.output.sweep_file import run_sweep
    from quadrat.models.analysis.sweeps.plan import Sweep

    given, vary = _assignments(arguments.settings), _assignments(arguments.vary, "name=VALUES")
    schedule = arguments.until, arguments.every, arguments.replicates, arguments.seed
    plan = Sweep.checked(load_model(arguments.model), given, vary, *schedule)
    run_sweep(plan, arguments.out, arguments.workers, arguments.scheduler)


def threshold(arguments: Namespace) -> None:
    from quadrat.models.analysis.thresholds.search import find_threshold

    setup, vary = _described_run(arguments), _range(arguments.vary)
    workers = arguments.workers, arguments.scheduler
    print(json.dumps(find_threshold(setup, vary, arguments.until, arguments.replicates, *workers)))


def reproduce(arguments: Namespace) -> None:
    from quadrat.app.cli.reproduce import reproduce

    reproduce(
        arguments.names, arguments.out, arguments.full, arguments.workers, arguments.scheduler
    )
