"""Search one face for isolated equilibria, by Newton's method from many starts."""

import numpy as np

from quadrat.models.base.jobs import Job
from quadrat.models.base.types import Array
from quadrat.models.numerics.dynamics.faces import Face
from quadrat.models.numerics.dynamics.flow_faces import FlowFace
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
_SAME_EQUILIBRIUM = 1e-3  # the most by which the logarithms of two copies of one may differ

# Where it starts. Weights are scaled to add up to 1, and then taken for densities.
_DIRICHLET_CONCENTRATION = 0.7  # below 1, so that random starts favour the face's edges
_LEAST_RANDOM_WEIGHT = 1e-3
_LEAST_LOPSIDED_WEIGHT = 0.03
_DAMPED_EVERY = 3  # every third start is also tried with damping


def starting_guesses(system: System, face: Face, *, random_count: int, seed: int) -> list[Array]:
    """Return the logs of well-mixed states spread over the face: even, lopsided and random."""
    if isinstance(face, FlowFace) and not face.can_balance:
        return []
    kind_count = len(face.kinds)
    # Where the densities need not add up to 1, one more weight takes what they leave.
    weight_count = kind_count if system.normalised else kind_count + 1
    if weight_count <= 1:
        return [np.zeros(len(face.variables))]  # the face is a single state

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
    if isinstance(face, FlowFace):
        return (yield from _search_network(system, face, starts))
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


def _search_network(system: System, face: FlowFace, starts: list[Array]) -> Job[list[Array]]:
    isolated: list[Array] = []
    for index, start in enumerate(starts):
        yield
        for from_afar in [True, False] if index % _DAMPED_EVERY == 0 else [True]:
            logs = face.solve(system, start, from_afar)
            if logs is None or _is_among(logs, isolated):
                continue
            if face.is_isolated(system, logs):
                isolated.append(logs)
    # The loop also reaches the images that it adds, and so finds all of a symmetric set.
    for logs in isolated:
        for image in face.mirror_images(system, logs):
            if not _is_among(image, isolated):
                isolated.append(image)
    return isolated


def _is_among(logs: Array, found: list[Array]) -> bool:
    return any(np.abs(logs - other).max(initial=0) < _SAME_EQUILIBRIUM for other in found)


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
