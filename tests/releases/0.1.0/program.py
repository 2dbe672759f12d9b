"""A user's program that calls every public name, command and flag of Quadrat 0.1.0.

It writes files into the working folder. `results` returns what it found, as JSON's types.
"""

import contextlib
import csv
import hashlib
import io
import json
import runpy
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
import xarray

import quadrat

HERE = Path(__file__).parent
SAVED_RUN = HERE / "runs" / "automaton.json"
RULE_FILE = HERE / "rules" / "every-key.toml"


def command(line, *paths, status=0):
    """What `python -m quadrat` prints. It runs in this process, which saves seconds a call."""
    printed = io.StringIO()
    words = [str(word) for word in ("quadrat", *line.split(), *paths)]
    with patch.object(sys, "argv", words), contextlib.redirect_stdout(printed):
        try:
            runpy.run_module("quadrat", run_name="__main__")
        except SystemExit as stop:
            assert stop.code == status, line
    return printed.getvalue()


def digest(arrays):
    return {name: hashlib.sha256(arrays[name].tobytes()).hexdigest()[:16] for name in arrays}


def variables(dataset):
    return {name: dataset[name].values.tolist() for name in dataset.variables}


def outline(diagram):
    """A diagram without its branches' steps, which may fall anywhere along them."""
    branches = [branch for branch in diagram["branches"] if branch["stable"]]
    return {
        **{key: diagram[key] for key in ("parameter", "method", "species", "points")},
        "branch keys": dict.fromkeys(branches[0], True),
        "stable branches": sorted({(branch["kind"], branch["period"]) for branch in branches}),
        "last orbit": diagram.get("orbits", [None])[-1],
    }


def describing():
    models = quadrat.describe()
    columns = ["default", "change"]
    return {
        "names": {name: hasattr(quadrat, name) for name in quadrat.__all__},
        "models": {name: list(models.columns) for name in models.index},
        "parameters": {
            name: quadrat.describe(name)[columns].to_dict("index") for name in models.index
        },
        "columns": dict.fromkeys(quadrat.describe(RULE_FILE).columns, True),
    }


def running():
    table = quadrat.run("contact", until=2, every=0.5, replicates=2, seed=1, birth=2.5, size=16)
    return {
        "built in": table.to_dict("split"),
        "rule file": quadrat.run(RULE_FILE, until=2, size=16, λ=4).to_dict("split"),
        "alias": quadrat.run("cyclic-lattice", until=2, size=16, mobility="0.01").to_dict("split"),
        "replay": quadrat.replay(SAVED_RUN).to_dict("split"),
    }


def stepping():
    world = quadrat.Simulation("automaton", seed=1, replicate=2, r=1.5, size=24).advance(5)
    twin = world.copy().set(r=3).advance(until=9)
    edited = world.edit(twin.snapshot()).advance(7)
    points = quadrat.Simulation("birth-death", seed=2).advance(3.5)
    points.edit({"positions": points.snapshot()["positions"][:50]}).advance(9)
    return [
        [each.time, each.parameters, each.observe(), digest(each.snapshot())]
        for each in (twin, edited, points)
    ]


def theorising():
    orbits = quadrat.bifurcation("automaton", vary={"r": (2, 3.4)}, method="textbook", orbit=True)
    return {
        "pair": quadrat.theory("contact", birth=2.5),
        "mean field": quadrat.theory("competition", method="mean-field", alpha12=0.4),
        "branches": outline(quadrat.bifurcation("contact", vary={"birth": (0.5, 4)}, death=1.2)),
        "orbits": outline(orbits),
    }


def sweeping():
    data = quadrat.sweep(
        "automaton",
        vary={"r": "1.3:2:2", "radius": [1, "global"]},
        until=10,
        every=2,
        replicates=2,
        seed=3,
        out=Path("python.nc"),
        workers=1,
        scheduler=None,
        size=16,
    )
    return {"variables": variables(data), "seed": data.attrs["seed"], "model": data.attrs["model"]}


