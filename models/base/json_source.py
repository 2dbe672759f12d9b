"""Parse a user's JSON file, explain its syntax errors, and find the line of any entry."""

import itertools
import json
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from quadrat.models.base.errors import InputError

_DECODER = json.JSONDecoder()
_SEPARATORS = re.compile(r"[\s,:]*")
_CLOSING_BRACKET = re.compile(r"\s*[\]}]")
_CUT_SHORT = "the file is cut short, or a closing bracket is missing"

# What a mistake starts with, and its cause.
_CAUSES = (
    (("```", "~~~"), "remove this Markdown fence"),
    (("//", "/*", "#"), "JSON has no comments; remove this one"),
    (tuple("“”„‘’"), 'these quotation marks are curly; use straight ones, "like this"'),
    (("'",), 'JSON needs double quotation marks, "like this"'),
)


class JsonSource:
    """A JSON file's content, and the lines that its entries came from."""

    def __init__(self, data: bytes) -> None:
        """Parse UTF-8, UTF-16 or UTF-32, or raise an InputError with the line and the cause."""
        self._text = unicodedata.normalize("NFC", _decode(data))
        try:
            self.content: Any = json.loads(self._text)
        except json.JSONDecodeError as error:
            raise _explain_syntax_error(error) from None
        except RecursionError:
            raise InputError("its brackets are nested too deeply") from None
        except ValueError:  # Python refuses to read an integer of thousands of digits
            raise InputError("a number has too many digits") from None

    @contextmanager
    def errors_at(self, *path: str | int) -> Iterator[None]:
        """Give any InputError that the block raises the line of an entry.

        `path` holds the keys and indices that lead to it. If the error names a key within that
        entry, it gets that key's line.
        """
        try:
            yield
        except InputError as error:
            raise InputError(f"line {self._line_of(*path, *error.names[:1])}: {error}") from None

    def _line_of(self, *path: str | int) -> int:
        """Return the line of the last entry along `path` that exists."""
        position = self._skip_separators(0)
        for key in path:
            position = dict(self._entries(position)).get(key, position)
        return self._text.count("\n", 0, position) + 1

    def _entries(self, start: int) -> Iterator[tuple[str | int, int]]:
        """Yield the key or index, and the position, of each value in the object or list at `start`."""
        text = self._text
        if text[start] not in "[{":
            return
        position = self._skip_separators(start + 1)
        for index in itertools.count():
            if text[position] in "]}":
                return
            key: str | int = index
            if text[start] == "{":
                key, end = _DECODER.raw_decode(text, position)
                position = self._skip_separators(end)
            yield key, position
            _, end = _DECODER.raw_decode(text, position)
            position = self._skip_separators(end)

    def _skip_separators(self, position: int) -> int:
        separators = _SEPARATORS.match(self._text, position)
        return separators.end() if separators else position


def _decode(data: bytes) -> str:
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding, "surrogatepass")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        name = encoding.upper().removesuffix("-SIG")
        raise InputError(f"line {line}: this is not {name} text; save the file as UTF-8") from None


def _explain_syntax_error(error: json.JSONDecodeError) -> InputError:
    position, cause = _find_cause(error)
    line = error.doc.count("\n", 0, position) + 1
    column = position - error.doc.rfind("\n", 0, position)  # a saved file may be one long line
    return InputError(f"line {line}, column {column}: {cause}")


def _find_cause(error: json.JSONDecodeError) -> tuple[int, str]:
    """Return the position of a mistake, which may be before the parser noticed, and its cause."""
    before = error.doc[: error.pos].rstrip()
    after = error.doc[error.pos :]
    if not after.strip():
        return len(before), _CUT_SHORT
    if error.msg.startswith("Unterminated string"):
        return error.pos, "the file is cut short, or a quotation mark is not closed"
    # Python points at a trailing comma from 3.13 on, and until then at the bracket after it.
    comma = error.pos if after.startswith(",") else len(before) - 1
    if error.doc.startswith(",", comma) and _CLOSING_BRACKET.match(error.doc, comma + 1):
        return comma, "remove this trailing comma; JSON allows none after the last entry"
    if re.fullmatch("[0-9],[0-9]", error.doc[max(error.pos - 2, 0) : error.pos + 1]):
        return comma, "this number has a decimal comma; write it with a point"
    for starts, cause in _CAUSES:
        if after.startswith(starts):
            return error.pos, cause
    if error.msg.startswith("Expecting ','"):
        return len(before), "a comma or a closing bracket is missing here"
    if error.msg.startswith("Invalid control character"):
        return error.pos, r"a quotation mark is not closed; inside quotes, a line end is written \n"
    message = error.msg.removesuffix(" at")
    return error.pos, f"this is not valid JSON: {message[:1].lower()}{message[1:]}"
