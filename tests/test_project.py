import re
import tomllib
from pathlib import Path

import pytest

import quadrat
from quadrat.app.cli import main

ROOT = Path(__file__).parent.parent


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = (p.parent for top in ("app", "assets", "models") for p in (ROOT / top).rglob("*.py"))
    names = {".".join(["quadrat", *folder.relative_to(ROOT).parts]) for folder in folders}
    assert set(listed) == names - {"quadrat.app.root"} | {"quadrat"}


def test_the_version_is_the_same_wherever_it_is_stated(capsys):
    assert main(["--version"]) == 0
    assert capsys.readouterr().out == f"quadrat {quadrat.__version__}\n"
    assert f"\nversion: {quadrat.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    headings = re.findall(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.MULTILINE)
    assert headings[0] == quadrat.__version__


@pytest.mark.parametrize("top", ["app", "models"])
def test_no_module_lies_outside_a_folder(top):
    assert [path.name for path in (ROOT / top).glob("*.py")] == ["__init__.py"]


def test_the_container_gets_every_setting_and_the_newest_patch_of_python():
    documented = set(re.findall(r"QUADRAT_\w+", (ROOT / "docs/hosting.md").read_text("utf-8")))
    assert documented == set(re.findall(r"\$\{(\w+)", (ROOT / "compose.yaml").read_text()))
    (version,) = set(re.findall(r"FROM python:([\d.]+)", (ROOT / "Dockerfile").read_text()))
    assert version.count(".") == 1
