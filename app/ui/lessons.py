"""Lessons, read from Markdown. The format is in docs/teaching.md."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from markdown_it import MarkdownIt

from quadrat import assets
from quadrat.app.live.limits import Limits
from quadrat.app.ui.links import read_link
from quadrat.models.base.errors import InputError
from quadrat.models.catalog.registry import tab_of
from quadrat.models.catalog.rule_sets.text import decode, normalise

# No raw HTML, and no image that would make a browser call another host.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).disable("image")
_BUTTON = re.compile(r"^\[(.+)\]\(\S*?(\?\S*)\)[ \t]*$", re.MULTILINE)


def _read_step(text: str) -> tuple[str, dict[str, str]]:
    """The tab that a step opens, if it has a link, and the step."""
    title, _, body = text.partition("\n")
    step = {"title": title.strip(), "question": _MARKDOWN.render(body), "answer": "", "link": ""}
    if not (button := _BUTTON.search(body)):
        return "", step
    link = read_link(button[2], Limits())
    if link.messages:
        raise InputError(f"in the step '{title}': {link.messages[0]}")
    question, answer = map(_MARKDOWN.render, (body[: button.start()], body[button.end() :]))
    step.update(question=question, button=button[1], link=button[2], answer=answer)
    return tab_of(link.run.model), step


def read_lesson(path: Path) -> dict[str, Any]:
    try:
        head, *sections = re.split(
            r"^## +", normalise(decode(path.read_bytes())), flags=re.MULTILINE
        )
        if not sections or not (title := re.search(r"^# +(.+)", head, re.MULTILINE)):
            raise InputError("a lesson needs a # title, and a ## heading for each step")
        tabs, steps = zip(*map(_read_step, sections), strict=True)
        if not (tab := next(filter(None, tabs), "")):
            raise InputError("some step needs a line such as [Run it](?model=automaton&r=2)")
    except (InputError, OSError) as error:
        raise InputError(f"the lesson {path.name}: {error}") from None
    steps[0]["question"] = _MARKDOWN.render(head[title.end() :]) + steps[0]["question"]
    return {"title": title[1].strip(), "tab": tab, "steps": steps}


@cache
def all_lessons(own: Path | None) -> list[dict[str, Any]]:
    if own and not own.is_dir():
        raise InputError(f"the lessons folder '{own}' is not a folder")
    folders = filter(None, [own, assets.FOLDER / "lessons"])
    return [read_lesson(path) for folder in folders for path in sorted(folder.glob("*.md"))]
