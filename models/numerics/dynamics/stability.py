"""Whether an equilibrium withstands small changes within its face, and invasion from outside."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.differences import stencil, value_and_jacobian
from quadrat.models.numerics.dynamics.faces import Face, Indices, growth_rates
from quadrat.models.numerics.dynamics.system import System

NEUTRAL = 1e-8  # a growth rate closer to zero than this is neither stable nor unstable

# An invader's composition is the logarithm of each of its variables' shares in it.
_INVADER_DENSITY = 1e-11
_LEAST_LOG_SHARE = -32.0
_LONGEST_STEP = 2  # the largest change of a log share in one step
_MOST_STEPS = 200
_COMPOSITION_TOLERANCE = NEUTRAL / 100  # it has converged when no share grows faster than this


class Signature(NamedTuple):
    """The part of a stability that changes only at a bifurcation."""

    unstable_eigenvalues: int
    invasion_signs: tuple[int, ...]  # for each invader: 1 if it grows, −1 if it declines, else 0


@dataclass(frozen=True, eq=False)
class Stability:
    """The linear stability of an equilibrium.

    A margin says how far something lies on the unstable side. It is the real part of an
    eigenvalue for an ODE, and |multiplier| − 1 for a map.
    """

    eigenvalues: NDArray[np.complex128]  # within the face; multipliers, for a map
    margins: Array  # of each eigenvalue
    invasion_margins: Array  # of each of the face's invaders
    compositions: tuple[Array, ...]  # of each invader, as logarithms of shares
    invaders_flip: NDArray[np.bool_]  # whether each invader's multiplier is negative

    @property
    def stable(self) -> bool:
        return bool((self.margins < -NEUTRAL).all() and (self.invasion_margins < -NEUTRAL).all())

    @property
    def signature(self) -> Signature:
        signs = np.where(np.abs(self.invasion_margins) > NEUTRAL, np.sign(self.invasion_margins), 0)
        return Signature(
            unstable_eigenvalues=int((self.margins > NEUTRAL).sum()),
            invasion_signs=tuple(signs.astype(int).tolist()),
        )


def assess_stability(
    system: System, face: Face, logs: Array, nearby: Stability | None = None
) -> Stability:
    """Return the stability of the equilibrium at `logs`.

    `nearby` is that of an equilibrium close to it. Starting from its invaders saves time.
    """
    _, jacobian = face.linearise(system, logs)
    eigenvalues = np.linalg.eigvals(jacobian).astype(complex)

    resident = face.state(system, logs)
    invasion_rates = np.zeros(len(face.invaders))
    compositions = []
    for index, invader in enumerate(face.invaders):
        guess = np.zeros(len(invader)) if nearby is None else nearby.compositions[index]
        rate, composition = _grow_invader(system, resident, invader, guess)
        invasion_rates[index] = rate
        compositions.append(composition)

    if system.discrete:
        # A map's growth rates are relative changes in a step, so a multiplier is one more.
        multipliers = eigenvalues + 1
        return Stability(
            eigenvalues=multipliers,
            margins=np.abs(multipliers) - 1,
            invasion_margins=np.abs(invasion_rates + 1) - 1,
            compositions=tuple(compositions),
            invaders_flip=invasion_rates < -1,
        )
    return Stability(
        eigenvalues=eigenvalues,
        margins=eigenvalues.real,
        invasion_margins=invasion_rates,
        compositions=tuple(compositions),
        invaders_flip=np.zeros(len(invasion_rates), dtype=bool),
    )


def _grow_invader(
    system: System, resident: Array, invader: Indices, composition: Array
) -> tuple[float, Array]:
    """Return a rare invader's growth rate and composition, once that composition has converged.

    A pair approximation has no Jacobian where a kind is absent, because a rare invader still
    has its own kind for neighbours. So we follow its composition from the given one, by implicit
    Euler steps that lengthen as it converges, and turn into Newton's method.
    """
    rate = 0.0
    for _ in range(_MOST_STEPS):
        log_total = np.logaddexp.reduce(composition)
        composition = np.maximum(composition - log_total, _LEAST_LOG_SHARE)
        shares = np.exp(stencil(composition))
        states = np.tile(resident, (len(shares), 1))
        states[:, invader] = _INVADER_DENSITY * shares

        rates = growth_rates(system, states, invader)
        mean_rates = (rates * shares).sum(axis=1) / shares.sum(axis=1)
        # A share grows by as much as its variable's rate exceeds the whole invader's.
        excess, jacobian = value_and_jacobian(rates - mean_rates[:, None])
        rate = float(mean_rates[0])
        if not excess.max() > _COMPOSITION_TOLERANCE:
            break

        # A share that has all but reached the floor, and is not growing, stays where it is.
        moving = (composition > _LEAST_LOG_SHARE + _LONGEST_STEP) | (excess > 0)
        excess = excess[moving]
        jacobian = jacobian[np.ix_(moving, moving)]
        damping = max(np.abs(excess).max(), NEUTRAL) * np.eye(len(excess))
        step = np.linalg.lstsq(damping - jacobian, excess, rcond=None)[0]
        composition[moving] += np.clip(step, -_LONGEST_STEP, _LONGEST_STEP)
    return rate, composition
