"""Keep a virtual environment in .venv that has this checkout installed."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_FOLDER = ROOT / ".venv"
_PIP = ["pip", "install", "--disable-pip-version-check"]
_UV = ["uv", "pip", "install", "--reinstall-package", "quadrat"]


def _fingerprint() -> str:
    """The install links to each file, so it must be redone when files come or go."""
    paths = (path for name in ("app", "assets", "models") for path in (ROOT / name).rglob("*"))
    names = sorted(str(path) for path in paths if "__pycache__" not in path.parts)
    # The second file holds the version, which the install records.
    described = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "app/root/__init__.py")]
    return hashlib.sha256(b"".join(described) + str(names).encode()).hexdigest()


def _install(python: Path, installer: list[str], wanted: list[str]) -> bool:
    return not subprocess.call([python, "-m", *installer, "--quiet", *wanted], cwd=ROOT)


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
    editable = ["--editable", f".{extras}", "--config-settings", "editable_mode=strict"]
    # For the test tools uv saves a minute or two, but it cannot use an index that only pip knows.
    quickly = extras and _install(python, _PIP, ["uv"]) and _install(python, _UV, editable)
    if not quickly and not _install(python, _PIP, editable):
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(_fingerprint())
    return python
