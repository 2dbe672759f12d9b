"""What a model declares. Everything else in Quadrat works from these declarations alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quadrat.models.base import palette
from quadrat.models.base.charts import Chart, Numbers
from quadrat.models.base.errors import unknown_name_error
from quadrat.models.base.jobs import Job
from quadrat.models.base.parameter_types import Values
from quadrat.models.base.parameters import Parameters
from quadrat.models.core.observables import Columns, Observable
from quadrat.models.core.phase_map import PhaseMap
from quadrat.models.core.world import World
from quadrat.models.numerics.dynamics.system import System


@dataclass(frozen=True)
class Theory:
    """A deterministic approximation. `uses` names every parameter its system depends on."""

    method: str
    label: str
    colour: str
    uses: tuple[str, ...]
    system: Callable[[Values], System]
    drawn: Callable[[Values], bool] = lambda values: True  # on the page, at these values


def pair_theory(uses: tuple[str, ...], system: Callable[[Values], System]) -> Theory:
    return Theory("pair", "PA", palette.PAIR, uses, system)


def mean_field_theory(uses: tuple[str, ...], system: Callable[[Values], System]) -> Theory:
    return Theory("mean-field", "Mean field", palette.MEAN_FIELD, uses, system)


@dataclass(frozen=True)
class Diagram:
    """A bifurcation diagram over the span of one parameter's slider."""

    parameter: str
    duration: Callable[[Values], float]  # of each simulated run; 0 leaves the point out
    points: int = 19
    largest_size: int = 128  # the simulated points stay affordable in a larger world
    unavailable_reason: Callable[[Values], str] = lambda values: (
        ""
    )  # why there is none at these values


@dataclass(frozen=True)
class View:
    """A way to colour the world. Pixel value i has the label and colour `key[i]`."""

    name: str
    label: str
    key: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Preset:
    label: str
    values: Values
    note: str = ""  # what to look for
    view: str = ""
    panel: str = ""  # the title of an analysis to show in the diagram's place
    speed: float = 0.0  # samples a second; zero is the model's usual speed


@dataclass(frozen=True)
class AnalysisResult:
    text: str
    chart: Chart


@dataclass(frozen=True)
class Analysis:
    """A chart of the model's own, computed in the background from the parameters in `uses`."""

    title: str
    uses: tuple[str, ...]
    compute: Callable[[Values], Job[Sequence[AnalysisResult]]]
    beside: bool = False  # shares the bifurcation diagram's place, rather than standing below
    part: int = 0  # which finding is this one's; analyses with one `compute` share its work
    parameter: str = ""  # that runs along its x axis, so that a click can set it
    project: Callable[[Columns], tuple[Numbers, Numbers]] | None = None  # draws the run on it


@dataclass(frozen=True)
class Twin:
    """A comparison that one click sets up."""

    label: str
    make: Callable[["Model", Values], tuple["Model", Values]]


@dataclass(frozen=True)
class Clock:
    unit: str  # "step", "generation" or "time"
    label: str  # of a time axis
    whole: bool = False  # whether only whole times exist
    interval: float = 1.0  # between the page's samples
    window: int = 200  # samples in the recent time series
    speed: float = 20.0  # samples a second when a tab opens


@dataclass(frozen=True)
class EquationSection:
    """Part of a model's description. Each equation is MathML, with any user's text escaped."""

    title: str
    text: str
    equations: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    title: str
    summary: str
    parameters: type[Parameters]
    world: Callable[[Values, np.random.SeedSequence], World]
    clock: Clock
    observables: tuple[Observable, ...]
    theories: tuple[Theory, ...]  # the best first
    diagrams: tuple[Diagram, ...]
    views: tuple[View, ...]
    presets: tuple[Preset, ...] = ()
    analyses: tuple[Analysis, ...] = ()
    twins: tuple[Twin, ...] = ()
    maps: tuple[PhaseMap, ...] = ()
    equation_sections: tuple[EquationSection, ...] = ()
    remark: Callable[[Values], str] = lambda values: ""  # follows the sentence on the regime
    individuals: Callable[[Values], float] = lambda values: 0  # particles at the start
    source: str = ""  # the text of its rule file, if it comes from one
    shipped_settings: Sequence[
        Values
    ] = ()  # settings besides the presets whose curves ship precomputed

    def theory(self, method: object) -> Theory:
        for theory in self.theories:
            if theory.method == method:
                return theory
        raise unknown_name_error("method", method, (theory.method for theory in self.theories))

    def view(self, name: str) -> View:
        """The first view stands in for one that only a twin's model has."""
        return next((view for view in self.views if view.name == name), self.views[0])

    @cached_property
    def columns(self) -> list[str]:
        return [observable.name for observable in self.observables]
