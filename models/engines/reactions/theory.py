"""The mean field and the pair approximation of any table of reactions, as networks of flows.

Throughout, a, b, c and d are states, as in `rate_table`: a site in state a and its neighbour in
state b become c and d.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from quadrat.models.base.types import Array, Indices
from quadrat.models.numerics.dynamics.pairs import independent_pairs, pair_shares
from quadrat.models.numerics.dynamics.system import Flows, System
from quadrat.models.numerics.flows.network import NO_INDEX, Network, time_derivatives
from quadrat.models.numerics.flows.totals import find_conserved_weights

_ROUNDING_ERROR = 1e-14
_WIDEST_RATES = 1e-20  # a rate that is a smaller share of the fastest sets no time scale


class _Flow(NamedTuple):
    """The variables that a flow joins and depends on, as `Network` describes them."""

    source: int
    target: int
    partner: int = NO_INDEX
    centre: int = NO_INDEX


class _Layout(NamedTuple):
    """The network of every table that has its positive rates in the same entries.

    Term t adds `weights[t]` times the rate in entry `entries[t]` to that of flow `flows[t]`.
    """

    network: Network  # with no rates yet
    entries: Indices  # in the flattened table
    flows: Indices
    weights: Array

    def fill(self, rates: Array) -> Network:
        """Return the network for a table's rates in `entries`."""
        count = len(self.network.sources)
        summed = np.bincount(self.flows, self.weights * rates, minlength=count).astype(float)
        return self.network._replace(rates=summed)


def mean_field(rates: Array, names: Sequence[str], start: Sequence[float] | None = None) -> System:
    """Return the ODE for the densities of well-mixed states.

    `names` has one for each state, and so has `start`, the densities at time 0.
    """
    return _make_system(rates, names, start, neighbours=None, mixed=np.asarray)


def pair_approximation(
    rates: Array, names: Sequence[str], neighbours: int = 4, start: Sequence[float] | None = None
) -> System:
    """Like `mean_field`, for the probabilities of neighbouring pairs.

    Triples are closed as P(a, b, c) = P(a, b) · P(b, c) / P(b).
    """
    return _make_system(rates, names, start, neighbours, mixed=independent_pairs)


def _make_system(
    rates: Array,
    names: Sequence[str],
    start: Sequence[float] | None,
    neighbours: int | None,
    mixed: Callable[[Array], Array],
) -> System:
    """Return the pair approximation with that many neighbours, or for None the mean field."""
    pattern = (len(rates), neighbours, (rates > 0).tobytes())
    layout, conserved = _lay_out(*pattern)
    used = rates.ravel()[layout.entries]
    network = layout.fill(used)
    fastest = float(used.max()) if len(used) else 1.0
    slowest = max(float(used.min(initial=fastest)), _WIDEST_RATES * fastest)
    return System(
        lambda states: time_derivatives(network, np.ascontiguousarray(states)),
        discrete=False,
        shares=network.shares,
        readout=_readout(tuple(names)),
        mixed=mixed,
        normalised=True,
        fastest_rate=fastest,
        flows=Flows(network, conserved, pattern, slowest),
        start=None if start is None else _mix_start(mixed, tuple(start)),
    )


# A diagram makes thousands of systems, which differ only in their rates. So the rest is cached.
@lru_cache(64)
def _readout(names: tuple[str, ...]) -> dict[str, Array]:
    return dict(zip(names, np.eye(len(names)), strict=True))


@lru_cache(64)
def _mix_start(mixed: Callable[[Array], Array], densities: tuple[float, ...]) -> Array:
    start = np.array(densities, dtype=float)
    # The first state takes what the others leave, which may be only rounding error.
    if start[0] < _ROUNDING_ERROR:
        start[0] = 0.0
    return mixed(start)


@lru_cache(64)
def _lay_out(state_count: int, neighbours: int | None, is_positive: bytes) -> tuple[_Layout, Array]:
    """Return the layout for a table's positive entries, and the weights of what it conserves."""
    flow_numbers: dict[_Flow, int] = {}
    entries, flows, weights = [], [], []
    for entry in np.flatnonzero(np.frombuffer(is_positive, dtype=bool)).tolist():
        a, b, c, d = map(int, np.unravel_index(entry, (state_count,) * 4))
        if neighbours is None:
            terms = _mean_field_terms(a, b, c, d)
        else:
            terms = _pair_terms(a, b, c, d, state_count, neighbours)
        for flow, weight in terms:
            if flow.source != flow.target:
                entries.append(entry)
                flows.append(flow_numbers.setdefault(flow, len(flow_numbers)))
                weights.append(weight)

    shares = np.eye(state_count) if neighbours is None else pair_shares(state_count)
    columns = np.array(list(flow_numbers), dtype=np.intp).reshape(-1, len(_Flow._fields)).T
    sources, targets, partners, centres = np.ascontiguousarray(columns)
    network = Network(
        sources, targets, partners, centres, np.zeros(0), np.ascontiguousarray(shares)
    )
    layout = _Layout(
        network, np.array(entries, dtype=np.intp), np.array(flows, dtype=np.intp), np.array(weights)
    )
    generator = np.random.default_rng(0)
    random_tables = generator.uniform(0.1, 1.0, (4 * shares.shape[1], state_count**4))
    networks = (layout.fill(table[layout.entries]) for table in random_tables)
    return layout, find_conserved_weights(networks, generator)


def _mean_field_terms(a: int, b: int, c: int, d: int) -> Iterator[tuple[_Flow, float]]:
    """Yield the flows of one reaction, each with the factor on its rate.

    Only the net change counts. A swap has none, and leaving it in would only add rounding error.
    """
    lost = Counter([a, b]) - Counter([c, d])
    gained = Counter([c, d]) - Counter([a, b])
    for source, target in zip(lost.elements(), gained.elements(), strict=True):
        yield _Flow(source, target, partner=b if source == a else a), 1.0


def _pair_terms(
    a: int, b: int, c: int, d: int, state_count: int, neighbours: int
) -> Iterator[tuple[_Flow, float]]:
    """The same for pairs. The variable of two unlike states holds both their orders."""
    variable = _pair_variables(state_count)
    one_order = 1.0 if a == b else 0.5  # P(a, b), as a share of its variable
    # The two sites of the pair react with each other.
    yield _Flow(variable[a][b], variable[c][d]), 2 * one_order / neighbours
    # Either site of the reaction is also in a pair with each of its other neighbours.
    for old, new in ((a, c), (b, d)):
        for other in range(state_count):
            sites_in_old_state = 2 if other == old else 1
            flow = _Flow(variable[old][other], variable[new][other], variable[a][b], centre=old)
            yield flow, sites_in_old_state * one_order * (neighbours - 1) / neighbours


@cache
def _pair_variables(state_count: int) -> list[list[int]]:
    """Return, for every two states, the number of the variable that holds their pair."""
    first, second = np.triu_indices(state_count)
    numbers = np.zeros((state_count, state_count), dtype=int)
    numbers[first, second] = numbers[second, first] = np.arange(len(first))
    return [row.tolist() for row in numbers]
