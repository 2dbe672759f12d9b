"""Check that Quadrat installs without a compiler on each platform. It needs uv and the index."""

import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from environment import ROOT

PLATFORMS = (
    "x86_64-manylinux_2_28",
    "x86_64-pc-windows-msvc",
    "x86_64-apple-darwin",
    "aarch64-apple-darwin",
)
PYTHONS = ("3.11", "3.13")  # the oldest, and the newest that has Numba on an Intel Mac
OLDEST_MACOS = "13.0"


def resolves(platform: str, python: str) -> bool:
    """Return whether wheels alone meet the dependencies. If not, uv prints why."""
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--quiet"]
    command += ["--extra", "cluster", "--only-binary", ":all:"]
    command += ["--python-platform", platform, "--python-version", python]
    variables = os.environ | {"MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    status = subprocess.call(command, cwd=ROOT, env=variables, stdout=subprocess.DEVNULL)
    if status:
        print(f"Wheels are missing for Python {python} on {platform}.", file=sys.stderr)
    return status == 0


def main() -> int:
    targets = list(itertools.product(PLATFORMS, PYTHONS))
    with ThreadPoolExecutor(len(targets)) as pool:  # each mostly waits for the index
        checks = [pool.submit(resolves, *target) for target in targets]
    if not all(check.result() for check in checks):
        return 1
    print("There are wheels for every platform.")
    return 0


if __name__ == "__main__":
    sys.exit(main())
