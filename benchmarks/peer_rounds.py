"""The peers' side of each comparison: `python peer_rounds.py FUNCTION JSON_ARGUMENTS`.

`peers.py` runs this in a peer's own environment, so each function imports only its own peer. The
function sets up a model and returns a round of work. Each line of standard input then runs one
round, and its result is printed as JSON.
"""

import json
import random
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

Round = Callable[[], object]

AUTOMATON_START_DENSITY = 0.48
BLOCK_CELLS = 9


def viridicle_cyclic(grid_file: str, rates: list, attempts: int, diffusion_trick: bool) -> Round:
    """Return a round of `attempts` attempts on the cyclic lattice."""
    from viridicle import LatticeGeography

    lattice = LatticeGeography(np.load(grid_file), np.array(rates), generator=0)

    def run() -> object:
        records = lattice.run(num_steps=attempts, allow_diffusion_trick=diffusion_trick)
        return records[-1].tolist()

    return run


def gillespy_birth_death(population: int, until: float) -> Round:
    """Return a round that runs birth and death, both at rate 1, and gives the mean population."""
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


def mesa_automaton(size: int, r: float) -> Round:
    """Return one step of the automaton, with an agent in each cell as in Mesa's Game of Life."""
    import mesa
    from mesa.discrete_space import FixedAgent, OrthogonalMooreGrid

    class Site(FixedAgent):
        def decide(self) -> None:
            density = sum(site.alive for site in self.block) / BLOCK_CELLS
            draw = self.random.random()
            self.will_live = draw >= density if self.alive else draw < (r - 1) * density

        def change(self) -> None:
            self.alive = self.will_live

    model = mesa.Model(seed=0)
    for cell in OrthogonalMooreGrid((size, size), torus=True, random=model.random).all_cells:
        site = Site(model)
        site.cell = cell
        site.alive = model.random.random() < AUTOMATON_START_DENSITY
    for site in model.agents:
        site.block = [site, *site.cell.neighborhood.agents]
    return lambda: len(model.agents.do("decide").do("change"))


def mesa_cyclic(grid_file: str, migration: float) -> Round:
    """Return one generation of the cyclic lattice, with reproduction and competition at rate 1."""
    import mesa
    from mesa.discrete_space import CellAgent, OrthogonalVonNeumannGrid

    model = mesa.Model(seed=0)
    generator = model.random
    states = np.load(grid_file)
    space = OrthogonalVonNeumannGrid(states.shape, torus=True, random=generator)
    cells = list(space.all_cells)

    def add_agent(cell: Any, species: int) -> None:
        agent = CellAgent(model)
        agent.cell = cell
        agent.species = species

    for cell in cells:
        if states[cell.coordinate]:
            add_agent(cell, int(states[cell.coordinate]))

    def run_generation() -> None:
        for _ in cells:
            here = generator.choice(cells)
            while here.is_empty:
                here = generator.choice(cells)
            there = here.neighborhood.select_random_cell()
            draw = generator.random() * (2 + migration)
            agent = here.agents[0]
            neighbour = None if there.is_empty else there.agents[0]
            if draw >= 2:  # migration
                agent.cell = there
                if neighbour is not None:
                    neighbour.cell = here
            elif draw < 1:  # reproduction
                if neighbour is None:
                    add_agent(there, agent.species)
            elif neighbour is not None and neighbour.species != agent.species:  # competition
                prey_species = agent.species % 3 + 1
                loser = neighbour if neighbour.species == prey_species else agent
                loser.remove()

    return run_generation


def cellpylib_automaton(size: int, r: float) -> Round:
    """Return one step of the automaton, always from the same start."""
    import cellpylib

    draws = np.random.default_rng(0).random((1, size, size))
    start = (draws < AUTOMATON_START_DENSITY).astype(int)

    def rule(block: np.ndarray, cell: Any, time: int) -> bool:
        density = block.sum() / BLOCK_CELLS
        draw = random.random()
        alive = block[1, 1]
        return draw >= density if alive else draw < (r - 1) * density

    # CellPyLib counts the start as a time step.
    return lambda: int(cellpylib.evolve2d(start, timesteps=2, apply_rule=rule)[-1].sum())


def main() -> None:
    function_name, arguments = sys.argv[1:]
    set_up = globals()[function_name]
    run_round = set_up(**json.loads(arguments))
    for _ in sys.stdin:
        print(json.dumps(run_round()), flush=True)


if __name__ == "__main__":
    main()
