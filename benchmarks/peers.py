"""Run another package beside ours. Each has its own environment, under .peers."""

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


def _environment(name: str) -> Path:
    folder = _HERE.parent / ".peers" / name
    python = folder / "bin" / "python"
    if not (folder / "ready").exists():
        print(f"Installing {name} into .peers…", file=sys.stderr)
        venv.create(folder, with_pip=True)
        for arguments in _INSTALLS[name]:
            subprocess.run([python, "-m", "pip", "install", "-qq", *arguments], check=True)
        (folder / "ready").touch()
    return python


@contextmanager
def peer(name: str, work: str, **setting: Any) -> Iterator[Callable[[], Any]]:
    """An action that has a peer do one round of a function in peer_rounds.py."""
    line = [_environment(name), _HERE / "peer_rounds.py", work, json.dumps(setting)]
    path = {"PATH": f"{line[0].parent}{os.pathsep}{os.environ['PATH']}"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(line, **pipes, text=True, env={**os.environ, **path}) as child:

        def one_round() -> Any:
            print(file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        yield one_round
