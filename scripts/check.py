"""Install what the checks need into .venv, and run them all. Arguments go to pytest."""

import os
import shutil
import subprocess
import sys

from environment import ROOT, prepare

# Keep in step with tests/browser/driver.py.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
WARM_UP = ["python", "-m", "quadrat.app.live.warm_up"]
STATIC_CHECKS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["lint-imports", "--no-cache"],
    ["mypy", "-p", "quadrat"],
]


def main() -> int:
    programs = prepare("[test]").parent
    # The tests start many processes, and each would compile every module again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

    def start(command: list[str]) -> subprocess.Popen[bytes]:
        print("$", *command, flush=True)
        return subprocess.Popen([programs / command[0], *command[1:]], cwd=ROOT)

    commands = [
        *STATIC_CHECKS,
        ["pytest", "--collect-only", "-qq"],  # compiles the tests' imports
        [*WARM_UP, "birth-death"],  # takes the last kernels from the other process
    ]
    if not any(map(shutil.which, BROWSERS)):
        commands.insert(0, ["playwright", "install", "chromium"])
    # Kernels compile once meanwhile, rather than in every test process.
    compiling = start(WARM_UP)
    for command in commands:
        if status := start(command).wait():
            compiling.kill()
            return status
    if status := compiling.wait():
        return status
    processes = min(os.cpu_count() or 1, 4)
    return start(["pytest", "--numprocesses", str(processes), *sys.argv[1:]]).wait()


if __name__ == "__main__":
    sys.exit(main())
