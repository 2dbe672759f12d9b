import subprocess
import sys
from unittest.mock import Mock

from quadrat.app.live.warm_up import warm_up
from quadrat.models.catalog.birth_death import engines
from quadrat.models.catalog.registry import find_model
from quadrat.models.core import pictures
from quadrat.models.core.runs import Run
from quadrat.models.engines.reactions import engine


def test_it_reaches_the_kernels_that_no_preset_starts_in(monkeypatch):
    spies = []
    for module, name in [
        (engine, "run_events"),
        (engines, "draw_crowded_deaths"),
        (pictures, "_draw_discs"),
    ]:
        spy = Mock(wraps=getattr(module, name))
        monkeypatch.setattr(module, name, spy)
        spies.append(spy)
    warm_up()
    assert [spy.called for spy in spies] == [True] * 3


def test_a_whole_number_for_a_time_compiles_nothing_new():
    world = Run.checked(find_model("birth-death"), {}).start()
    world.advance(1.5)
    world.advance(2)
    assert len(engines.run_gillespie.signatures) == 1


def test_it_compiles_every_solver_of_a_rule_set():
    code = """
from quadrat.app.live.warm_up import warm_up
from quadrat.models.numerics.flows import invasion, linear, network, newton, settling

warm_up(names=["contact"])
solvers = (
    invasion.grow_invader, linear.reduce_rows, network.time_derivatives,
    newton.reduce_jacobian, newton.solve_equilibrium, settling.settle,
)
print(*(len(solver.signatures) for solver in solvers))
"""
    # In this process, other tests have loaded them already.
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["1"] * 6
