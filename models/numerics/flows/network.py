"""A network of flows between non-negative variables: its time derivative and its Jacobian."""

from typing import NamedTuple

import numpy as np

from quadrat.models.base.types import Array, Indices
from quadrat.models.numerics.compilation import inlined, kernel

NO_INDEX = -1  # for a flow that has no partner, or no centre


class Network(NamedTuple):
    """Flow k moves probability from the variable `sources[k]` to `targets[k]`.

    It does so at `rates[k]` · x[source] · x[partner] / (the density of the kind `centre`).
    In a pair approximation the last two make the chance of a neighbour outside the pair.
    """

    sources: Indices
    targets: Indices
    partners: Indices
    centres: Indices
    rates: Array
    shares: Array  # (kinds, variables): the kinds' densities are shares @ x


class Balance(NamedTuple):
    """What flows into and out of each variable."""

    change: Array  # gains less losses, more precise than their difference
    gains: Array
    losses: Array


@inlined
def _inverse_densities(network: Network, state: Array) -> Array:
    """Return 1 / density for each kind, or 0 for one that is absent."""
    inverses = np.zeros(len(network.shares))
    for kind in range(len(inverses)):
        density = 0.0
        for variable in range(len(state)):
            density += network.shares[kind, variable] * state[variable]
        if density > 1e-300:
            inverses[kind] = 1 / density
    return inverses


@inlined
def _add_exactly(sums: Array, errors: Array, index: int, term: float) -> None:
    """Add to sums[index], and keep the rounding error in errors[index] (Knuth's two-sum)."""
    total = sums[index] + term
    added = total - sums[index]
    errors[index] += (sums[index] - (total - added)) + (term - added)
    sums[index] = total


@kernel
def find_balance(network: Network, state: Array) -> Balance:
    size = len(state)
    change, errors = np.zeros(size), np.zeros(size)
    gains, losses = np.zeros(size), np.zeros(size)
    inverses = _inverse_densities(network, state)
    for flow in range(len(network.rates)):
        source = network.sources[flow]
        target = network.targets[flow]
        factor = 1.0 if network.partners[flow] == NO_INDEX else state[network.partners[flow]]
        if network.centres[flow] != NO_INDEX:
            factor *= inverses[network.centres[flow]]
        flux = network.rates[flow] * (state[source] * factor)
        # Fast flows that cancel must not round the slow ones away.
        _add_exactly(change, errors, source, -flux)
        _add_exactly(change, errors, target, flux)
        losses[source] += flux
        gains[target] += flux
    for variable in range(size):
        change[variable] += errors[variable]
    return Balance(change, gains, losses)


@kernel
def time_derivatives(network: Network, states: Array) -> Array:
    """Return dx/dt for each row of `states`."""
    derivatives = np.empty(states.shape)
    for row in range(len(states)):
        change = find_balance(network, states[row]).change
        for variable in range(len(change)):
            derivatives[row, variable] = change[variable]
    return derivatives


@kernel
def find_slopes(network: Network, state: Array) -> tuple[Array, Array]:
    """Return the Jacobians of the gains and of the losses. That of dx/dt is their difference."""
    kinds, size = network.shares.shape
    # The last columns hold the slopes with respect to the kinds' densities, until the end.
    gains = np.zeros((size, size + kinds))
    losses = np.zeros((size, size + kinds))
    inverses = _inverse_densities(network, state)
    for flow in range(len(network.rates)):
        source = network.sources[flow]
        target = network.targets[flow]
        partner = network.partners[flow]
        centre = network.centres[flow]
        rate = network.rates[flow]
        by_source = rate
        if partner != NO_INDEX:
            inverse = 1.0 if centre == NO_INDEX else inverses[centre]
            by_source = rate * (state[partner] * inverse)
            by_partner = rate * (state[source] * inverse)
            gains[target, partner] += by_partner
            losses[source, partner] += by_partner
            if centre != NO_INDEX:
                by_density = -by_source * (state[source] * inverse)
                gains[target, size + centre] += by_density
                losses[source, size + centre] += by_density
        gains[target, source] += by_source
        losses[source, source] += by_source
    for row in range(size):
        for kind in range(kinds):
            for column in range(size):
                gains[row, column] += gains[row, size + kind] * network.shares[kind, column]
                losses[row, column] += losses[row, size + kind] * network.shares[kind, column]
    return gains[:, :size], losses[:, :size]
