import holoviews as hv
import numpy as np
import pytest

import quadrat


def test_a_rate_changes_mid_run_and_a_copy_does_not_follow():
    world = quadrat.Simulation("automaton").advance(50)
    twin, before = world.copy(), world.snapshot()["grid"]
    assert np.array_equal(world.set(r=2.2).snapshot()["grid"], before)
    assert world.advance(100).observe()["density"] > 0.4
    assert twin.advance(100).observe()["density"] == quadrat.run("automaton", until=100).iloc[-1, 2]


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (lambda world: world.set(r=2, size=50), "size cannot change mid-run"),
        (lambda world: world.set(r=2, death=-1), "death=-1 is too small"),
        (lambda world: world.advance(2), "has passed"),
        (lambda world: world.edit({"grid": np.full((128, 128), 2)}), "states 0 to 1"),
        (lambda world: world.edit({"grid": np.zeros((5, 5))}), "128 by 128"),
        (lambda world: quadrat.bifurcation("automaton", vary="r"), "not of the form"),
        (lambda world: quadrat.plot([1]), "plot takes"),
    ],
)
def test_a_refused_call_changes_nothing(action, words):
    world = quadrat.Simulation("automaton").advance(5)
    before = world.time, world.parameters, world.observe()
    with pytest.raises(quadrat.InputError, match=words):
        action(world)
    assert (world.time, world.parameters, world.observe()) == before


def test_describe_gives_tables():
    assert "automaton" in quadrat.describe().index
    assert quadrat.describe("automaton").loc["size", "change"] == "restarts"


def test_plots_hold_their_data_and_render():
    table = quadrat.run("automaton", until=5)
    world = quadrat.Simulation("automaton")
    diagram = quadrat.bifurcation("automaton", vary={"r": (1, 2)})
    series, picture, branches = plots = [quadrat.plot(each) for each in (table, world, diagram)]
    assert series.get(0).dimension_values(1).tolist() == table["density"].tolist()
    assert picture.data.sum() == 1638
    assert len(branches.traverse(specs=[hv.Curve])) == len(diagram["branches"])
    assert all(hv.render(plot).renderers for plot in plots)
