"""Install what the checks need into .venv, and run them all. Arguments go to pytest."""

import os
import shutil
import subprocess
import sys

from environment import ROOT, prepare

# Keep in step with tests/browser/driver.py.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


def main() -> int:
    python = prepare("[test]")
    # The tests start many processes, and each would compile every module again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    commands = [
        ["ruff", "check", "."],
        ["ruff", "format", "--check", "."],
        ["lint-imports", "--no-cache"],
        ["mypy", "-p", "quadrat"],
        ["pytest", "--collect-only", "-qq"],  # compiles the tests' imports
        [
            "quadrat.app.live.warm_up",
            "birth-death",
        ],  # takes the last kernels from the other process
        tests := ["pytest", "--numprocesses", str(min(os.cpu_count() or 1, 4)), *sys.argv[1:]],
    ]
    if not any(map(shutil.which, BROWSERS)):
        commands.insert(0, ["playwright", "install", "chromium"])
    # Kernels compile once meanwhile, rather than in every test process.
    compiling = subprocess.Popen([python, "-m", "quadrat.app.live.warm_up"], cwd=ROOT)
    for command in commands:
        if command is tests and compiling.wait():
            return compiling.returncode
        print("$", *command, flush=True)
        if status := subprocess.call([python, "-m", *command], cwd=ROOT):
            compiling.kill()
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main())
