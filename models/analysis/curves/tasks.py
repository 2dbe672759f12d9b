"""The computations behind a tab's diagrams. A key holds all that its result depends on."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from scipy.special import stdtrit

from quadrat.models.analysis.predictions import theory_family
from quadrat.models.base.charts import Axis, Chart, Mark
from quadrat.models.base.errors import InputError
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.types import Array
from quadrat.models.core.model import Analysis, AnalysisResult, Diagram, Model, Theory
from quadrat.models.core.runs import Run, sample_second_half
from quadrat.models.numerics.dynamics.bifurcation import find_bifurcation

REPLICATES = 4


@dataclass(frozen=True)
class Task:
    model: Model
    key: str
    start: Callable[[], Job[Any]]  # its result can be written as JSON
    values: Values | None = None  # at which `tab_tasks` gives it, if it does


class Estimates(TypedDict):
    """One observable at each simulated point, over the second half of the runs."""

    mean: list[float]
    error: list[float]  # half the 95% confidence interval of the mean
    least: list[float]
    most: list[float]


class Simulated(TypedDict):
    at: list[float]
    size: int | None
    estimates: dict[str, Estimates]


def _key(*parts: object) -> str:
    return json.dumps(parts, ensure_ascii=False, sort_keys=True, separators=(",", ":"))


def _only(values: Values, names: Iterable[str]) -> dict[str, Any]:
    return {name: values[name] for name in names}


def diagram_axis(model: Model, diagram: Diagram, values: Values) -> Axis:
    """The slider's span, doubled as often as it takes to hold the present value."""
    parameter = model.parameters.find_continuous(diagram.parameter)
    (low, high), value = parameter.softbounds, model.parameters.value_of(values, diagram.parameter)
    while high < value:
        high = min(high + max(abs(high), high - low), max(parameter.bounds[1], value))
    if value < low and (value > 0 or not parameter.log):
        low = (
            max(10.0 ** np.floor(np.log10(value)), parameter.bounds[0]) if parameter.log else value
        )
    return Axis(parameter.label, float(low), float(high), parameter.log)


def branches_task(model: Model, theory: Theory, diagram: Diagram, values: Values) -> Task:
    name, axis = diagram.parameter, diagram_axis(model, diagram, values)
    ends = [model.parameters.with_value(values, name, end) for end in (axis.low, axis.high)]
    key = _key(
        "branches", theory.method, name, axis.low, axis.high, [_only(e, theory.uses) for e in ends]
    )
    family = theory_family(model, theory, values, name, axis.low, axis.high)
    return Task(model, key, lambda: find_bifurcation(family), values)


def simulated_task(model: Model, diagram: Diagram, values: Values) -> Task:
    name, axis = diagram.parameter, diagram_axis(model, diagram, values)
    given = values
    if values.get("size", 0) > diagram.largest_size:
        values = model.parameters.with_size(values, diagram.largest_size)
    spaced = (np.geomspace if axis.log else np.linspace)(axis.low, axis.high, diagram.points)
    places = [float(f"{place:.4g}") for place in spaced]

    def simulate() -> Job[Simulated]:
        summaries: dict[float, list[Array]] = {}
        for index in coarse_to_fine(len(places)):
            try:
                run = Run(model, model.parameters.resolve({name: places[index]}, values))
            except InputError:
                continue  # the other parameters rule this point out
            if duration := diagram.duration(run.values):
                halves = []
                for replicate in range(REPLICATES):
                    halves.append((yield from sample_second_half(run, replicate, duration)))
                summaries[places[index]] = _summarise(np.array(halves))
                yield _tabulate(model, summaries, values.get("size"))
        return _tabulate(model, summaries, values.get("size"))

    key = _key("simulated", name, places[-1], model.parameters.with_value(values, name, places[0]))
    return Task(model, key, simulate, given)


def coarse_to_fine(count: int) -> list[int]:
    """The indices below `count` from the middle one on, each round halving the gaps."""
    return sorted(range(count), key=lambda index: -coarseness(index - count // 2))


def coarseness(offset: int) -> int:
    """The largest power of 2 that divides `offset`."""
    return offset & -offset or 2**30


def _tabulate(model: Model, summaries: dict[float, list[Array]], size: int | None) -> Simulated:
    at = sorted(summaries)
    table = np.reshape([summaries[each] for each in at], (len(at), 4, len(model.columns)))
    estimates = {
        column: Estimates(mean=mean, error=error, least=least, most=most)
        for column, (mean, error, least, most) in zip(model.columns, table.T.tolist(), strict=True)
    }
    return {"at": at, "size": size, "estimates": estimates}


def _summarise(halves: Array) -> list[Array]:
    means = halves.mean(axis=1)
    error = stdtrit(REPLICATES - 1, 0.975) * means.std(axis=0, ddof=1) / np.sqrt(REPLICATES)
    least, most = np.quantile(halves, [0.05, 0.95], axis=1).mean(axis=1)
    return [means.mean(axis=0), error, least, most]


def write_mark(mark: Mark) -> dict[str, Any]:
    return {
        **vars(mark),
        **{name: np.asarray(getattr(mark, name), float).tolist() for name in "xy"},
    }


def _write_analysis_results(findings: Sequence[AnalysisResult]) -> list[dict[str, Any]]:
    return [
        {
            "text": each.text,
            "chart": {
                "x": vars(each.chart.x),
                "y": vars(each.chart.y),
                "marks": [*map(write_mark, each.chart.marks)],
            },
        }
        for each in findings
    ]


def read_analysis_result(result: list[dict[str, Any]], analysis: Analysis) -> AnalysisResult:
    """The analysis's finding, from the result of its task."""
    text, chart = result[analysis.part]["text"], result[analysis.part]["chart"]
    marks = [Mark(**mark) for mark in chart["marks"]]
    return AnalysisResult(text, Chart(Axis(**chart["x"]), Axis(**chart["y"]), marks))


def analysis_task(model: Model, analysis: Analysis, values: Values) -> Task:
    used = _only(values, analysis.uses)

    def compute() -> Job[list[dict[str, Any]]]:
        job = analysis.compute(used)
        try:
            while True:
                draft = next(job)
                yield draft and _write_analysis_results(draft)
        except StopIteration as stop:
            return _write_analysis_results(stop.value)

    first = next(each for each in model.analyses if each.compute is analysis.compute)
    return Task(model, _key("analysis", first.title, used), compute, values)


def tab_tasks(model: Model, values: Values) -> Iterator[Task]:
    """Everything that a tab can show at these values."""
    for diagram in (each for each in model.diagrams if not each.unavailable_reason(values)):
        for theory in model.theories:
            if theory.drawn(values):
                yield branches_task(model, theory, diagram, values)
        yield simulated_task(model, diagram, values)
    for analysis in model.analyses:
        yield analysis_task(model, analysis, values)
