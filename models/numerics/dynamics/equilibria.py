"""Find a system's isolated equilibria, unstable and extinct ones included."""

from dataclasses import dataclass

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.faces import Face, find_faces
from quadrat.models.numerics.dynamics.stability import Stability, assess_stability
from quadrat.models.numerics.dynamics.system import System

# Newton's method. A step is measured by its largest change of a logarithm.
STEP_TOLERANCE = 1e-8  # it has converged after a shorter step,
RESIDUAL_TOLERANCE = 1e-15  # or at a smaller residual
_LONGEST_STEP = 1.5
_MOST_STEPS = 40
_MOST_DAMPED_STEPS = 120

# Which of its results count.
_LARGEST_RESIDUAL = 1e-6
_SINGULAR = 1e-9  # a Jacobian with a smaller singular value belongs to a continuum of equilibria
_VANISHED_DENSITY = 1e-9  # a solver that gets a density this low is heading for a smaller face
_SAME_EQUILIBRIUM = 1e-5  # the most by which the logarithms of two copies of one may differ

# Where it starts. Weights are scaled to add up to 1, and then taken for densities.
_RANDOM_STARTS = 24
_DIRICHLET_CONCENTRATION = 0.7  # below 1, so that random starts favour the face's edges
_LEAST_RANDOM_WEIGHT = 1e-3
_LEAST_LOPSIDED_WEIGHT = 0.03
_DAMPED_EVERY = 3  # every third start is also tried with damping


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A fixed point of a map, or a rest point of an ODE."""

    state: Array
    stability: Stability


def find_equilibria(system: System) -> Job[list[Equilibrium]]:
    """Return the equilibria of every face, smallest face first.

    Within a face, the one with the largest first variable comes first.
    """
    equilibria = []
    for face in find_faces(system):
        starts = starting_guesses(system, face, random_count=_RANDOM_STARTS, seed=0)
        found = yield from search_face(system, face, starts)
        for logs in sorted(found, key=lambda logs: (-logs).tolist()):
            state = face.state(system, logs)
            equilibria.append(Equilibrium(state, assess_stability(system, face, logs)))
    return equilibria


def starting_guesses(system: System, face: Face, *, random_count: int, seed: int) -> list[Array]:
    """Return the logs of well-mixed states spread over the face: even, lopsided and random."""
    kind_count = len(face.kinds)
    # Where the densities need not add up to 1, one more weight takes what they leave.
    weight_count = kind_count if system.normalised else kind_count + 1
    if weight_count <= 1:
        return [np.zeros(kind_count)]  # the face is a single state

    even = np.ones(weight_count)
    lopsided = np.eye(weight_count) + _LEAST_LOPSIDED_WEIGHT
    concentrations = np.full(weight_count, _DIRICHLET_CONCENTRATION)
    generator = np.random.default_rng(seed)
    scattered = generator.dirichlet(concentrations, random_count) + _LEAST_RANDOM_WEIGHT

    guesses = []
    for weights in [even, *lopsided, *scattered]:
        densities = np.zeros(len(system.shares))
        densities[sorted(face.kinds)] = (weights / weights.sum())[:kind_count]
        guesses.append(np.log(system.mixed(densities)[face.variables]))
    return guesses


def search_face(system: System, face: Face, starts: list[Array]) -> Job[list[Array]]:
    """Return the logs of the distinct equilibria inside `face` that `starts` lead to."""
    found: list[Array] = []
    for index, start in enumerate(starts):
        dampings = [False]
        if index % _DAMPED_EVERY == 0:
            dampings.append(True)
        for damped in dampings:
            with np.errstate(all="ignore"):
                logs = _solve(system, face, start, damped=damped)
            if logs is not None and not _is_among(logs, found):
                found.append(logs)
            yield
    return found


def _is_among(logs: Array, found: list[Array]) -> bool:
    return any(np.allclose(logs, other, rtol=0, atol=_SAME_EQUILIBRIUM) for other in found)


def _solve(system: System, face: Face, logs: Array, *, damped: bool) -> Array | None:
    """Return the logs of the isolated equilibrium that Newton's method finds from `logs`, if any.

    If `damped`, the early steps follow the dynamics, which reaches a stable equilibrium from afar.
    """
    if len(logs) == 0:
        return logs
    for _ in range(_MOST_DAMPED_STEPS if damped else _MOST_STEPS):
        residual, jacobian = face.linearise(system, logs)
        if not np.isfinite(jacobian).all():
            return None
        residual_size = np.abs(residual).max()
        damping = residual_size * np.eye(len(logs)) if damped else 0.0
        try:
            step = np.linalg.solve(damping - jacobian, residual)
        except np.linalg.LinAlgError:
            return None
        step_size = np.abs(step).max()
        logs = logs + step / max(1.0, step_size / _LONGEST_STEP)
        if not face.least_density(system, logs) > _VANISHED_DENSITY:
            return None
        if step_size < STEP_TOLERANCE or residual_size < RESIDUAL_TOLERANCE:
            isolated = np.linalg.svd(jacobian, compute_uv=False)[-1] > _SINGULAR
            return logs if isolated and residual_size < _LARGEST_RESIDUAL else None
    return None
