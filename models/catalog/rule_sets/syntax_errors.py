"""Say in plain words why a line of a rule file is not valid TOML."""

import re
import tomllib
from typing import NamedTuple

from quadrat.models.base.errors import shorten

BLANK = "\0"  # stands for a character of a string or a comment; normalised text never holds it

_LONGEST_TOML_MESSAGE = 80  # characters
_LONGEST_SUGGESTED_LINE = 200
_ASSIGNMENT = re.compile(r"(?P<key>[^=]++)=(?P<value>[^\0]*+)")


class FaultyLine(NamedTuple):
    """The line at which the TOML parser stopped."""

    text: str
    structure: str  # the same, with its strings and comment blanked out
    table: str  # the last heading before it, or "" if there is none


def describe_syntax_error(line: FaultyLine, toml_message: str) -> str:
    """Return the likely cause of the error, and its fix."""
    structure = line.structure
    if re.search("[“”„‘’]", structure):
        return 'these quotation marks are curly; use straight ones, "like this"'
    if decimal_comma := re.search(r"=\s*([+-]?\d*,\d+)", structure):
        number = decimal_comma[1]
        return f"{shorten(number)} has a decimal comma; write {shorten(number.replace(',', '.'))}"
    if bare_point := re.search(rf"=\s*([+-]?(?:\.\d+|\d+\.))\s*{BLANK}*$", structure):
        return f"{shorten(bare_point[1])} needs a digit on each side of its point"
    if '"' in structure:
        return "a quotation mark is not closed"
    if cause := _describe_bad_value(line):
        return cause
    if re.search(r"=\s*[\d.]+\s*[*/^]", structure):
        return 'add quotes around arithmetic, as in "1/7"'
    if "unclosed array" in toml_message.lower():
        return "a list needs a comma after the entry before this, or a closing ]"
    if re.search("[-=]>|[→↔⇌⇄]", structure):
        return "a rule goes in quotation marks, inside rules = [ … ]"
    without_position, _, _ = toml_message.rpartition(" (at ")
    cause = shorten(without_position, _LONGEST_TOML_MESSAGE)
    return f"this is not valid TOML: {cause[:1].lower()}{cause[1:]}"


def _describe_bad_value(line: FaultyLine) -> str:
    """Return what is wrong with the unquoted value in a line "key = value", or "" if nothing is."""
    assignment = _ASSIGNMENT.match(line.structure)
    if assignment is None:
        return ""
    key = line.text[: assignment.end("key")].strip()
    value = assignment["value"].strip()
    rest = line.text[assignment.end() :].strip()
    if line.table in ("colours", "colors") and not value and rest.startswith("#"):
        return _suggest_quotes(key, rest.split()[0])  # TOML took the colour for a comment
    holds_string = bool(rest) and not rest.startswith("#")
    if holds_string or _is_toml_value(value):
        return ""
    if not value:
        return f"{shorten(key)} has no value after its ="
    if value.endswith((",", ";")) and not value.startswith(("[", "{")):
        return f"remove the '{value[-1]}' after the value"
    if line.table == "ranges":
        return f"the range of {shorten(key)} must be two plain numbers, such as [0, 2.5]"
    takes_quotes = line.table != "" or key in ("name", "description")
    if takes_quotes and not value.startswith(("[", "{")):
        return _suggest_quotes(key, value)
    return ""


def _suggest_quotes(key: str, value: str) -> str:
    suggestion = shorten(f'{key} = "{value}"'.replace("\t", " "), _LONGEST_SUGGESTED_LINE)
    return f"add quotes around a value that is not a plain number: {suggestion}"


def _is_toml_value(text: str) -> bool:
    try:
        tomllib.loads(f"key = {text}")
    except ValueError:
        return False
    return True
