"""The kernel for quiet lattices, where nearly every attempt would come to nothing.

It sorts the bonds between neighbours by their rate, and jumps from one real event to the next
(Bortz, Kalos and Lebowitz 1975). Bond 2·s runs east from site s, and bond 2·s + 1 runs south.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array, Grid
from quadrat.models.engines.reactions.table import MOST_STATES, Table, find_outcome
from quadrat.models.numerics.compilation import inlined, kernel
from quadrat.models.numerics.randomness import (
    RandomState,
    next_below,
    next_exponential,
    next_uniform,
)

Integers = NDArray[np.int32]

# The slots of `event_times`.
LAST_EVENT = 0
NEXT_EVENT = 1  # NaN until it is drawn

_NEIGHBOURS = 4


class Bonds(NamedTuple):
    """Every bond of the lattice, in groups of equal rate.

    Attributes:
        rates: The rate of one bond in each group.
        group_of: The group of a bond, by its pair of states.
        order: The bonds, sorted by group. Group g is order[starts[g] : starts[g + 1]].
        positions: Where each bond is in `order`.
        starts: Where each group starts in `order`, and lastly the number of bonds.
    """

    rates: Array
    group_of: Integers
    order: Integers
    positions: Integers
    starts: Integers


def bond_rates(table: Table) -> Array:
    """Return the rate of events on one bond, by its pair of states.

    Either end may start a meeting, and has four neighbours to choose from.
    """
    totals = table.thresholds[:, -1].reshape(MOST_STATES, MOST_STATES)
    return np.asarray((totals + totals.T) / _NEIGHBOURS).ravel()


def sort_bonds(cells: Grid, size: int, table: Table) -> Bonds:
    """Return the bonds of the flat lattice `cells`, grouped by their present rates."""
    rates, group_of = np.unique(bond_rates(table), return_inverse=True)
    grid = cells[: size * size].reshape(size, size)
    east = np.roll(grid, -1, axis=1)
    south = np.roll(grid, -1, axis=0)
    pairs = grid[:, :, None] * MOST_STATES + np.stack([east, south], axis=-1)
    groups = group_of.astype(np.uint8)[pairs].ravel()

    order = np.argsort(groups, kind="stable").astype(np.int32)
    positions = np.empty_like(order)
    positions[order] = np.arange(len(order))
    starts = np.searchsorted(groups[order], np.arange(len(rates) + 1, dtype=np.uint8))
    return Bonds(rates, group_of.astype(np.int32), order, positions, starts.astype(np.int32))


@kernel
def total_rate(bonds: Bonds) -> float:
    """Return the rate of events on the whole lattice."""
    total = 0.0
    for group in range(len(bonds.rates)):
        total += bonds.rates[group] * (bonds.starts[group + 1] - bonds.starts[group])
    return total


@kernel
def _find_neighbours(site: int, size: int) -> tuple[int, int, int, int]:
    """Return the sites to the east, south, west and north, on a torus."""
    column = site % size
    area = size * size
    east = site + 1 if column < size - 1 else site + 1 - size
    south = site + size if site + size < area else column
    west = site - 1 if column else site - 1 + size
    north = site - size if site >= size else site - size + area
    return east, south, west, north


@inlined
def _move_bond(
    order: Integers, positions: Integers, starts: Integers, bond: int, group: int, target: int
) -> None:
    """Move `bond` from `group` to the group `target`, keeping `order` sorted.

    It crosses one boundary at a time: it swaps with the bond at the edge of its group, and the
    boundary then moves past it.
    """
    while group != target:
        if group < target:
            group += 1
            starts[group] -= 1
            edge = starts[group]
        else:
            edge = starts[group]
            starts[group] += 1
            group -= 1
        displaced = order[edge]
        vacated = positions[bond]
        order[vacated] = displaced
        positions[displaced] = vacated
        order[edge] = bond
        positions[bond] = edge


@kernel
def _set_site(cells: Grid, size: int, bonds: Bonds, site: int, state: int) -> None:
    """Put `site` in `state`, and move its four bonds to their new groups."""
    if state == cells[site]:
        return
    for direction, neighbour in enumerate(_find_neighbours(site, size)):
        # The bonds to the west and north are the neighbours' bonds to the east and south.
        origin = site if direction < 2 else neighbour
        bond = 2 * origin + direction % 2
        group = bonds.group_of[cells[site] * MOST_STATES + cells[neighbour]]
        target = bonds.group_of[state * MOST_STATES + cells[neighbour]]
        _move_bond(bonds.order, bonds.positions, bonds.starts, bond, group, target)
    cells[site] = state


@kernel
def _pick_bond(bonds: Bonds, stream: RandomState) -> int:
    """Return a random bond, with a chance in proportion to its rate."""
    remaining = next_uniform(stream) * total_rate(bonds)
    chosen = 0
    # This keeps the last group that the draw reaches, so rounding cannot choose an empty one.
    for group in range(len(bonds.rates)):
        group_rate = bonds.rates[group] * (bonds.starts[group + 1] - bonds.starts[group])
        if group_rate > 0 and remaining >= 0:
            chosen = group
        remaining -= group_rate
    start = bonds.starts[chosen]
    group_size = bonds.starts[chosen + 1] - start
    return int(bonds.order[start + next_below(stream, group_size)])


@kernel
def run_events(
    cells: Grid,
    size: int,
    table: Table,
    bonds: Bonds,
    event_times: Array,
    until: float,
    events_left: int,
    stream: RandomState,
) -> int:
    """Run to `until`, or for `events_left` events, and return how many of those are left.

    `event_times` holds the times of the last event and of the next. The next is kept from one call
    to another, so that where a run stops does not change its course.
    """
    thresholds = table.thresholds
    while events_left:
        if np.isnan(event_times[NEXT_EVENT]):
            rate = total_rate(bonds)
            wait = next_exponential(stream) / rate if rate > 0 else np.inf
            event_times[NEXT_EVENT] = event_times[LAST_EVENT] + wait
        if until < event_times[NEXT_EVENT]:
            break

        bond = _pick_bond(bonds, stream)
        site = bond // 2
        partner = _find_neighbours(site, size)[bond % 2]

        # Choose which end starts the meeting, in proportion to their total rates.
        pair = cells[site] * MOST_STATES + cells[partner]
        reversed_pair = cells[partner] * MOST_STATES + cells[site]
        forward_rate = thresholds[pair, -1]
        if next_uniform(stream) * (forward_rate + thresholds[reversed_pair, -1]) >= forward_rate:
            site, partner = partner, site
            pair = reversed_pair

        outcome = find_outcome(thresholds, pair, next_uniform(stream) * thresholds[pair, -1])
        _set_site(cells, size, bonds, site, outcome // MOST_STATES)
        _set_site(cells, size, bonds, partner, outcome % MOST_STATES)
        event_times[LAST_EVENT] = event_times[NEXT_EVENT]
        event_times[NEXT_EVENT] = np.nan
        events_left -= 1
    return events_left
