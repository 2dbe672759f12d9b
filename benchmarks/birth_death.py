"""Gillespie's algorithm with positions, against GillesPy2's C++ solver without them."""

from collections.abc import Callable

from measure import best_seconds, one_core, report
from peers import peer

import quadrat


class Rounds:
    """Runs a world on for `lifetimes` in all at each call, and counts what that came to."""

    def __init__(self, population: int, lifetimes: float, **parameters: float) -> None:
        self.world = quadrat.Simulation(
            "birth-death", initial_population=population, death=1, **parameters
        )
        self.duration, self.levels = lifetimes / population, [float(population)]
        self.world.advance(3)

    def __call__(self) -> None:
        self.levels.append(
            self.world.advance(self.world.time + self.duration).observe()["population"]
        )

    def cost(self, seconds: float) -> float:
        """Seconds for one individual and one unit of time. The fastest round had the fewest."""
        return seconds / (min(self.levels) * self.duration)


def against_gillespy() -> None:
    population, until = 100_000, 100
    levels: list[float] = []
    ours = Rounds(population, 1e6, birth=1)
    with (
        one_core(),
        peer("gillespy2", "gillespy_birth_death", population=population, until=until) as run,
    ):
        seconds, theirs = best_seconds(ours, lambda: levels.append(run()), rounds=5)
    rates = 2 / ours.cost(seconds) / 1e6, 2 * levels[0] * until / theirs / 1e6
    detail = f"{rates[0]:.0f} against {rates[1]:.1f} million events a second"
    report("Gillespie with positions, 100,000 / GillesPy2", detail, rates[0] / rates[1])


def scaling(label: str, population: int, make: Callable[[int], Rounds]) -> None:
    small, large = make(population), make(10 * population)
    with one_core():
        seconds = best_seconds(small, large)
    costs = small.cost(seconds[0]), large.cost(seconds[1])
    detail = f"{1e9 * costs[1]:.0f} against {1e9 * costs[0]:.0f} ns for a unit of time"
    report(
        f"{label}, cost of one among {10 * population:,} / among {population:,}",
        detail,
        costs[1] / costs[0],
    )


def crowded(population: int) -> Rounds:
    """Both kernels shrink as the population grows, so that each individual has as many neighbours."""
    width = population**-0.5
    return Rounds(
        population, 1e5, birth=2, crowding=1 / population, dispersal=width, crowding_width=width
    )


def main() -> None:
    against_gillespy()
    scaling("Gillespie", 100_000, lambda population: Rounds(population, 1e6, birth=1))
    for population in (1000, 10_000):
        scaling("crowded", population, crowded)
