import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent.parent

# Stands for the environment's Python. As pip it installs one file, and as Quadrat it prints it.
PYTHON = """#!/bin/sh
installed=build/__editable__.quadrat/quadrat
if [ "$2" = pip ]; then
  rm -rf build && mkdir -p $installed && echo installing
  {link} "$PWD/app/root/__init__.py" "$PWD/app/code.py" $installed
else
  cat $installed/code.py
fi
"""


@pytest.mark.skipif(os.name != "posix", reason="the stand-in for pip is a shell script")
@pytest.mark.parametrize("link", ["ln -s", "ln", "cp"])
def test_the_new_code_runs_after_a_pull(link, tmp_path):
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    files = {
        "pyproject.toml": "",
        "app/root/__init__.py": "",
        "app/code.py": "old",
        ".venv/installed": "",
        ".venv/bin/python": PYTHON.format(link=link),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    (tmp_path / ".venv/bin/python").chmod(0o755)

    def start():
        command = [sys.executable, "scripts/start.py"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).split()

    assert start() == ["installing", "old"]
    assert start() == ["old"]
    (tmp_path / "app/code.py").unlink()  # Git replaces a file, and does not write into it
    (tmp_path / "app/code.py").write_text("newer")
    assert start() == (["newer"] if link == "ln -s" else ["installing", "newer"])
