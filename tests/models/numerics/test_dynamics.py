"""The continuation, on systems whose bifurcations are known in closed form."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from quadrat.models.base.jobs import run_to_end
from quadrat.models.numerics.dynamics.bifurcation import find_bifurcation
from quadrat.models.numerics.dynamics.equilibria import find_equilibria
from quadrat.models.numerics.dynamics.family import SystemFamily
from quadrat.models.numerics.dynamics.orbits import lyapunov_exponent, orbit_after_transient
from quadrat.models.numerics.dynamics.system import density_system
from quadrat.models.numerics.dynamics.trajectories import integrate, iterate


def flow(function, names=("x",)):
    return density_system(function, names, discrete=False)


def logistic(r):
    return density_system(lambda x: r * x * (1 - x), ("x",), discrete=True)


def diagram(system_at, low, high):
    """Return the branches, and each special point as its type and the parameter's value."""
    result = run_to_end(find_bifurcation(SystemFamily(system_at, low, high)))
    points = [(point["kind"], point["at"]) for point in result["points"]]
    return result["branches"], points


def near(*points):
    return [(kind, pytest.approx(at, abs=1e-5)) for kind, at in points]


def test_the_logistic_map_doubles_its_period_at_the_known_values():
    branches, points = diagram(logistic, 0.5, 3.6)
    doublings = [("period-doubling", at) for at in (3, 1 + 6**0.5, 3.544090)]
    assert points == near(("transcritical", 1), *doublings)
    two_cycles = [branch for branch in branches if branch["period"] == 2]
    for branch in two_cycles:
        r = np.array(branch["at"])
        x = np.array(branch["values"]["x"])
        assert (r * x) ** 2 - r * (r + 1) * x + r + 1 == pytest.approx(0, abs=1e-6)


def test_an_allee_effect_gives_a_fold_and_an_unstable_branch():
    def allee(birth):
        return flow(lambda x: birth * x * x * (1 - x) - x)

    branches, points = diagram(allee, 1, 8)
    assert points == near(("fold", 4))
    alive = [branch for branch in branches if max(branch["values"]["x"]) > 0]
    upper_and_stable = [(min(branch["values"]["x"]) > 0.499, branch["stable"]) for branch in alive]
    assert sorted(upper_and_stable) == [(False, False), (True, True)]


def test_a_closed_branch_that_touches_no_other_is_found_once():
    def isola(p):
        return flow(lambda x: x * (0.04 - (x - 0.5) ** 2 - (p - 0.5) ** 2))

    _, points = diagram(isola, 0, 1)
    assert points == near(("fold", 0.3), ("fold", 0.7))


def rosenzweig_macarthur(capacity):
    def rates(states):
        prey, predator = states.T
        eaten = prey * predator / (0.2 + prey)
        return np.column_stack([prey * (1 - prey / capacity) - eaten, eaten - 0.5 * predator])

    return flow(rates, ("prey", "predator"))


def test_enrichment_gives_an_invasion_then_a_hopf_point_and_a_limit_cycle():
    branches, points = diagram(rosenzweig_macarthur, 0.1, 0.9)
    assert points == near(("transcritical", 0.2), ("hopf", 0.6))
    low, high = (branch for branch in branches if branch["kind"] == "cycle")
    assert low["at"][0] == pytest.approx(0.6, abs=1e-5)
    late = integrate(rosenzweig_macarthur(0.9), np.array([0.3, 0.3]), np.linspace(400, 450, 9000))
    late_prey = late[:, 0]
    assert low["values"]["prey"][-1] == pytest.approx(late_prey.min(), abs=2e-3)
    assert high["values"]["prey"][-1] == pytest.approx(late_prey.max(), abs=2e-3)


def test_equilibria_on_every_face_are_found_with_their_stability():
    competition = flow(lambda x: x * (1 - x - 2 * x[:, ::-1]), ("a", "b"))
    found = [
        (*equilibrium.state.round(9), equilibrium.stable)
        for equilibrium in run_to_end(find_equilibria(competition)).found
    ]
    third = round(1 / 3, 9)
    assert found == [(0, 0, False), (1, 0, True), (0, 1, True), (third, third, False)]


def test_the_fully_chaotic_logistic_map_has_exponent_log_two():
    system = logistic(3.9999999)
    exponent = lyapunov_exponent(system, orbit_after_transient(system, 20_000))
    assert exponent == pytest.approx(np.log(2), abs=0.005)


@pytest.mark.parametrize("r", [2.5, 3.2, 3.5, 3.83, 3.9])
def test_the_shortcut_through_a_cycle_changes_no_iterate(r):
    plain = [0.1]
    for _ in range(500):
        plain.append(r * plain[-1] * (1 - plain[-1]))
    assert iterate(logistic(r), np.array([0.1]), 500)[:, 0] == pytest.approx(plain[1:], abs=1e-12)


def test_an_orbit_that_turns_negative_ends():
    orbit = iterate(logistic(5), np.array([0.5]), 30)[:, 0]
    assert orbit[0] == 1.25
    assert np.isnan(orbit[1:]).all()


def test_integrations_in_several_threads_do_not_disturb_each_other():
    def solve(capacity):
        return integrate(rosenzweig_macarthur(capacity), np.array([0.3, 0.3]), np.arange(1.0, 200))

    capacities = np.linspace(0.5, 1, 8)
    with ThreadPoolExecutor(4) as pool:
        threaded = list(pool.map(solve, capacities))
    assert np.array_equal(threaded, [solve(capacity) for capacity in capacities])
