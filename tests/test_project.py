import ast
import re
import tomllib
from pathlib import Path

import quadrat
from quadrat.app.cli import main

ROOT = Path(__file__).parent.parent
INTERFACE = ("quadrat.app", "panel", "bokeh", "holoviews", "tornado", "matplotlib")


def imported_names(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            yield from (prefix + alias.name for alias in node.names)


def test_the_science_imports_no_interface_code():
    names = {name for path in (ROOT / "models").rglob("*.py") for name in imported_names(path)}
    assert "numba" in names
    assert not [name for name in names if name.startswith(INTERFACE)]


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
