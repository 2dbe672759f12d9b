"""Rewrite the reference in docs/python.md from the docstrings: `python scripts/build_reference.py`."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docstring_parser import Docstring, google

import quadrat

PAGE = Path(__file__).resolve().parent.parent / "docs" / "python.md"
MARKER = "<!-- scripts/build_reference.py writes the rest of this page from the docstrings. -->"


def public_objects() -> Iterator[tuple[str, Any]]:
    """Yield each public name with its object. A class is followed by its own members."""
    for name in quadrat._MODULES:
        found = getattr(quadrat, name)
        yield name, found
        if inspect.isclass(found):
            for member_name, member in vars(found).items():
                if not member_name.startswith("_") and member_name != "name":  # which param adds
                    yield f"{name}.{member_name}", member


def takes_arguments(found: Any) -> bool:
    """Whether users call it. They do not call a property, a result's type or an error."""
    if inspect.isclass(found):
        return not issubclass(found, dict | Exception)
    return inspect.isfunction(found)


def plain_signature(found: Any) -> inspect.Signature:
    """Return the signature without `self` and the annotations, which the text explains."""
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(found).parameters.values()
        if parameter.name != "self"
    ]
    return inspect.Signature(parameters)


def read_docstring(found: Any) -> Docstring:
    return google.parse(inspect.getdoc(found))


def one_line(text: str) -> str:
    return " ".join(text.split())


def write_entry(name: str, found: Any) -> Iterator[str]:
    """Yield the paragraphs of one name's entry."""
    docstring = read_docstring(found)
    yield f"{'####' if '.' in name else '###'} `{name}`"
    if takes_arguments(found):
        yield f"`{name}{plain_signature(found)}`"
    yield docstring.short_description
    if docstring.long_description:
        yield docstring.long_description
    if docstring.params:
        rows = [f"| {'Argument' if takes_arguments(found) else 'Key'} | Meaning |", "|---|---|"]
        rows += [
            f"| `{each.arg_name}` | {one_line(each.description)} |" for each in docstring.params
        ]
        yield "\n".join(rows)
    if docstring.returns:
        yield f"**Returns:** {one_line(docstring.returns.description)}"
    for example in docstring.examples:
        yield f"```pycon\n{example.description}\n```"


def build_page() -> str:
    guide = PAGE.read_text(encoding="utf-8").partition(MARKER)[0]
    paragraphs = [paragraph for entry in public_objects() for paragraph in write_entry(*entry)]
    return "\n\n".join([guide + MARKER, *paragraphs]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(build_page(), encoding="utf-8", newline="\n")
