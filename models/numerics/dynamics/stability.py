"""Whether an equilibrium withstands small changes within its face, and invasion from outside."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.faces import Face, Indices, growth, split_stencil, stencil
from quadrat.models.numerics.dynamics.system import System

NEUTRAL = 1e-8  # a growth rate closer to zero than this is neither stable nor unstable
_RARE = 1e-11  # the density of an invader
_FLOOR = -32.0  # the logarithm of the smallest share that a part of an invader keeps


@dataclass(frozen=True, eq=False)
class Stability:
    eigenvalues: NDArray[np.complex128]  # multipliers, for a map
    margins: Array  # how far each eigenvalue lies on the unstable side
    invasion: Array  # the same for each of the face's invaders
    shapes: tuple[Array, ...]  # each invader's make-up, as logarithms of shares
    invaders_flip: NDArray[np.bool_]  # whether each invader's multiplier is negative

    @property
    def stable(self) -> bool:
        return bool((self.margins < -NEUTRAL).all() and (self.invasion < -NEUTRAL).all())

    @property
    def signature(self) -> tuple[int, ...]:
        """What changes at a bifurcation."""
        signs = np.where(np.abs(self.invasion) > NEUTRAL, np.sign(self.invasion), 0)
        return int((self.margins > NEUTRAL).sum()), *signs.astype(int).tolist()


def assess(system: System, face: Face, logs: Array, near: Stability | None = None) -> Stability:
    """The stability of an equilibrium. That of a nearby one speeds it up."""
    eigenvalues = np.linalg.eigvals(face.linearise(system, logs)[1]).astype(complex)
    state = face.state(system, logs)
    starts = near.shapes if near else [np.zeros(len(each)) for each in face.invaders]
    found = [_invade(system, state, *each) for each in zip(face.invaders, starts, strict=True)]
    rates = np.array([rate for rate, _ in found])
    shapes = tuple(shape for _, shape in found)
    if not system.discrete:
        return Stability(eigenvalues, eigenvalues.real, rates, shapes, np.zeros(len(rates), bool))
    multipliers = eigenvalues + 1
    margins = np.abs(multipliers) - 1
    return Stability(multipliers, margins, np.abs(rates + 1) - 1, shapes, rates < -1)


def _invade(system: System, resident: Array, invader: Indices, shape: Array) -> tuple[float, Array]:
    """The growth rate of a rare invader, once its make-up has settled.

    A pair approximation has no Jacobian where a kind is absent, because a rare invader still
    has its own kind for neighbours. So we follow its make-up by implicit Euler steps that
    lengthen as it settles, and turn into Newton's method.
    """
    rate = 0.0
    for _ in range(200):
        shape = np.maximum(shape - np.logaddexp.reduce(shape), _FLOOR)
        shares = np.exp(stencil(shape))
        states = np.tile(resident, (len(shares), 1))
        states[:, invader] = _RARE * shares
        rates = growth(system, states, invader)
        means = (rates * shares).sum(axis=1) / shares.sum(axis=1)
        excess, jacobian = split_stencil(rates - means[:, None])
        rate = float(means[0])
        if not excess.max() > NEUTRAL / 100:
            break
        moving = (shape > _FLOOR + 2) | (excess > 0)
        excess, jacobian = excess[moving], jacobian[np.ix_(moving, moving)]
        damping = max(np.abs(excess).max(), NEUTRAL) * np.eye(len(excess))
        shape[moving] += np.clip(np.linalg.lstsq(damping - jacobian, excess, rcond=None)[0], -2, 2)
    return rate, shape
