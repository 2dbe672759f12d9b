"""What each command does, once its arguments are read."""

import csv
import json
import sys
import textwrap
from argparse import Namespace

import numpy as np

from quadrat.app.files import check_writable, replace_file
from quadrat.models import predictions
from quadrat.models.errors import InputError, echo
from quadrat.models.parameters import format_value
from quadrat.models.reference import model_rows, parameter_rows
from quadrat.models.registry import load_model
from quadrat.models.runs import Run, Schedule, observe_run


def _assignments(words: list[str], form: str = "name=value") -> dict[str, str]:
    given: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        if not equals:
            raise InputError(f"'{echo(word)}' is not of the form {form}")
        if name in given:
            raise InputError(f"{echo(name)} is given twice; give it once")
        given[name] = value
    return given


def _described_run(arguments: Namespace) -> Run:
    given = _assignments(arguments.settings)
    return Run.checked(load_model(arguments.model), given, getattr(arguments, "seed", 0))


def serve(arguments: Namespace) -> None:
    from quadrat.app import server  # Panel takes seconds to import

    server.serve(
        server.Listener.checked(
            arguments.port, arguments.address, arguments.prefix, arguments.allow_origin
        ),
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
    snapshot = None if arguments.snapshot is None else check_writable(arguments.snapshot)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(["replicate", "time", *setup.model.columns])
    for replicate in range(schedule.replicates):
        world = setup.start(replicate)
        for time, *observed in observe_run(world, schedule):
            writer.writerow([replicate, format_value(time), *observed])
        if world.halted:
            print(f"quadrat: replicate {replicate}: {world.halted}", file=sys.stderr)
        if snapshot and replicate == 0:
            with replace_file(snapshot) as draft, draft.open("wb") as file:
                np.savez_compressed(file, allow_pickle=False, **world.snapshot())


def theory(arguments: Namespace) -> None:
    setup = _described_run(arguments)
    print(json.dumps(predictions.equilibria(setup.model.theory(arguments.method), setup.values)))


def bifurcation(arguments: Namespace) -> None:
    setup, form = _described_run(arguments), "name=LOW:HIGH"
    ((name, ends),) = _assignments([arguments.vary], form).items()
    low, colon, high = ends.partition(":")
    if not colon or ":" in high:
        raise InputError(f"'{echo(arguments.vary)}' is not of the form {form}")
    method = setup.model.theory(arguments.method)
    vary = (name, low, high)
    print(
        json.dumps(
            predictions.bifurcation(setup.model, method, setup.values, vary, arguments.orbit)
        )
    )
