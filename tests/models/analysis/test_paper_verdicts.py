"""The verdicts on Daly's claims about extinction, from the shipped maps in place of new runs."""

import pytest

from quadrat.models.analysis.phase_maps.stored import stored_maps
from quadrat.models.catalog.registry import find_model
from quadrat.models.papers import daly
from quadrat.models.papers.figure import ReproductionOptions


def shipped_map(model_name, plan):
    return stored_maps(find_model(model_name))[plan.title]


def verdicts(figure, full):
    options = ReproductionOptions(full=full, build=shipped_map)
    return [claim.verdict.value for claim in daly.FIGURES[figure](options).claims]


@pytest.mark.parametrize(
    ("figure", "expected"),
    [
        ("3", ["Reproduced", "Not tested", "Not tested"]),  # the first is the lattice's
        ("table-1", ["Not tested"] * 9),
    ],
)
def test_a_small_world_of_discs_earns_no_verdict(figure, expected):
    assert verdicts(figure, full=False) == expected


def test_a_full_run_judges_the_critical_mobilities():
    assert verdicts("3", full=True) == ["Reproduced", "Not reproduced", "Not reproduced"]


def test_a_full_run_judges_each_scenario():
    # Every shipped run loses a species. Of the paper's scenarios, only the fourth does that too.
    expected = ["Not reproduced"] * 9
    expected[3] = "Reproduced"
    assert verdicts("table-1", full=True) == expected