def outline_of_search(found):
    """The simulated numbers are an estimate, whose method may improve."""
    return {
        **{key: found[key] for key in ("parameter", "range", "mean-field", "pair")},
        "near the known threshold": abs(found["simulation"]["at"] - 1.65) < 0.25,
        "ends of the interval": len(found["simulation"]["interval"]),
        "test keys": dict.fromkeys(found["tests"][0], True),
    }


def searching_and_plotting():
    options = {"size": 32, "until": 60, "replicates": 3, "seed": 1, "workers": 1, "scheduler": None}
    found = quadrat.threshold("contact", vary={"birth": (1, 3)}, **options)
    diagram = quadrat.bifurcation("contact", vary={"birth": (0.5, 4)}, method="mean-field")
    points = quadrat.sweep("contact", size=8, vary={"birth": (2, 3)}, until=2, workers=1)
    plots = [
        quadrat.plot(found),
        quadrat.plot(diagram, points, show="A", out="figure.svg"),
        quadrat.plot(quadrat.run("contact", size=8, until=2), out="figure.pdf"),
        quadrat.plot(quadrat.Simulation("contact", size=8), out=Path("figure.png")),
    ]
    return {
        "threshold": outline_of_search(found),
        "plots": [type(plot).__module__.split(".")[0] for plot in plots],
        "files": [
            Path(f"figure.{kind}").read_bytes()[1:4].decode() for kind in ("svg", "pdf", "png")
        ],
    }


def refusing():
    try:
        quadrat.run("automaton", until=1, r=-5)
    except quadrat.InputError as error:
        return [str(error), isinstance(error, ValueError)]


def commanding():
    run = "run automaton r=2.2 size=16 --until 6 --every 3 --replicates 2 --seed 7"
    sweep = "sweep contact size=8 --vary birth=1:4:2:log --vary death=0.5,1 --until 4 --every 2"
    sweep += " --replicates 2 --seed 2 --workers 1 --out"
    search = "threshold contact size=32 --vary birth=1:3 --until 60 --replicates 3 --seed 1"
    diagram = "bifurcation automaton death=0.9 --vary r=2:3.2 --method textbook --orbit"
    command(sweep, "command.nc")
    command(sweep, "command.csv")
    command("reproduce andrews-3 --full --workers 1 --out figures")
    with open("figures/claims.csv", encoding="utf-8") as file:
        claims = [(row["Figure"], row["Verdict"]) for row in csv.DictReader(file)]
    return {
        "version": command("--version").split()[0],
        "help": command("--help").split()[:2],
        "models": {line.split()[0]: True for line in command("models").splitlines()},
        "model": "r = 1.5  (a number from 1 to 50; live)" in command("models automaton"),
        "run": command(f"{run} --first-replicate 3 --snapshot last.npz"),
        "snapshot": digest(np.load("last.npz")),
        "replay": command("replay", SAVED_RUN),
        "theory": json.loads(command("theory automaton r=2.2 --method textbook")),
        "bifurcation": outline(json.loads(command(diagram))),
        "sweep": variables(xarray.load_dataset("command.nc")),
        "table": Path("command.csv").read_text(encoding="utf-8"),
        "threshold": outline_of_search(json.loads(command(f"{search} --workers 1"))),
        "reproduce": [claims, {path.name: True for path in Path("figures").iterdir()}],
        "refusal": command("run automaton r=-5 --until 1", status=2),
    }


PARTS = (
    describing,
    running,
    stepping,
    theorising,
    sweeping,
    searching_and_plotting,
    refusing,
    commanding,
)

# The server never ends, so whoever runs this program starts it with these flags.
SERVE_FLAGS = [
    *("--address", "127.0.0.1", "--prefix", "class", "--allow-origin", "example.edu:8080"),
    *("--max-visitors", "5", "--max-size", "300", "--max-population", "50000"),
    *("--max-map-runs", "100", "--max-upload-kb", "500", "--max-idle-minutes", "5"),
    *("--lessons", str(HERE / "lessons")),
]
ROUTES = ["", "?model=contact&birth=3", "liveness"]


def results(part):
    return json.loads(json.dumps(part()))
