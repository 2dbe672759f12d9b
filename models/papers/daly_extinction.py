"""Daly et al. 2019, figure 3 and Table 1: the chance that a run loses a species.

The lattice runs at the paper's size. Unless the options are `full`, the discs run in a smaller
world for a shorter time, at equal mobility, and their claims count as not tested.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import stats

from quadrat.models.analysis.phase_maps.stored import BuiltMap, Cell
from quadrat.models.analysis.phase_maps.views import built_map_view
from quadrat.models.base import palette
from quadrat.models.base.charts import Chart, Mark
from quadrat.models.base.statistics import confidence_half_width, describe_mean
from quadrat.models.catalog.cyclic.discs import maps as disc_maps
from quadrat.models.catalog.cyclic.lattice import maps as lattice_maps
from quadrat.models.catalog.registry import find_model
from quadrat.models.core.phase_map import PhaseMap
from quadrat.models.papers.figure import Claim, ClaimVerdict, PaperFigure, ReproductionOptions

LATTICE = "cyclic-lattice"
DISCS = "cyclic-free"
MODEL_LABELS = {LATTICE: "Lattice", DISCS: "Discs"}

PAPER_SIZE = 100
PAPER_GENERATIONS = 10_000
_PAPER_REPLICATES = 50
_PAPER_CRITICAL_MOBILITY = {LATTICE: 5, DISCS: 13}  # times 10³, and each ± 1
# In the order of the scenarios on the map's axis.
_PAPER_EXTINCTION_CHANCES = (0.52, 0.82, 0.04, 1.00, 0.14, 0.56, 0.16, 0.38, 0.82)

# The paper does not define its critical mobility. Ours is where this share of runs lose a species.
_CRITICAL_CHANCE = 0.8
_SIGNIFICANCE = 0.05


class _Experiment(NamedTuple):
    """One model's chance of extinction along one axis."""

    model_name: str
    plan: PhaseMap
    built: BuiltMap

    @property
    def size(self) -> int:
        return int(self.plan.given.get("size", PAPER_SIZE))

    @property
    def title(self) -> str:
        label = MODEL_LABELS[self.model_name]
        return f"{label}, {self.size} wide, {self.plan.until:,g} generations"

    def draw(self) -> Chart:
        return built_map_view(find_model(self.model_name), self.plan, self.built).chart


def _run_experiment(options: ReproductionOptions, model_name: str, plan: PhaseMap) -> _Experiment:
    return _Experiment(model_name, plan, options.build(model_name, plan))


def _run_disc_experiment(options: ReproductionOptions, plan: PhaseMap) -> _Experiment:
    """Run one of the discs' plans, scaled up to the paper's if the options are `full`."""
    if options.full:
        plan = replace(
            plan,
            given={**plan.given, "size": PAPER_SIZE},
            until=PAPER_GENERATIONS,
            every=100,
            replicates=_PAPER_REPLICATES,
        )
    return _run_experiment(options, DISCS, plan)


def _withhold_verdicts_unless_full(
    options: ReproductionOptions, claims: list[Claim]
) -> list[Claim]:
    """Return claims about the discs, marked as not tested unless they ran at the paper's size.

    The small world loses a species by chance in most runs, so it earns neither verdict.
    """
    if options.full:
        return claims
    return [claim._replace(verdict=ClaimVerdict.NOT_TESTED) for claim in claims]


def figure_3(options: ReproductionOptions) -> PaperFigure:
    """The chance of extinction against mobility, on the lattice and among discs."""
    lattice = _run_experiment(options, LATTICE, lattice_maps.CURVE)
    discs = _run_disc_experiment(options, disc_maps.CURVE)
    panels = [(experiment.title, experiment.draw()) for experiment in (lattice, discs)]
    disc_claims = [_claim_critical_mobility(discs), _claim_lattice_loses_more(discs)]
    disc_claims = _withhold_verdicts_unless_full(options, disc_claims)
    return PaperFigure(panels, [_claim_critical_mobility(lattice), *disc_claims])


