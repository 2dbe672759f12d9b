"""A user's program that calls what Quadrat 0.2.0 adds. That of 0.1.0 calls all the rest."""

import runpy
from pathlib import Path

import quadrat

HERE = Path(__file__).parent
EARLIER = runpy.run_path(str(HERE.parent / "0.1.0" / "program.py"))
digest, results = EARLIER["digest"], EARLIER["results"]
SERVE_FLAGS = EARLIER["SERVE_FLAGS"]
ROUTES = ["", "?lesson-title=Who+survives%3F&lesson-step=2", "login-status"]

RULES = (HERE / "rules" / "every-key.toml").read_text(encoding="utf-8")
OUTBREAK = """states = ["S", "I", "R"]
rules = ["I + S -> 2I @ infection", "I -> R @ 1"]
parameters = { infection = 3 }
initial = { I = 0.01 }
"""


def starting():
    return {
        "text": quadrat.run(RULES, until=2, size=16, initial_rock=0.3).to_dict("split"),
        "cyclic": quadrat.run("cyclic-lattice", until=2, size=16, initial_A=0.1).to_dict("split"),
        "version": isinstance(quadrat.__version__, str),
    }


def theorising():
    equilibria = quadrat.theory(OUTBREAK, method="mean-field")["equilibria"]
    types = (quadrat.TheoryResult, quadrat.BifurcationResult, quadrat.ThresholdResult)
    return {
        "final": [each for each in equilibria if each.get("depends_on_start")],
        "keys": [dict.fromkeys(each.__annotations__, True) for each in types],
    }


def exploring():
    explorer = quadrat.Explorer("contact", seed=1, birth=2.5, size=16, playing=False, width=900)
    explorer.values = {"birth": 3}
    world = explorer.simulation().advance(4)
    return {
        "parameters": [explorer.values, explorer.playing, explorer.time, explorer.observed],
        "world": digest(world.snapshot()),
        "every tab": quadrat.Explorer().playing,
    }


PARTS = (starting, theorising, exploring)
