"""Run a peer: another package to compare ours with. Each has its own environment, in .peers."""

import json
import os
import subprocess
import sys
import venv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_HERE = Path(__file__).resolve().parent

# The arguments of each `pip install`, in order.
_INSTALLS = {
    "viridicle": [
        ["setuptools<70", "numpy<2", "wheel", "networkx"],
        ["--no-build-isolation", "viridicle==0.1.0"],
    ],
    "gillespy2": [["gillespy2==1.8.3", "scons", "setuptools"]],  # its solver also needs g++
    "mesa": [["mesa==3.3.1", "networkx"]],
    "cellpylib": [["cellpylib==2.4.0"]],
}


def _install_peer(name: str) -> Path:
    """Make a peer's environment unless it is ready, and return the path of its Python."""
    folder = _HERE.parent / ".peers" / name
    python = folder / "bin" / "python"
    ready_marker = folder / "ready"
    if not ready_marker.exists():
        print(f"Installing {name} into .peers…", file=sys.stderr)
        venv.create(folder, with_pip=True)
        for arguments in _INSTALLS[name]:
            subprocess.run([python, "-m", "pip", "install", "-qq", *arguments], check=True)
        ready_marker.touch()
    return python


@contextmanager
def start_peer(name: str, function: str, **arguments: object) -> Iterator[Callable[[], Any]]:
    """Start a peer's process, and yield an action that runs one round there and returns its result.

    `function` names the function in peer_rounds.py that sets up the round, from `arguments`.
    """
    python = _install_peer(name)
    command = [python, _HERE / "peer_rounds.py", function, json.dumps(arguments)]
    environment = {**os.environ, "PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}"}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment
    ) as process:

        def run_round() -> Any:
            print(file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield run_round
