"""Rebuild assets/maps: `python scripts/build_maps.py [MODEL ...]`.

Finished points wait in .maps until every map is done, so an interrupted build resumes.
"""

import shutil
import sys
from pathlib import Path

from tqdm import tqdm

from quadrat.models.analysis.phase_maps.build import build_map
from quadrat.models.analysis.phase_maps.stored import write_maps
from quadrat.models.analysis.sweeps.workers import open_workers
from quadrat.models.catalog.registry import find_model, model_names

FINISHED_POINTS = Path(__file__).resolve().parent.parent / ".maps"


def main() -> None:
    names = sys.argv[1:] or model_names()
    with open_workers() as workers:
        for name in names:
            model = find_model(name)
            with tqdm(desc=model.name, unit=" points", mininterval=5) as progress:
                maps = [
                    build_map(model.name, plan, workers, FINISHED_POINTS, progress.update)
                    for plan in model.maps
                ]
            write_maps(model, maps)
    shutil.rmtree(FINISHED_POINTS, ignore_errors=True)  # a model with no map leaves no folder


if __name__ == "__main__":
    main()
