"""The page's scripts and styles as the one script that a Panel component takes."""

import json
import re
from pathlib import Path

from bokeh.settings import settings

from quadrat import assets

_WEB = assets.FOLDER / "web"
_REM = re.compile(r"(-?[\d.]+)rem\b")


def build_component_script() -> str:
    """Return a module that exports `render`, and fetches nothing."""
    bundle = {
        "modules": {path.name: _read(path) for path in sorted(_WEB.glob("*.js"))},
        "styles": _scope_styles(_read(_WEB / "page.css")),
        "bokehApi": _read(settings.bokehjs_path() / "js" / "bokeh-api.min.js"),
    }
    loader = _read(_WEB / "component_loader.js")
    return f"{loader}\nexport const render = await load({json.dumps(bundle)});\n"


def _scope_styles(styles: str) -> str:
    """Make sizes and layouts follow the component, since the window and its `rem` are the host's."""
    styles = _REM.sub(r"calc(\1 * var(--rem))", styles)
    return styles.replace("@media (", "@container (")


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
