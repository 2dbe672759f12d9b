"""Run another package beside ours. Each has its own environment, under .peers."""

import json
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
def peer(name: str, **setting: Any) -> Iterator[Callable[[], Any]]:
    """An action that has the peer do one round of its work, and returns what it reports."""
    line = [_environment(name), _HERE / "peer_rounds.py", name, json.dumps(setting)]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:

        def one_round() -> Any:
            print(file=child.stdin, flush=True)
            return json.loads(child.stdout.readline())

        yield one_round
