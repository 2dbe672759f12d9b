"""Runs inside a peer's environment: one round of work for each line of standard input."""

import json
import sys
from collections.abc import Callable
from typing import Any

import numpy as np


def viridicle_cyclic(grid: str, rates: list, attempts: int, shortcut: bool) -> Callable[[], Any]:
    from viridicle import LatticeGeography

    lattice = LatticeGeography(np.load(grid), np.array(rates), generator=0)
    return lambda: lattice.run(num_steps=attempts, allow_diffusion_trick=shortcut)[-1].tolist()


def gillespy_birth_death(population: int, until: float) -> Callable[[], Any]:
    import gillespy2

    model = gillespy2.Model(name="birth_death")
    model.add_species(gillespy2.Species(name="X", initial_value=population))
    model.add_parameter(gillespy2.Parameter(name="k", expression=1.0))
    for name, products in (("birth", {"X": 2}), ("death", {})):
        model.add_reaction(
            gillespy2.Reaction(name=name, reactants={"X": 1}, products=products, rate="k")
        )
    model.timespan(np.linspace(0, until, 11))
    solver = gillespy2.SSACSolver(model=model)  # compiled here, outside the timing
    return lambda: float(np.mean(model.run(solver=solver, seed=1)["X"]))


def mesa_automaton(size: int, r: float) -> Callable[[], Any]:
    """An agent in each cell, as in Mesa's own Game of Life."""
    import mesa
    from mesa.discrete_space import FixedAgent, OrthogonalMooreGrid

    class Site(FixedAgent):
        def decide(self) -> None:
            x = sum(site.alive for site in self.block) / 9
            chance = self.random.random()
            self.next = chance >= x if self.alive else chance < (r - 1) * x

        def change(self) -> None:
            self.alive = self.next

    model = mesa.Model(seed=0)
    for cell in OrthogonalMooreGrid((size, size), torus=True, random=model.random).all_cells:
        site = Site(model)
        site.cell, site.alive = cell, model.random.random() < 0.48
    for site in model.agents:
        site.block = [site, *site.cell.neighborhood.agents]
    return lambda: len(model.agents.do("decide").do("change"))


def mesa_cyclic(grid: str, migration: float) -> Callable[[], Any]:
    import mesa
    from mesa.discrete_space import CellAgent, OrthogonalVonNeumannGrid

    model, states = mesa.Model(seed=0), np.load(grid)
    space = OrthogonalVonNeumannGrid(states.shape, torus=True, random=model.random)
    cells, chance = list(space.all_cells), model.random

    def resolve(cell: Any, species: int) -> None:
        agent = CellAgent(model)
        agent.cell, agent.species = cell, species

    for cell in cells:
        if states[cell.coordinate]:
            resolve(cell, int(states[cell.coordinate]))

    def generation() -> None:
        for _ in cells:
            while (here := chance.choice(cells)).is_empty:
                pass
            there, level = here.neighborhood.select_random_cell(), chance.random() * (2 + migration)
            own, other = here.agents[0], None if there.is_empty else there.agents[0]
            if level >= 2:
                own.cell = there
                if other:
                    other.cell = here
            elif level < 1 and not other:
                resolve(there, own.species)
            elif level >= 1 and other and other.species != own.species:
                (other if other.species == own.species % 3 + 1 else own).remove()

    return generation


def cellpylib_automaton(size: int, r: float) -> Callable[[], Any]:
    import random

    import cellpylib

    start = (np.random.default_rng(0).random((1, size, size)) < 0.48).astype(int)

    def rule(block: np.ndarray, cell: Any, time: int) -> bool:
        x, chance = block.sum() / 9, random.random()
        return chance >= x if block[1, 1] else chance < (r - 1) * x

    return lambda: int(cellpylib.evolve2d(start, timesteps=2, apply_rule=rule)[-1].sum())


if __name__ == "__main__":
    one_round = globals()[sys.argv[1]](**json.loads(sys.argv[2]))
    for _ in sys.stdin:
        print(json.dumps(one_round()), flush=True)
