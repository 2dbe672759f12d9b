"""The kernel for quiet lattices, where nearly every attempt would come to nothing.

It sorts the bonds between neighbours by their pair of states, and jumps from one real event to
the next (Bortz, Kalos and Lebowitz 1975). Bond 2·s runs east from site s, and 2·s + 1 south.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array, Grid
from quadrat.models.engines.reactions.table import MOST_STATES, Table, outcome_at
from quadrat.models.numerics.compilation import kernel
from quadrat.models.numerics.randomness import (
    RandomState,
    next_below,
    next_exponential,
    next_uniform,
)

Integers = NDArray[np.int32]


class Bonds(NamedTuple):
    """Bonds in groups of equal rate. Group g is order[starts[g] : starts[g + 1]]."""

    rates: Array  # of one bond in each group
    group_of: Integers  # by pair of states
    order: Integers
    place: Integers  # of each bond in `order`
    starts: Integers


def bond_rates(table: Table) -> Array:
    """By pair of states. Either end may start a meeting, and has four neighbours to choose from."""
    totals = table.thresholds[:, -1].reshape(MOST_STATES, MOST_STATES)
    return np.asarray((totals + totals.T) / 4).ravel()


def sort_bonds(cells: Grid, size: int, table: Table) -> Bonds:
    rates, group_of = np.unique(bond_rates(table), return_inverse=True)
    grid = cells[: size * size].reshape(size, size)
    ends = np.stack([np.roll(grid, -1, axis=1), np.roll(grid, -1, axis=0)], axis=-1)
    groups = group_of.astype(np.uint8)[grid[:, :, None] * MOST_STATES + ends].ravel()
    order = np.argsort(groups, kind="stable").astype(np.int32)
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    starts = np.searchsorted(groups[order], np.arange(len(rates) + 1, dtype=np.uint8))
    return Bonds(rates, group_of.astype(np.int32), order, place, starts.astype(np.int32))


@kernel
def total_rate(bonds: Bonds) -> float:
    total = 0.0
    for group in range(len(bonds.rates)):
        total += bonds.rates[group] * (bonds.starts[group + 1] - bonds.starts[group])
    return total


@kernel
def _neighbours(site: int, size: int) -> tuple[int, int, int, int]:
    """East, south, west and north."""
    column, area = site % size, size * size
    return (
        site + 1 if column < size - 1 else site + 1 - size,
        site + size if site + size < area else column,
        site - 1 if column else site - 1 + size,
        site - size if site >= size else site - size + area,
    )


@kernel
def _set_site(cells: Grid, size: int, bonds: Bonds, site: int, state: int) -> None:
    if state == cells[site]:
        return
    order, place, starts = bonds.order, bonds.place, bonds.starts
    for side, other in enumerate(_neighbours(site, size)):
        bond = 2 * (site if side < 2 else other) + side % 2
        group = bonds.group_of[cells[site] * MOST_STATES + cells[other]]
        target = bonds.group_of[state * MOST_STATES + cells[other]]
        # The bond crosses one boundary at a time, by changing places with the bond beside it.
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
            order[place[bond]], place[displaced] = displaced, place[bond]
            order[edge], place[bond] = bond, edge
    cells[site] = state


@kernel
def _pick_bond(bonds: Bonds, stream: RandomState) -> int:
    level, chosen = next_uniform(stream) * total_rate(bonds), 0
    for group in range(len(bonds.rates)):
        weight = bonds.rates[group] * (bonds.starts[group + 1] - bonds.starts[group])
        if weight > 0 and level >= 0:
            chosen = group
        level -= weight
    first = bonds.starts[chosen]
    return int(bonds.order[first + next_below(stream, bonds.starts[chosen + 1] - first)])


@kernel
def run_events(
    cells: Grid,
    size: int,
    table: Table,
    bonds: Bonds,
    span: Array,
    until: float,
    events: int,
    stream: RandomState,
) -> int:
    """Run to `until`, or for `events` events. Returns how many of those are left.

    `span` holds the time of the last event, and that of the next or NaN if it is not yet drawn.
    """
    thresholds = table.thresholds
    while events:
        if np.isnan(span[1]):
            total = total_rate(bonds)
            span[1] = span[0] + next_exponential(stream) / total if total > 0 else np.inf
        if until < span[1]:
            break
        bond = _pick_bond(bonds, stream)
        site = bond // 2
        partner = _neighbours(site, size)[bond % 2]
        pair = cells[site] * MOST_STATES + cells[partner]
        reverse = cells[partner] * MOST_STATES + cells[site]
        forward = thresholds[pair, -1]
        if next_uniform(stream) * (forward + thresholds[reverse, -1]) >= forward:
            site, partner, pair = partner, site, reverse
        outcome = outcome_at(thresholds, pair, next_uniform(stream) * thresholds[pair, -1])
        _set_site(cells, size, bonds, site, outcome // MOST_STATES)
        _set_site(cells, size, bonds, partner, outcome % MOST_STATES)
        span[0], span[1] = span[1], np.nan
        events -= 1
    return events
