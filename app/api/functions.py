"""The Python interface. `quadrat` exports these names."""

import copy
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

import pandas as pd

from quadrat.app.output.files import read_run_file
from quadrat.app.output.model_tables import model_rows, parameter_rows
from quadrat.app.output.result_charts import chart_of
from quadrat.app.output.sweep_file import run_sweep
from quadrat.models.analysis import predictions
from quadrat.models.analysis.recordings import replay_rows
from quadrat.models.analysis.sweeps.formats import to_dataset
from quadrat.models.analysis.sweeps.plan import Sweep
from quadrat.models.analysis.thresholds.search import find_threshold
from quadrat.models.base.errors import InputError, shorten
from quadrat.models.catalog.registry import load_model
from quadrat.models.core.images import to_image
from quadrat.models.core.runs import Run, Schedule, observe_run, parse_replicate_index, parse_time
from quadrat.models.core.world import Snapshot

Place = str | os.PathLike[str]
ModelName = Place  # a built-in name, or a rule file


def describe(model: ModelName | None = None, /) -> pd.DataFrame:
    """The models, or one model's parameters with their ranges and meanings."""
    rows = model_rows() if model is None else parameter_rows(load_model(model))
    table = pd.DataFrame(rows)
    return table.set_index(table.columns[0]) if rows else table


def run(
    model: ModelName,
    /,
    *,
    until: float,
    every: float = 1,
    replicates: int = 1,
    seed: int = 0,
    **parameters: object,
) -> pd.DataFrame:
    """Simulate from time 0 to `until`. The columns are replicate, time and the observables."""
    setup = Run.checked(load_model(model), parameters, seed)
    schedule = Schedule.checked(setup.model, until, every, replicates)
    rows: list[tuple[float, ...]] = []
    for replicate in range(schedule.replicates):
        world = setup.start(replicate)
        rows += ((replicate, *row) for row in observe_run(world, schedule))
        if world.halted:
            warnings.warn(f"replicate {replicate}: {world.halted}", RuntimeWarning, stacklevel=2)
    table = pd.DataFrame(rows, columns=["replicate", "time", *setup.model.columns])
    quantity = setup.model.observables[0].quantity
    colours = {o.name: o.colour for o in setup.model.observables if o.quantity == quantity}
    table.attrs.update(quantity=quantity, colours=colours)  # for `plot`
    return table.astype({"time": int}) if setup.model.clock.whole else table


def replay(path: Place, /) -> pd.DataFrame:
    """The time series of a run that was saved from the page."""
    header, *rows = filter(None, replay_rows(read_run_file(path)))
    return pd.DataFrame(rows, columns=header)


def theory(model: ModelName, /, *, method: str = "pair", **parameters: object) -> dict[str, Any]:
    """A theory's equilibria, in the form that `quadrat theory` prints."""
    found = load_model(model)
    return predictions.equilibria(found.theory(method), found.parameters.resolve(parameters))


def bifurcation(
    model: ModelName,
    /,
    *,
    vary: Mapping[str, tuple[float, float]],
    method: str = "pair",
    orbit: bool = False,
    **parameters: object,
) -> dict[str, Any]:
    """Branches and special points over `vary={name: (low, high)}`.

    With `orbit`, a map's orbit diagram and Lyapunov exponents come too.
    """
    found = load_model(model)
    values = found.parameters.resolve(parameters)
    return predictions.bifurcation(found, found.theory(method), values, _one_range(vary), orbit)


def _one_range(vary: Mapping[str, tuple[float, float]]) -> tuple[str, float, float]:
    try:
        ((name, (low, high)),) = vary.items()
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"vary={shorten(vary)} is not of the form {{name: (low, high)}}") from None
    return name, low, high


def sweep(
    model: ModelName,
    /,
    *,
    vary: Mapping[str, Iterable[object]],
    until: float,
    every: float = 1,
    replicates: int = 1,
    seed: int = 0,
    out: Place | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **parameters: object,
) -> Any:
    """An xarray Dataset of runs at every combination of `vary={name: values}`.

    With `out`, it is saved as it goes, and the same call resumes it.
    """
    if not isinstance(vary, Mapping):
        raise InputError(f"vary={shorten(vary)} is not of the form {{name: values}}")
    plan = Sweep.checked(load_model(model), parameters, vary, until, every, replicates, seed)
    return to_dataset(run_sweep(plan, out, workers, scheduler))


def threshold(
    model: ModelName,
    /,
    *,
    vary: Mapping[str, tuple[float, float]],
    until: float | None = None,
    replicates: int = 24,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    **parameters: object,
) -> dict[str, Any]:
    """The survival threshold in `vary={name: (low, high)}`, by simulation and by theory."""
    setup = Run.checked(load_model(model), parameters, seed)
    return find_threshold(setup, _one_range(vary), until, replicates, workers, scheduler)


class Simulation:
    """One world to step, inspect and change. It follows the course that `run` reports."""

    def __init__(
        self, model: ModelName, /, *, seed: int = 0, replicate: int = 0, **parameters: object
    ) -> None:
        setup = Run.checked(load_model(model), parameters, seed)
        self._model = setup.model
        self._world = setup.start(parse_replicate_index("replicate", replicate))

    def __repr__(self) -> str:
        return f"<Simulation of {self._model.name} at time {self.time:g}: {self.observe()}>"

    @property
    def time(self) -> float:
        return self._world.time

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self._world.values)

    def advance(self, until: float) -> Self:
        """Run on to the time `until`."""
        time = parse_time(self._model, "until", until)
        if time < self.time:
            raise InputError(f"until={time:g} has passed; the time is already {self.time:g}")
        self._world.advance(time)
        if self._world.halted:
            warnings.warn(self._world.halted, RuntimeWarning, stacklevel=2)
        return self

    def observe(self) -> dict[str, float]:
        return dict(zip(self._model.columns, self._world.observe(), strict=True))

    def set(self, **parameters: object) -> Self:
        """Change rates without losing the world."""
        declared, old = self._model.parameters, self._world.values
        values = declared.resolve(parameters, old)
        if fixed := declared.needing_restart(old, values):
            raise InputError(f"{fixed[0]} cannot change mid-run; start a new Simulation")
        if values != old:
            self._world.update(values)
        return self

    def snapshot(self) -> Snapshot:
        """A copy of the state: `grid`, or `positions` and `species`."""
        return self._world.snapshot()

    def edit(self, snapshot: Snapshot) -> Self:
        """Replace the state with one of the form that `snapshot` returns."""
        self._world.edit(snapshot)
        return self

    def copy(self) -> Self:
        """An independent twin with the same future."""
        twin = copy.copy(self)
        twin._world = self._world.copy()
        return twin

    def _picture(self) -> tuple[Any, Any]:
        view = self._model.views[0]
        return self._world.picture(view.name), view


def plot(
    result: object, /, *others: object, show: str | None = None, out: Place | None = None
) -> Any:
    """A HoloViews plot of a `Simulation`, or of results of `run`, `bifurcation`, `sweep` or `threshold`.

    Results with the same axes are drawn over one another. `show` names the observable. With `out`,
    the figure is also saved, as SVG, PDF or PNG.
    """
    from quadrat.app.output import (
        figures,  # these take seconds to import
        notebook,
    )

    content: Any
    if isinstance(result, Simulation) and not others:
        picture, view = result._picture()
        content, drawn = to_image(picture, view, 1024), notebook.plot_world(picture, view)
    else:
        content = chart_of([result, *others], show)
        drawn = notebook.plot_chart(content)
    if out is not None:
        figures.save(content, Path(out))
    return drawn
