"""`quadrat reproduce`: write each figure as PNG, SVG and CSV, and the claims as a table."""

import csv
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from quadrat.app.output import figures
from quadrat.app.output.files import check_writable
from quadrat.models.analysis.phase_maps.build import build_map
from quadrat.models.analysis.sweeps.workers import open_workers
from quadrat.models.base.errors import InputError, shorten, unknown_name_error
from quadrat.models.core.phase_map import PhaseMap
from quadrat.models.papers import andrews, daly, mabrouk
from quadrat.models.papers.figure import Claim, ReproductionOptions

_PAPERS = {"andrews": andrews.FIGURES, "daly": daly.FIGURES, "mabrouk": mabrouk.FIGURES}
FIGURES = {f"{paper}-{key}": make for paper, each in _PAPERS.items() for key, make in each.items()}
_HEADER = ("Figure", "Claim", "The paper", "Ours, with 95% interval", "Verdict")


def _choose(names: Sequence[str]) -> list[str]:
    for name in names:
        if name not in FIGURES and name not in _PAPERS:
            raise unknown_name_error("figure", name, [*_PAPERS, *FIGURES])
    return [each for each in FIGURES if not names or each in names or each.split("-")[0] in names]


def _write_claims(folder: Path, name: str, claims: Sequence[Claim]) -> None:
    """Replace one figure's rows, and keep those from earlier commands."""
    table, rows = folder / "claims.csv", []
    if table.exists():
        with table.open(encoding="utf-8", newline="") as file:
            rows = [row for row in csv.reader(file) if row and row[0] in FIGURES and row[0] != name]
    rows += [
        [name, *claim[:3], "Reproduced" if claim.holds else "Not reproduced"] for claim in claims
    ]
    rows.sort(key=lambda row: list(FIGURES).index(row[0]))
    with table.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([_HEADER, *rows])
    lines = (f"| {' | '.join(row)} |\n" for row in [_HEADER, ["---"] * len(_HEADER), *rows])
    (folder / "claims.md").write_text("".join(lines), encoding="utf-8")


def reproduce(
    names: Sequence[str], out: str, full: bool, workers: object, scheduler: str | None
) -> None:
    chosen, folder = _choose(names), Path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder '{shorten(out, 200)}': {error.strerror}"
        ) from None
    check_writable(folder / "claims.csv")
    with open_workers(workers, scheduler) as pool:

        def build(model: str, plan: PhaseMap) -> dict[str, Any]:
            with tqdm(desc=f"{model}: {plan.title}", unit=" points") as progress:
                return build_map(model, plan, pool, folder / "finished-points", progress.update)

        for name in chosen:
            print(name, file=sys.stderr, flush=True)
            figure = FIGURES[name](ReproductionOptions(full, build))
            for kind in ("png", "svg"):
                (folder / f"{name}.{kind}").write_bytes(figures.render(figure.panels, kind))
            (folder / f"{name}.csv").write_text(figures.tabulate(figure.panels), encoding="utf-8")
            _write_claims(folder, name, figure.claims)
