"""Gillespie's algorithm with positions, against GillesPy2's C++ solver without them.

The death rate is 1 throughout, so a unit of time is one mean lifetime.
"""

from collections.abc import Callable

from measure import best_seconds, one_core, report
from peers import start_peer

import quadrat

TRANSIENT = 3  # units of time
EVENTS_IN_A_LIFETIME = 2  # at birth = death: one birth, and the death


class TimedWorld:
    """A world that runs a round at a time, and keeps its population after each.

    A round lasts for `lifetimes` in all, shared among the initial population.
    """

    def __init__(self, population: int, lifetimes: float, **parameters: float) -> None:
        self._world = quadrat.Simulation(
            "birth-death", initial_population=population, death=1, **parameters
        )
        self._duration = lifetimes / population
        self._populations = [float(population)]
        self._world.advance(TRANSIENT)

    def run_round(self) -> None:
        self._world.advance(self._world.time + self._duration)
        self._populations.append(self._world.observe()["population"])

    def seconds_a_lifetime(self, fastest_round: float) -> float:
        """Return the cost of an individual for a unit of time, from the best round's seconds."""
        # The fastest round is taken to be the one with the fewest individuals.
        return fastest_round / (min(self._populations) * self._duration)


def uncrowded_world(population: int) -> TimedWorld:
    return TimedWorld(population, lifetimes=1e6, birth=1)


def crowded_world(population: int) -> TimedWorld:
    """Return a world whose kernels shrink with `population`, to keep the neighbours as many."""
    width = population**-0.5
    return TimedWorld(
        population,
        lifetimes=1e5,
        birth=2,
        crowding=1 / population,
        dispersal=width,
        crowding_width=width,
    )


def compare_with_gillespy() -> None:
    """Report our events a second over GillesPy2's."""
    population = 100_000
    until = 100
    world = uncrowded_world(population)
    peer_mean_populations: list[float] = []  # all alike, since the peer's seed is fixed
    with (
        one_core(),
        start_peer(
            "gillespy2", "gillespy_birth_death", population=population, until=until
        ) as peer_round,
    ):
        our_seconds, peer_seconds = best_seconds(
            world.run_round, lambda: peer_mean_populations.append(peer_round()), rounds=5
        )
    our_rate = EVENTS_IN_A_LIFETIME / world.seconds_a_lifetime(our_seconds) / 1e6
    peer_rate = EVENTS_IN_A_LIFETIME * peer_mean_populations[0] * until / peer_seconds / 1e6
    detail = f"{our_rate:.0f} against {peer_rate:.1f} million events a second"
    report("Gillespie with positions, 100,000 / GillesPy2", our_rate / peer_rate, detail=detail)


def measure_scaling(label: str, population: int, make_world: Callable[[int], TimedWorld]) -> None:
    """Report how much more an individual costs in a population ten times as large."""
    large_population = 10 * population
    small = make_world(population)
    large = make_world(large_population)
    with one_core():
        small_seconds, large_seconds = best_seconds(small.run_round, large.run_round)
    small_cost = small.seconds_a_lifetime(small_seconds)
    large_cost = large.seconds_a_lifetime(large_seconds)
    report(
        f"{label}, cost of one among {large_population:,} / among {population:,}",
        large_cost / small_cost,
        detail=f"{1e9 * large_cost:.0f} against {1e9 * small_cost:.0f} ns for a unit of time",
    )


def main() -> None:
    compare_with_gillespy()
    measure_scaling("Gillespie", 100_000, uncrowded_world)
    for population in (1000, 10_000):
        measure_scaling("crowded", population, crowded_world)
