"""Write the files that pin a release: `python scripts/pin_release.py tests/releases/VERSION`.

Run it with a Python in which that release is installed, and never again for that folder.
The folder must already hold `rules/`, `lessons/` and `program.py`.
Links and saved runs come from a real server, as a visitor would get them.
"""

import asyncio
import base64
import contextlib
import json
import re
import runpy
import secrets
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import AsyncIterator, Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import xarray
from tornado.websocket import websocket_connect

import quadrat

QUADRAT = [sys.executable, "-m", "quadrat"]
STEPS = 4  # between two changes of a saved run, and from a link's start

# The name of a saved run: its link, then the live parameters that it changes in turn.
RUNS: dict[str, tuple[str, dict[str, object]]] = {
    "automaton": ("size=24&compare-with=Local+or+global", {"r": 3, "boundary": "island"}),
    "automaton-value-twin": ("size=24&start=clustered&compare-with=radius%3D3", {"death": 0.5}),
    "competition": ("size=24&compare-with=The+other+scheme", {"r1": 1, "radius": 2}),
    "cyclic-lattice": ("size=20&compare-with=Lattice-free", {"mobility": 0.002}),
    "cyclic-lattice-stirred": ("size=20&compare-with=Stirred", {"competition": 2}),
    "cyclic-free": ("size=14&compare-with=On+a+lattice", {"crowding_radius": 2}),
    "cyclic-free-pursuit": (
        "size=14&movement=continuous&scenario=PEN&compare-with=No+pursuit+or+escape",
        {"pursuit": 1, "scenario": "PPE"},
    ),
    "birth-death": ("compare-with=Continuous+or+discrete+time", {"crowding": 1e-4, "birth": 0.3}),
    "birth-death-steps": (
        "scheme=synchronous&dispersal_kernel=disc&crowding=0.0002&compare-with=Well+mixed",
        {"scheme": "birth-first", "dt": 0.5},
    ),
    "contact": ("size=24&compare-with=Stirred", {"birth": 0.2}),
    "sirs": ("size=24&compare-with=waning%3D1", {"infection": 8}),
    "predator-prey": ("size=24&compare-with=Stirred", {"predation": 3, "death": 0.4}),
    "bistable": ("size=24", {"moving": 30}),
}

# Each lasts a few seconds, so that it can be interrupted. RULES stands for a rule file.
SWEEPS = {
    "built-in": "cyclic-lattice size=100 --vary mobility=0.0005:0.02:3:log --vary competition=1,2 "
    "--until 6000 --every 50 --replicates 2 --seed 5",
    "own-rules": "RULES size=100 --vary λ=0.5:4:3 --until 2000 --every 10 --replicates 4 --seed 6",
}


class Page:
    """A visitor's page, without a browser."""

    def __init__(self, socket: Any) -> None:
        self._socket = socket
        self.parts: dict[str, Any] = {}
        self._arrays = b""

    def send(self, *command: object) -> None:
        self._socket.write_message(json.dumps(command))

    async def wait_until(self, condition: Callable[[], object]) -> None:
        while not condition():
            packet = await asyncio.wait_for(self._socket.read_message(), 120)
            header_end = 4 + int.from_bytes(packet[:4], "little")
            self.parts.update(json.loads(packet[4:header_end]))
            self._arrays = packet[header_end:]
            self.send("drawn", self.parts["number"])
            assert not self.parts.get("notices"), self.parts["notices"]

    async def load(self, *command: object) -> None:
        """Send a command that opens a tab, and wait for its first frame."""
        self.parts.clear()
        self.send(*command)
        await self.wait_until(lambda: "tab" in self.parts and "world" in self.parts)

    async def step(self) -> None:
        for _ in range(STEPS):
            before = self.parts["world"]["time"]
            self.send("step")
            await self.wait_until(lambda before=before: self.parts["world"]["time"] > before)

    async def export(self, what: str) -> bytes:
        self.send("export", what)
        await self.wait_until(lambda: "download" in self.parts)
        content = self.parts.pop("download")["content"]
        return self._arrays[content["offset"] :][: content["count"]]


