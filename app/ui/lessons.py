"""Lessons, read from Markdown. The format is in docs/teaching.md."""

import re
from functools import cache
from pathlib import Path
from typing import NotRequired, TypedDict

from markdown_it import MarkdownIt

from quadrat import assets
from quadrat.app.live.limits import Limits
from quadrat.app.ui.links import read_link
from quadrat.models.base.errors import InputError
from quadrat.models.catalog.registry import tab_of
from quadrat.models.catalog.rule_sets.text import decode, normalise

# No raw HTML, and no image that would make a browser call another host.
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).disable("image")
_TITLE = re.compile(r"^# +(?P<title>.+)", re.MULTILINE)
_STEP_HEADING = re.compile(r"^## +", re.MULTILINE)
_FENCE = re.compile(r"^ {0,3}(?:```|~~~).*", re.MULTILINE)
# A link on a line of its own. Anything before its query is ignored.
_BUTTON = re.compile(r"^\[(?P<label>.+)\]\(\S*?(?P<query>\?\S*)\)[ \t]*$", re.MULTILINE)


class Step(TypedDict):
    """A question, a button that starts a run, and the answer. A step may have no button."""

    title: str
    question: str  # HTML of the text before the button
    answer: str  # HTML of the text after it
    link: str  # the query that the button follows
    button: NotRequired[str]  # its label


class Lesson(TypedDict):
    """A lesson, as it is sent to the page."""

    title: str
    tab: str  # the tab that its first button opens
    steps: list[Step]


def _parse_step(text: str) -> tuple[Step, str]:
    """Return a step, and the name of the tab that its button opens, or "" if it has none."""
    title, _, body = text.partition("\n")
    button = _BUTTON.search(body)
    if button is None:
        return Step(title=title.strip(), question=_MARKDOWN.render(body), answer="", link=""), ""
    link = read_link(button["query"], Limits())
    if link.messages:
        raise InputError(f"in the step '{title}': {link.messages[0]}")
    step = Step(
        title=title.strip(),
        question=_MARKDOWN.render(body[: button.start()]),
        answer=_MARKDOWN.render(body[button.end() :]),
        link=button["query"],
        button=button["label"],
    )
    return step, tab_of(link.run.model)


def _cut_at_closing_fence(text: str) -> str:
    """Return `text` up to the end of a fence that is open at its title, as in a pasted lesson."""
    heading = _TITLE.search(text)
    if heading is None:
        return text
    fences = [fence.start() for fence in _FENCE.finditer(text)]
    is_open_at_title = sum(fence < heading.start() for fence in fences) % 2 == 1
    is_closed = len(fences) % 2 == 0
    return text[: fences[-1]] if is_open_at_title and is_closed else text


def _parse_lesson(text: str) -> Lesson:
    head, *sections = _STEP_HEADING.split(_cut_at_closing_fence(text))
    heading = _TITLE.search(head)
    if not sections or heading is None:
        raise InputError("a lesson needs a # title, and a ## heading for each step")
    steps = []
    tabs = []
    for section in sections:
        step, tab = _parse_step(section)
        steps.append(step)
        if tab:
            tabs.append(tab)
    if not tabs:
        raise InputError("some step needs a line such as [Run it](?model=automaton&r=2)")
    introduction = _MARKDOWN.render(head[heading.end() :])
    steps[0]["question"] = introduction + steps[0]["question"]
    return Lesson(title=heading["title"].strip(), tab=tabs[0], steps=steps)


def read_lesson(path: Path) -> Lesson:
    """Read a lesson, or raise an InputError that names its file and its first fault."""
    try:
        return _parse_lesson(normalise(decode(path.read_bytes())))
    except (InputError, OSError) as error:
        raise InputError(f"the lesson {path.name}: {error}") from None


def _lesson_files(folder: Path) -> list[Path]:
    """Return a folder's Markdown files, without the companions that macOS adds on some disks."""
    paths = sorted(folder.glob("*.[mM][dD]"))
    return [path for path in paths if not path.name.startswith("._")]


@cache
def all_lessons(own: Path | None) -> list[Lesson]:
    """Return the lessons in a teacher's `own` folder, if there is one, and then those that ship."""
    folders = [assets.FOLDER / "lessons"]
    if own:
        if not own.is_dir():
            raise InputError(f"the lessons folder '{own}' is not a folder")
        folders.insert(0, own)
    return [read_lesson(path) for folder in folders for path in _lesson_files(folder)]
