"""The `quadrat` command's arguments."""

import argparse
from typing import Any, NoReturn

from quadrat.models.base.errors import InputError, shorten, unknown_name_error


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a later flag shares its start.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{shorten(message, 200)}; see {self.prog} --help")


def _build_parser() -> tuple[_Parser, dict[str, _Parser]]:
    parser = _Parser(
        prog="quadrat",
        description="Explore the phase diagrams of spatial population models. "
        "With no command, serve the page.",
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    group = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, summary: str, *, model: bool = True) -> argparse.ArgumentParser:
        added = group.add_parser(name, help=summary, description=summary.capitalize() + ".")
        if model:
            added.add_argument("model", metavar="MODEL", help="see `quadrat models`")
            added.add_argument("settings", metavar="name=value", nargs="*", default=[])
        return added

    serve = command("serve", "serve the page", model=False)
    serve.add_argument("--port", default="5006", help="default 5006; 0 picks a free one")
    serve.add_argument("--address", default="127.0.0.1", help="default 127.0.0.1")
    serve.add_argument("--no-browser", action="store_true", help="do not open a browser")
    serve.add_argument("--prefix", default="", metavar="P", help="serve under this path")
    serve.add_argument(
        "--allow-origin",
        action="append",
        default=[],
        metavar="HOST",
        help="a host[:port] by which visitors reach the page; may be repeated",
    )

    serve.add_argument("--lessons", metavar="FOLDER", help="of your own lessons, in Markdown")
    for limit, meaning in {
        "visitors": "pages open at once",
        "size": "a world's side",
        "population": "particles in a world",
        "map-runs": "runs in a visitor's map",
        "upload-kb": "an uploaded file",
        "idle-minutes": "playing without a touch",
    }.items():
        serve.add_argument(f"--max-{limit}", metavar="N", help=f"the limit on {meaning}")

    replay = command("replay", "print the CSV of a run that was saved from the page", model=False)
    replay.add_argument("file", metavar="FILE.json")

    models = command("models", "list the models, or one model's parameters", model=False)
    models.add_argument("model", metavar="MODEL", nargs="?")

    run = command("run", "simulate, and print CSV")
    sweep = command("sweep", "simulate over a grid of parameters, and save a file that resumes")
    for each in (run, sweep):
        each.add_argument("--until", required=True, metavar="T", help="the last time")
        each.add_argument("--every", default="1", metavar="DT", help="time between rows; default 1")
        each.add_argument("--replicates", default="1", metavar="N", help="default 1")
        each.add_argument("--seed", default="0", metavar="S", help="default 0")
    sweep.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="name=VALUES",
        help="LOW:HIGH:COUNT, the same with :log after it, or A,B,C; may be repeated",
    )
    sweep.add_argument("--out", required=True, metavar="FILE", help="FILE.nc or FILE.csv")
    run.add_argument("--first-replicate", default="0", metavar="K", help="to rerun one alone")
    run.add_argument("--snapshot", metavar="FILE.npz", help="save the first replicate's last state")

    theory = command("theory", "print a theory's equilibria as JSON")
    bifurcation = command("bifurcation", "print branches and special points as JSON")
    bifurcation.add_argument("--vary", required=True, metavar="name=LOW:HIGH")
    bifurcation.add_argument(
        "--orbit", action="store_true", help="add a map's orbits and Lyapunov exponents"
    )
    for each in (theory, bifurcation):
        each.add_argument("--method", default="pair", help="pair (default), mean-field or textbook")

    threshold = command("threshold", "locate a survival threshold by simulation, beside theory's")
    threshold.add_argument("--vary", required=True, metavar="name=LOW:HIGH")
    threshold.add_argument("--until", metavar="T", help="the length of a run")
    threshold.add_argument(
        "--replicates", default="24", metavar="N", help="in each test; default 24"
    )
    threshold.add_argument("--seed", default="0", metavar="S", help="default 0")

    reproduce = command("reproduce", "rebuild the three papers' figures and tables", model=False)
    reproduce.add_argument("names", metavar="NAME", nargs="*", help="such as andrews or daly-3")
    reproduce.add_argument("--full", action="store_true", help="run the discs at the paper's size")
    reproduce.add_argument("--out", required=True, metavar="FOLDER")
    for each in (sweep, threshold, reproduce):
        each.add_argument("--workers", metavar="N", help="default: every core")
        each.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster")
    return parser, group.choices


def read_arguments(words: list[str]) -> argparse.Namespace:
    parser, commands = _build_parser()
    if not words or (words[0].startswith("-") and words[0] not in ("-h", "--help", "--version")):
        words = ["serve", *words]
    if words[0].startswith("-"):
        return parser.parse_args(words)
    if words[0] not in commands:
        raise unknown_name_error("command", words[0], commands)
    return commands[words[0]].parse_intermixed_args(words[1:], argparse.Namespace(command=words[0]))
