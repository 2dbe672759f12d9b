"""Install what the checks need into .venv, and run them all. Arguments go to pytest."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from environment import ROOT, prepare

# Keep in step with tests/browser/driver.py.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
MOST_TEST_PROCESSES = 4
WARM_UP = ["python", "-m", "quadrat.app.live.warm_up"]
STATIC_CHECKS = [
    ["ruff", "check", "."],
    ["ruff", "format", "--check", "."],
    ["lint-imports", "--no-cache"],
    ["mypy", "-p", "quadrat"],
    ["deno", "lint"],
    ["deno", "fmt", "--check"],
    # Deno fetches TypeScript from npm the first time, and keeps it in its own cache.
    ["deno", "run", "--allow-env", "--allow-read", "npm:typescript@6.0.3/tsc"],
]


def set_environment_variables() -> None:
    # The tests start many processes, and each would compile every module again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # Deno trusts only its own certificates by default, and so fails behind a proxy or a mirror.
    os.environ.setdefault("DENO_TLS_CA_STORE", "system,mozilla")
    os.environ.setdefault("DENO_NO_UPDATE_CHECK", "1")


def start(programs: Path, command: list[str]) -> subprocess.Popen[bytes]:
    """Print a command and start it, taking its program from the folder `programs`."""
    print("$", *command, flush=True)
    program, *arguments = command
    return subprocess.Popen([programs / program, *arguments], cwd=ROOT)


def commands_before_tests() -> list[list[str]]:
    """Return the static checks, and the commands that get the tests ready."""
    commands = []
    if not any(shutil.which(browser) for browser in BROWSERS):
        commands.append(["playwright", "install", "chromium"])
    commands += STATIC_CHECKS
    commands.append(["pytest", "--collect-only", "-qq"])  # compiles the tests' imports
    commands.append([*WARM_UP, "birth-death"])  # takes the last kernels from the other process
    return commands


def count_cores(programs: Path) -> int:
    """Return the cores that may be used. Unlike os.cpu_count(), loky heeds a container's limit."""
    command = [programs / "python", "-c", "import loky; print(loky.cpu_count())"]
    return int(subprocess.check_output(command))


def main() -> int:
    """Return the exit status of the first command that fails, or 0."""
    programs = prepare("[test]").parent
    set_environment_variables()

    # Kernels compile once meanwhile, rather than in every test process.
    compiling = start(programs, WARM_UP)
    for command in commands_before_tests():
        if status := start(programs, command).wait():
            compiling.kill()
            return status
    if status := compiling.wait():
        return status

    processes = min(count_cores(programs), MOST_TEST_PROCESSES)
    return start(programs, ["pytest", "--numprocesses", str(processes), *sys.argv[1:]]).wait()


if __name__ == "__main__":
    sys.exit(main())
