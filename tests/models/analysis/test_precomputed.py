"""The shipped curves are what the code gives. If not, run scripts/precompute.py."""

import json
from dataclasses import replace
from itertools import islice
from urllib.request import urlopen

import numpy as np
import pytest
from PIL import Image

from quadrat.models.analysis.curves.precomputed import shipped_tasks, stored_lines, stored_result
from quadrat.models.analysis.curves.tasks import branches_task
from quadrat.models.analysis.phase_maps.build import compute_piece
from quadrat.models.analysis.phase_maps.stored import describe_plan, map_file, stored_maps
from quadrat.models.base.jobs import run_to_end
from quadrat.models.catalog.registry import find_model, model_names
from quadrat.models.numerics.dynamics.continuation import distance_to_path


def one_of_each_kind():
    """A change to the code shows in every setting, so one for each theory will do.

    The mean field, which is quick, also stands for each diagram's axis.
    """
    kinds = {}
    for task in (task for name in model_names() for task in shipped_tasks(find_model(name))):
        key = json.loads(task.key)
        kinds.setdefault((task.model.name, *key[: 3 if key[1] == "mean-field" else 2]), task)
    return [pytest.param(task, id=" ".join(kind)) for kind, task in kinds.items()]


def assert_same_branches(stored, fresh):
    """Steps may fall elsewhere on another processor, so curves are compared as shapes."""
    assert [(p["kind"], pytest.approx(p["at"], rel=1e-4, abs=1e-7)) for p in stored["points"]] == [
        (p["kind"], p["at"]) for p in fresh["points"]
    ]

    def paths(result):
        for branch in result["branches"]:
            if branch["stable"] or branch["period"] == 1:
                path = np.column_stack([branch["at"], *branch["values"].values()])
                yield (branch["period"], branch["stable"]), path

    scale = np.abs(np.concatenate([path for _, path in paths(fresh)])).max(axis=0) + 1e-9
    for first, second in [(stored, fresh), (fresh, stored)]:
        for kind, path in paths(first):
            others = [other / scale for its_kind, other in paths(second) if its_kind == kind]
            for point in path[::4] / scale:
                assert min((distance_to_path(point, other) for other in others), default=1) < 1e-3


def assert_same_finding(stored, fresh):
    assert stored["text"] == fresh["text"]
    for old, new in zip(stored["chart"]["marks"], fresh["chart"]["marks"], strict=True):
        assert (old["style"], old["colour"], old["label"]) == (
            new["style"],
            new["colour"],
            new["label"],
        )
        for axis in "xy":
            # A chaotic orbit visits other points on another processor, in the same proportions.
            deciles = [np.nanquantile(mark[axis], np.linspace(0.1, 0.9, 9)) for mark in (old, new)]
            assert deciles[0] == pytest.approx(deciles[1], rel=0.01, abs=0.01)


@pytest.mark.parametrize("name", model_names())
def test_exactly_the_usual_settings_ship(name):
    model = find_model(name)
    assert set(stored_lines(model)) == {task.key for task in shipped_tasks(model)}


@pytest.mark.parametrize("task", one_of_each_kind())
def test_a_shipped_result_matches_the_code(task):
    stored = stored_result(task)
    if isinstance(stored, list):
        for old, new in zip(stored, run_to_end(task.start()), strict=True):
            assert_same_finding(old, new)
    elif "branches" in stored:
        assert_same_branches(stored, run_to_end(task.start()))
    else:
        _, draft = islice(filter(None, task.start()), 2)
        indices = [stored["at"].index(at) for at in draft["at"]]
        for name, estimates in draft["estimates"].items():
            shipped = np.take(stored["estimates"][name]["mean"], indices)
            assert shipped == pytest.approx(estimates["mean"], rel=1e-5)


def test_a_curve_for_slightly_other_parameters_would_be_caught():
    model = find_model("automaton")
    usual, other = (
        branches_task(model, model.theories[0], model.diagrams[0], model.parameters.resolve(given))
        for given in ({}, {"death": 0.999})
    )
    assert stored_result(other) is None
    with pytest.raises(AssertionError):
        assert_same_branches(stored_result(usual), run_to_end(other.start()))


@pytest.mark.parametrize("name", model_names())
def test_the_shipped_maps_are_those_that_the_model_describes(name):
    """If not, run scripts/build_maps.py."""
    model = find_model(name)
    assert [each["method"] for each in stored_maps(model).values()] == [
        *map(describe_plan, model.maps)
    ]
    plan = model.maps[0]
    cells = stored_maps(model)[plan.title]["cells"]
    index, tiled = len(cells) * 8 // 9, len(plan.axes) == 2
    # A curve's many replicates would take minutes, so there the first one's picture must do.
    fresh = compute_piece(plan if tiled else replace(plan, replicates=1), (name, index))
    pictures = [
        np.asarray(Image.open(urlopen(each["thumbnail"]))) for each in (fresh, cells[index])
    ]
    assert np.array_equal(*pictures)
    assert not tiled or fresh["note"] == cells[index]["note"]
    assert map_file(model).stat().st_size < 10_000_000 / len(model_names())
