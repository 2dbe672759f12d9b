"""Keep a virtual environment in .venv that has this checkout installed."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_VENV = ROOT / ".venv"
_PYTHON = _VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_PIP = ["pip", "install", "--disable-pip-version-check"]
_UV = ["uv", "pip", "install", "--reinstall-package", "quadrat"]

_INSTALLED_FOLDERS = ("app", "assets", "models")
# The second file holds the version, which the install records.
_METADATA_FILES = ("pyproject.toml", "app/root/__init__.py")


def _is_installed_as_links() -> bool:
    """Return whether the install is made of symbolic links, which Windows may not allow."""
    return any(path.is_symlink() for path in ROOT.glob("build/__editable__*/quadrat/__init__.py"))


def _fingerprint() -> str:
    """Return a hash that changes whenever the install must be redone.

    That is when a file comes or goes, or the project's metadata changes. An edit counts only
    without symbolic links: the install then has copies, or hard links, which Git breaks.
    """
    paths = sorted(
        path
        for folder in _INSTALLED_FOLDERS
        for path in (ROOT / folder).rglob("*")
        if "__pycache__" not in path.parts
    )
    facts = [str(path) for path in paths]
    if not _is_installed_as_links():
        statuses = [path.stat() for path in paths if path.is_file()]
        facts += [f"{status.st_mtime_ns} {status.st_size}" for status in statuses]
    metadata = b"".join((ROOT / name).read_bytes() for name in _METADATA_FILES)
    return hashlib.sha256(metadata + str(facts).encode()).hexdigest()


def _run_installer(installer: list[str], arguments: list[str]) -> bool:
    """Run pip or uv in the environment, and return whether it succeeded."""
    return subprocess.call([_PYTHON, "-m", *installer, "--quiet", *arguments], cwd=ROOT) == 0


def _install_checkout(extras: str) -> bool:
    """Install this checkout as editable, and return whether that succeeded."""
    editable = ["--editable", f".{extras}", "--config-settings", "editable_mode=strict"]
    # For the test tools uv saves a minute or two, but it cannot use an index that only pip knows.
    if extras and _run_installer(_PIP, ["uv"]) and _run_installer(_UV, editable):
        return True
    return _run_installer(_PIP, editable)


def prepare(extras: str = "") -> Path:
    """Install whatever is missing, and return the path of the environment's Python.

    `extras` is written as for pip, such as "[test]".
    """
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"Quadrat needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    stamp = _VENV / f"installed{extras}"
    is_current = stamp.exists() and stamp.read_text() == _fingerprint()
    links_exist = (ROOT / "build").exists()
    if is_current and links_exist:
        return _PYTHON

    print("Installing Quadrat into .venv; the first time takes a minute or two.", file=sys.stderr)
    if not any(_VENV.glob("installed*")):
        venv.create(_VENV, with_pip=True)
    if not _install_checkout(extras):
        sys.exit("The installation failed; pip's message is above.")
    stamp.write_text(_fingerprint())
    return _PYTHON
