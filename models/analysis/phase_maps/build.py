"""Compute a phase map, keeping each finished piece so that a rerun picks up where it stopped."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import Any

from quadrat.models.analysis.curves.tasks import write_mark
from quadrat.models.analysis.phase_maps.boundaries import theory_marks
from quadrat.models.analysis.phase_maps.stored import describe_plan
from quadrat.models.analysis.sweeps.outcome import run_to_outcome
from quadrat.models.analysis.sweeps.workers import Workers
from quadrat.models.base.jobs import run_to_end
from quadrat.models.catalog.registry import find_model
from quadrat.models.core.images import thumbnail
from quadrat.models.core.phase_map import PhaseMap
from quadrat.models.core.runs import Run, Schedule

Piece = tuple[str, int]  # a model, and the index of a point; or −1 for the theory's lines


def compute_piece(plan: PhaseMap, piece: Piece) -> Any:
    model, index = find_model(piece[0]), piece[1]
    if index < 0:
        return [write_mark(mark) for mark in theory_marks(model, plan)]
    point = dict(zip(plan.axes, list(product(*plan.axes.values()))[index], strict=True))
    schedule, outcomes, view = Schedule(plan.until, plan.every), [], model.views[0]
    # Last comes replicate 0, which is the run that a click on the map starts.
    for replicate in reversed(range(plan.replicates)):
        run = Run.checked(
            model, {**plan.given, **point, **plan.starts[replicate % len(plan.starts)]}
        )
        world = run.start(replicate)
        outcomes.append(run_to_end(run_to_outcome(model, world, schedule, plan.until_alone)))
    verdict = plan.criterion.judge(model.observables, run.values, outcomes)
    return {**asdict(verdict), "thumbnail": thumbnail(world.picture(view.name), view)}


def build_map(
    name: str, plan: PhaseMap, workers: Workers, cache: Path, tick: Callable[[], object]
) -> dict[str, Any]:
    method = describe_plan(plan)
    count = len(list(product(*plan.axes.values())))
    pieces = [(name, -1), *product(filter(None, [name, plan.beside]), range(count))]
    cache.mkdir(parents=True, exist_ok=True)
    stem = hashlib.sha256(json.dumps(method).encode()).hexdigest()[:12]

    def path(piece: Piece) -> Path:
        return cache / f"{piece[0]}-{stem}-{piece[1]}.json"

    missing = [piece for piece in pieces if not path(piece).exists()]
    for piece, result in filter(None, workers.map_unordered(compute_piece, missing, plan)):
        (draft := path(piece).with_suffix(".draft")).write_text(json.dumps(result))
        draft.replace(path(piece))
        tick()
    marks, *cells = (json.loads(path(piece).read_text()) for piece in pieces)
    return {"method": method, "marks": marks, "cells": cells[:count], "beside": cells[count:]}
