"""Find a system's isolated equilibria, unstable and extinct ones included."""

from dataclasses import dataclass

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.faces import Face, find_faces
from quadrat.models.numerics.dynamics.stability import Stability, assess
from quadrat.models.numerics.dynamics.system import System

_SINGULAR = 1e-9  # a Jacobian with a smaller singular value belongs to a continuum of equilibria
_VANISHED = 1e-9  # a solver that gets a density this low is heading for a smaller face


@dataclass(frozen=True, eq=False)
class Equilibrium:
    state: Array
    stability: Stability


def solve(system: System, face: Face, logs: Array, *, relax: bool = False) -> Array | None:
    """The equilibrium that Newton's method finds from `logs`, if any.

    With `relax`, early steps follow the dynamics, which reaches a stable one from afar.
    """
    if not len(logs):
        return logs
    for _ in range(120 if relax else 40):
        residual, jacobian = face.linearise(system, logs)
        if not np.isfinite(jacobian).all():
            return None
        damping = np.abs(residual).max() * np.eye(len(logs)) if relax else 0.0
        try:
            step = np.linalg.solve(damping - jacobian, residual)
        except np.linalg.LinAlgError:
            return None
        length = np.abs(step).max()
        logs = logs + step / max(1.0, length / 1.5)
        if not face.rarest(system, logs) > _VANISHED:
            return None
        if length < 1e-8 or np.abs(residual).max() < 1e-15:
            isolated = np.linalg.svd(jacobian, compute_uv=False)[-1] > _SINGULAR
            return logs if isolated and np.abs(residual).max() < 1e-6 else None
    return None


def starting_points(system: System, face: Face, count: int, seed: int) -> list[Array]:
    """Well-mixed states spread over the face: the even one, lopsided ones and random ones."""
    size = len(face.kinds)
    if size <= (1 if system.normalised else 0):
        return [np.zeros(size)]
    parts = size if system.normalised else size + 1
    scattered = np.random.default_rng(seed).dirichlet(np.full(parts, 0.7), count) + 1e-3
    points = []
    for weights in [np.ones(parts), *(np.eye(parts) + 0.03), *scattered]:
        densities = np.zeros(len(system.shares))
        densities[sorted(face.kinds)] = (weights / weights.sum())[:size]
        points.append(np.log(system.mixed(densities)[face.variables]))
    return points


def search(system: System, face: Face, starts: list[Array]) -> Job[list[Array]]:
    """The distinct equilibria inside `face` that the starts lead to."""
    found: list[Array] = []
    for index, start in enumerate(starts):
        # Each start gets Newton's method, and every third also follows the dynamics.
        for relax in (False, True) if index % 3 == 0 else (False,):
            with np.errstate(all="ignore"):
                logs = solve(system, face, start, relax=relax)
            if logs is not None and not any(np.allclose(logs, f, rtol=0, atol=1e-5) for f in found):
                found.append(logs)
            yield
    return found


def find_equilibria(system: System) -> Job[list[Equilibrium]]:
    equilibria = []
    for face in find_faces(system):
        found = yield from search(system, face, starting_points(system, face, 24, seed=0))
        for logs in sorted(found, key=lambda logs: (-logs).tolist()):
            equilibria.append(Equilibrium(face.state(system, logs), assess(system, face, logs)))
    return equilibria
