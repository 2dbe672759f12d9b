"""Keep a virtual environment in .venv that has this checkout installed."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_FOLDER = ROOT / ".venv"


def _fingerprint() -> str:
    """The install links to each file, so it must be redone when files come or go."""
    paths = (path for name in ("app", "assets", "models") for path in (ROOT / name).rglob("*"))
    names = sorted(str(path) for path in paths if "__pycache__" not in path.parts)
    return hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + str(names).encode()).hexdigest()


def prepare(extras: str = "") -> Path:
    """The environment's Python, after installing what is missing."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Quadrat needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    python = _FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = _FOLDER / f"installed{extras}"
    current = stamp.exists() and stamp.read_text() == _fingerprint()
    if current and (ROOT / "build").exists():
        return python
    print("Installing Quadrat into .venv; the first time takes a minute or two.", file=sys.stderr)
    if not any(_FOLDER.glob("installed*")):
        venv.create(_FOLDER, with_pip=True)
    install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if extras:  # most modules are never imported, and compiling them all takes a minute
        install.append("--no-compile")
    editable = ["--editable", f".{extras}", "--config-settings", "editable_mode=strict"]
    if subprocess.call([python, *install, *editable], cwd=ROOT):
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(_fingerprint())
    return python