def _claim_critical_mobility(experiment: _Experiment) -> Claim:
    """Claim that our interval for the critical mobility overlaps the paper's."""
    cells = experiment.built["cells"]
    plan = experiment.plan
    # The top of the confidence band crosses first, so it gives the low end.
    low = 1000 * _find_critical_mobility(plan, [cell["high"] for cell in cells])
    estimate = 1000 * _find_critical_mobility(plan, [cell["level"] for cell in cells])
    high = 1000 * _find_critical_mobility(plan, [cell["low"] for cell in cells])
    paper = _PAPER_CRITICAL_MOBILITY[experiment.model_name]
    holds = low <= paper + 1 and high >= paper - 1
    return Claim(
        f"Critical mobility × 10³: {experiment.title.lower()}",
        f"{paper} ± 1",
        f"{_CRITICAL_CHANCE:.0%} of runs lose a species at {estimate:.1f} "
        f"({low:.1f} to {high:.1f})",
        ClaimVerdict.of(holds),
    )


def _find_critical_mobility(plan: PhaseMap, chances: list[float]) -> float:
    """Return the mobility at which the chances first reach the critical one; infinity if never."""
    # Interpolation needs a curve that strictly rises, hence the running maximum and a slight tilt.
    rising = np.maximum.accumulate(chances) + np.arange(len(chances)) * 1e-9
    return float(np.interp(_CRITICAL_CHANCE, rising, plan.axes["mobility"], right=np.inf))


def _claim_lattice_loses_more(discs: _Experiment) -> Claim:
    """Claim that, on average over the mobilities, a lattice of the discs' size loses more often."""
    pairs = zip(discs.built["beside"], discs.built["cells"], strict=True)
    gaps = [lattice_cell["level"] - disc_cell["level"] for lattice_cell, disc_cell in pairs]
    holds = np.mean(gaps) > confidence_half_width(gaps)
    return Claim(
        "The lattice loses species more often",
        "at every mobility",
        f"lattice less discs, over {len(gaps)} mobilities at size {discs.size}: "
        f"{describe_mean(gaps)}",
        ClaimVerdict.of(holds),
    )


def table_1(options: ReproductionOptions) -> PaperFigure:
    """The discs' chance of extinction in each scenario of pursuit and escape."""
    discs = _run_disc_experiment(options, disc_maps.BY_SCENARIO)
    scenarios = discs.plan.axes["scenario"]
    rows = zip(scenarios, _PAPER_EXTINCTION_CHANCES, discs.built["cells"], strict=True)
    claims = [
        _claim_same_chance(discs, scenario, paper_chance, cell)
        for scenario, paper_chance, cell in rows
    ]
    claims = _withhold_verdicts_unless_full(options, claims)
    positions = np.arange(len(scenarios), dtype=float)
    paper_marks = Mark("cross", positions, _PAPER_EXTINCTION_CHANCES, palette.INDIGO, "The paper")
    ours = discs.draw()
    chart = Chart(ours.x, replace(ours.y, high=1.05), [*ours.marks, paper_marks])
    return PaperFigure([(f"M = 0.0015, {discs.size} wide", chart)], claims)


def _claim_same_chance(discs: _Experiment, scenario: str, paper_chance: float, cell: Cell) -> Claim:
    """Claim that Fisher's exact test cannot tell our count of extinctions from the paper's."""
    counts = [
        _count_lost_and_kept(paper_chance, _PAPER_REPLICATES),
        _count_lost_and_kept(cell["level"], discs.plan.replicates),
    ]
    holds = stats.fisher_exact(counts).pvalue > _SIGNIFICANCE
    return Claim(
        f"Chance of extinction, {scenario}",
        f"{paper_chance:.0%}",
        f"size {discs.size}: {cell['note'].removeprefix('A species was lost in ')}",
        ClaimVerdict.of(holds),
    )


def _count_lost_and_kept(chance: float, runs: int) -> list[int]:
    return [round(chance * runs), round((1 - chance) * runs)]
