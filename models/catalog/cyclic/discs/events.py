"""Division, contest and migration among the discs."""

import math
from typing import NamedTuple

import numpy as np

from quadrat.models.base.types import Array
from quadrat.models.catalog.cyclic.discs.cell_list import (
    CONTACT,
    DiscCellList,
    Integers,
    add,
    find_near,
    move,
    nearest_image,
    remove,
)
from quadrat.models.catalog.cyclic.shared import LONGEST_STEP
from quadrat.models.numerics.compilation import inlined, kernel
from quadrat.models.numerics.randomness import RandomState, next_below, next_direction, next_uniform

FULL_NEIGHBOURHOOD = 6
SENSING_RANGE = 1.5


class Behaviour(NamedTuple):
    reproduction: float
    competition: float
    migration: float
    crowding_radius: float
    continuous: bool
    urges: Array  # by species: β for a pursuer, −β for an escaper


@inlined
def _drift(discs: DiscCellList, disc: int, urge: float, found: Integers) -> tuple[float, float]:
    """The paper's equations (2) and (3), no longer than the longest step."""
    own = discs.species[disc]
    watched = own % 3 + 1 if urge > 0 else (own + 1) % 3 + 1
    x = y = 0.0
    for index in range(find_near(discs, disc, SENSING_RANGE, found) if urge else 0):
        other = found[index]
        across = nearest_image(discs.x[other] - discs.x[disc], discs.side)
        down = nearest_image(discs.y[other] - discs.y[disc], discs.side)
        square = across * across + down * down
        if discs.species[other] == watched and square > 0:
            x, y = x + urge * across / square, y + urge * down / square
    excess = max(1.0, math.sqrt(x * x + y * y) / LONGEST_STEP)
    return x / excess, y / excess


@inlined
def _migrate(
    discs: DiscCellList, disc: int, behaviour: Behaviour, found: Integers, stream: RandomState
) -> None:
    mover = disc
    x, y = _drift(discs, disc, behaviour.urges[discs.species[disc]], found)
    touching = 0 if behaviour.continuous else find_near(discs, disc, CONTACT, found)
    if behaviour.continuous:
        x += LONGEST_STEP * (2 * next_uniform(stream) - 1)
        y += LONGEST_STEP * (2 * next_uniform(stream) - 1)
    elif touching:
        # Discs differ only in species, so trading those is trading places.
        other = found[next_below(stream, touching)]
        discs.species[disc], discs.species[other] = discs.species[other], discs.species[disc]
        mover = other
    else:
        across, down = next_direction(stream)
        x, y = x + across, y + down
    if x != 0 or y != 0:
        move(discs, mover, x, y)


@kernel
def run_events(discs: DiscCellList, behaviour: Behaviour, events: int, stream: RandomState) -> None:
    """The crowd needs room for a birth at every event."""
    found = np.empty(len(discs.x), dtype=np.int32)
    odds = behaviour.reproduction + behaviour.competition + behaviour.migration
    for _ in range(events):
        if discs.census[0] == 0:
            return
        disc, level = next_below(stream, discs.census[0]), next_uniform(stream) * odds
        own = discs.species[disc]
        if level < behaviour.reproduction:
            if (
                find_near(discs, disc, behaviour.crowding_radius * CONTACT, found)
                < FULL_NEIGHBOURHOOD
            ):
                across, down = next_direction(stream)
                add(discs, discs.x[disc] - across / 2, discs.y[disc] - down / 2, own)
                move(discs, disc, across / 2, down / 2)
        elif level < behaviour.reproduction + behaviour.competition:
            touching = find_near(discs, disc, CONTACT, found)
            if touching:
                other = found[next_below(stream, touching)]
                if discs.species[other] != own:
                    remove(discs, other if discs.species[other] == own % 3 + 1 else disc)
        else:
            _migrate(discs, disc, behaviour, found, stream)
