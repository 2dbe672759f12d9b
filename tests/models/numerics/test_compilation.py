import os
import subprocess
import sys
from pathlib import Path

import pytest

from quadrat.models.catalog.cyclic import parameters
from quadrat.models.catalog.cyclic.discs import events
from quadrat.models.numerics import compilation, randomness

PACKAGE = {
    "__init__.py": "",
    "base.py": "STEP = 1",
    "derived.py": "from . import base\nLONGEST = 10 * base.STEP",
    "unrelated.py": "OTHER = 1",
    "kernels.py": """
from quadrat.models.numerics.compilation import kernel
from tiny.derived import (
    LONGEST,
)

@kernel
def longest():
    return LONGEST
""",
}
PROGRAM = """
import tiny.unrelated
from tiny.kernels import longest
print(longest(), "cached" if longest.stats.cache_hits else "compiled")
"""


def test_a_kernel_is_compiled_again_only_if_what_it_imports_has_changed(tmp_path):
    package = tmp_path / "tiny"
    package.mkdir()
    for name, text in PACKAGE.items():
        (package / name).write_text(text)

    def run():
        variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", PROGRAM]
        return subprocess.check_output(command, cwd=tmp_path, env=variables, text=True).strip()

    assert run() == "10 compiled"
    (package / "unrelated.py").write_text("OTHER = 2")
    assert run() == "10 cached"
    (package / "base.py").write_text("STEP = 2")
    assert run() == "20 compiled"


@pytest.mark.parametrize(("module", "is_affected"), [(events, True), (randomness, False)])
def test_longest_step_is_in_the_checksum_of_its_users(module, is_affected, monkeypatch):
    checksum = compilation._checksum_source.__wrapped__  # without its cache
    before = checksum(module.__name__)
    read_source = compilation._read_source
    edited = Path(parameters.__file__).read_text("utf-8").replace("STEP = 1.5", "STEP = 2.5")
    monkeypatch.setattr(
        compilation,
        "_read_source",
        lambda name: edited if name == parameters.__name__ else read_source(name),
    )
    assert (checksum(module.__name__) != before) == is_affected