@contextlib.contextmanager
def running_server() -> Iterator[str]:
    line = [*QUADRAT, "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(line, stderr=subprocess.PIPE, text=True) as server:
        try:
            yield re.findall(r"http(://\S+)", server.stderr.readline())[0]
        finally:
            server.terminate()


@contextlib.asynccontextmanager
async def paused_page(address: str, query: str) -> AsyncIterator[Page]:
    socket = await websocket_connect(f"ws{address}stream?key={secrets.token_hex()}")
    page = Page(socket)
    await page.load("hello", query, True)
    yield page
    page.send("goodbye")
    socket.close()


async def pin_run(
    address: str, query: str, changes: dict[str, object], path: Path
) -> dict[str, Any]:
    """Save a run with changes and strokes, and return its link with the first rows."""
    async with paused_page(address, query) as page:
        link = page.parts["controls"]["link"]
        await page.step()
        first_rows = (await page.export("table")).decode("utf-8-sig")
        strokes = [("paint", [0.3, 0.95, 0.2, 1]), ("paint", [0.5, 0.5, 0.15, 0])]
        for command in [*(("set", *change) for change in changes.items()), *strokes]:
            page.send(*command)
            await page.step()
        path.write_bytes(await page.export("run"))
        path.with_suffix(".csv").write_bytes(await page.export("table"))
    return {"link": link, "rows": first_rows.splitlines()}


async def link_to_rules(address: str, path: Path) -> str:
    async with paused_page(address, "?model=contact") as page:
        page.send("rules", "file", base64.b64encode(path.read_bytes()).decode())
        await page.wait_until(lambda: "rule-text" in page.parts["controls"]["link"])
        return page.parts["controls"]["link"].replace("size=128", "size=24")


async def preset_settings(address: str, model: str) -> dict[str, dict[str, str]]:
    """The parameters that the page's links give for each of a model's presets."""
    settings = {f"{model}: defaults": {}}
    async with paused_page(address, f"?model={model}") as page:
        for label in page.parts["tab"]["presets"]:
            page.send("preset", label)
            await page.wait_until(lambda label=label: page.parts["controls"]["preset"] == label)
            fields = dict(parse_qsl(page.parts["controls"]["link"][1:]))
            for key in ("model", "seed", "link-format"):
                del fields[key]
            settings[f"{model}: {label}"] = fields
    return settings


def pin_trajectory(model: object, parameters: dict[str, str], program: Any) -> dict[str, Any]:
    world = quadrat.Simulation(model, seed=7, **parameters).advance(6)
    return {
        "parameters": parameters,
        "seed": 7,
        "until": 6,
        "observed": world.observe(),
        "snapshot": program["digest"](world.snapshot()),
    }


async def pin_pages(folder: Path, program: Any) -> None:
    (folder / "runs").mkdir()
    links = {}
    trajectories = {}
    with running_server() as address:
        queries = {}
        for seed, (name, (query, changes)) in enumerate(RUNS.items()):
            model = max(filter(name.startswith, quadrat.describe().index), key=len)
            queries[name] = f"?model={model}&seed={2**64 - 1 - seed}&{query}", changes
        for path in sorted((folder / "rules").iterdir()):
            first = quadrat.describe(path).index[0]
            link = await link_to_rules(address, path)
            queries[path.stem] = f"{link}&compare-with=Stirred", {first: 2}
            trajectories[f"rules/{path.name}: defaults"] = pin_trajectory(path, {}, program)
        for name, (query, changes) in queries.items():
            links[name] = await pin_run(address, query, changes, folder / "runs" / f"{name}.json")
        for model in quadrat.describe().index:
            for name, parameters in (await preset_settings(address, model)).items():
                trajectories[name] = pin_trajectory(model, parameters, program)
    write_json(folder / "links.json", links)
    write_json(folder / "trajectories.json", trajectories)


def count_saved_runs(path: Path) -> int:
    if not path.exists():
        return 0
    if path.suffix == ".csv":
        return len(path.read_bytes().splitlines()) - 1
    return int(xarray.load_dataset(path)["finished"].sum())


def pin_sweeps(folder: Path) -> None:
    (folder / "sweeps").mkdir()
    commands = {}
    for name, words in SWEEPS.items():
        commands[name] = ["sweep", *words.replace("RULES", "rules/every-key.toml").split()]
        for suffix in ("nc", "csv"):
            line = [*QUADRAT, *commands[name], "--workers", "1", "--out"]
            subprocess.run([*line, f"sweeps/{name}-finished.{suffix}"], cwd=folder, check=True)
            half = folder / "sweeps" / f"{name}-half.{suffix}"
            with subprocess.Popen([*line, half], cwd=folder) as sweep:
                while count_saved_runs(half) < 2:
                    time.sleep(0.02)
                sweep.send_signal(signal.SIGINT)
            assert count_saved_runs(half) < count_saved_runs(half.with_stem(f"{name}-finished"))
    write_json(folder / "sweeps.json", commands)


def write_json(path: Path, entries: dict[str, Any]) -> None:
    """Write one entry a line."""
    lines = [
        f"{json.dumps(name, ensure_ascii=False)}: {json.dumps(entry, ensure_ascii=False)}"
        for name, entry in entries.items()
    ]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main() -> None:
    folder = Path(sys.argv[1]).resolve()
    program = runpy.run_path(str(folder / "program.py"))
    asyncio.run(pin_pages(folder, program))
    pin_sweeps(folder)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        results = {part.__name__: program["results"](part) for part in program["PARTS"]}
    write_json(folder / "program.json", results)


if __name__ == "__main__":
    main()
