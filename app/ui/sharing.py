"""Ways to pass a run on: a link, a QR code, and the lines that repeat it."""

import keyword
import shlex
from typing import Any

import segno

from quadrat.app.live.live_run import Frame
from quadrat.app.ui.links import write_link
from quadrat.models.base.numbers import format_value
from quadrat.models.catalog.registry import USER_RULES
from quadrat.models.core.runs import Run

_LONGEST_CODE = 1200  # characters; a denser code cannot be read across a room


def _lines(frame: Frame) -> tuple[str, str, str]:
    recording, run = frame.recording, frame.recording.run
    if recording.actions or run.twin:
        note = "This run has a twin, or was changed on the way. Save it under Export, and then:"
        return note, "quadrat replay run.json", 'import quadrat\nquadrat.replay("run.json")'
    own = run.model.name == USER_RULES
    name, interval = "rules.toml" if own else run.model.name, run.model.clock.interval
    schedule = {
        "until": recording.until,
        **({"every": interval} if interval != 1 else {}),
        "seed": run.seed,
    }
    words = [f"{key}={format_value(value)}" for key, value in run.values.items()]
    flags = [word for key, value in schedule.items() for word in (f"--{key}", format_value(value))]
    arguments = [
        f"{key}={value!r}"
        if key.isascii() and not keyword.iskeyword(key)
        else f"**{{{key!r}: {value!r}}}"
        for key, value in {**run.values, **schedule}.items()
    ]
    return (
        "Download the rules as rules.toml, and then:" if own else "These repeat the run so far:",
        shlex.join(["quadrat", "run", name, *words, *flags]),
        f"import quadrat\nquadrat.run({name!r}, {', '.join(arguments)})",
    )


def share(run: Run, frame: Frame, address: str) -> dict[str, Any]:
    """`address` is the page's own, as the visitor's browser knows it. It is never fetched."""
    link, (note, command, python) = address[:500] + write_link(run), _lines(frame)
    code = segno.make_qr(link, error="l") if len(link) <= _LONGEST_CODE else None
    return {
        "link": link,
        "code": code and code.png_data_uri(scale=6, border=3),
        "note": note,
        "command": command,
        "python": python,
    }
