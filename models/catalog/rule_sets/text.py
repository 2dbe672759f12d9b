"""From a rule file's bytes to TOML's tables, however the file was saved or typed."""

import codecs
import re
import tomllib
import unicodedata
from typing import Any

from quadrat.models.base.errors import InputError, shorten

MOST_CHARACTERS = 16_000
MOST_BYTES = 4 * MOST_CHARACTERS + 4
DEEPEST = 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u2060\u00ad]|\x1a\\s*$")
_ODD_SPACE = re.compile(r"[^\S\n\t]")
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?"""|\'\'\'.*?\'\'\'|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|#[^\n]*''', re.DOTALL
)
_KEY = re.compile(r"^([ \t]*+)(\w(?:[ \t]*+[\w'-])*+)([ \t]*=)", re.MULTILINE)


class RuleError(InputError):
    """A fault in a rule file, with its line where it has one."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(f"line {line}: {cause}" if line else cause)
        self.line = line


def _too_large() -> RuleError:
    return RuleError(f"the file is too large; at most {MOST_CHARACTERS:,} characters are allowed")


def decode(data: bytes) -> str:
    if len(data) > MOST_BYTES:
        raise _too_large()
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) // 4:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise RuleError(
            f"this is not {encoding.upper()} text; save the file as UTF-8", line
        ) from None


def normalise(text: str) -> str:
    """One form for line ends, spaces and accented letters."""
    if len(text) > 2 * MOST_CHARACTERS:
        raise _too_large()
    text = re.sub("\r+\n?|[\u2028\u2029\x85]", "\n", _INVISIBLE.sub("", text))
    text = unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", text))
    if len(text) > MOST_CHARACTERS:
        raise _too_large()
    if stray := re.search("[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]", text):
        raise RuleError(
            f"'{shorten(stray[0])}' is not text", text.count("\n", 0, stray.start()) + 1
        )
    return text


class Source:
    """A rule file's tables, and the lines that their entries came from."""

    def __init__(self, text: str) -> None:
        self._text = text
        # The text with strings and comments blanked out, in which to look for structure.
        self._skeleton = _STRING_OR_COMMENT.sub(lambda m: re.sub(".", "\0", m[0]), text)
        self._check_depth()
        try:
            self.tables: dict[str, Any] = tomllib.loads(_KEY.sub(self._quote_key, text))
        except tomllib.TOMLDecodeError as error:
            raise self._explain(str(error)) from None
        except ValueError:
            raise RuleError("a number has too many digits") from None

    def _line_at(self, position: int) -> int:
        return self._text.count("\n", 0, position) + 1

    def _quote_key(self, key: re.Match[str]) -> str:
        """TOML wants quotes around a key with an accent or a space. People leave them off."""
        in_string = self._skeleton[key.start(2)] == "\0"
        return key[0] if in_string else f'{key[1]}"{key[2]}"{key[3]}'

    def _check_depth(self) -> None:
        depth = dots = 0
        for mark in re.finditer(r"[][{}.=,\n]", self._skeleton):
            depth = max(0, depth + (mark[0] in "[{") - (mark[0] in "]}"))
            dots = dots + 1 if mark[0] == "." else 0
            if max(depth, dots) > DEEPEST:
                raise RuleError(f"nested more than {DEEPEST} deep", self._line_at(mark.start()))

    def _explain(self, message: str) -> RuleError:
        lines, place = self._skeleton.split("\n"), re.search(r"at line (\d+)", message)
        number = int(place[1]) if place else self._line_at(len(self._text.rstrip()))
        line = lines[number - 1]
        cause = shorten(message.rpartition(" (at ")[0], 80)
        cause = f"this is not valid TOML: {cause[:1].lower()}{cause[1:]}"
        if re.search("[“”„‘’]", line):
            cause = 'these quotation marks are curly; use straight ones, "like this"'
        elif comma := re.search(r"=\s*([+-]?\d*,\d+)", line):
            cause = f"{shorten(comma[1])} has a decimal comma; write {shorten(comma[1].replace(',', '.'))}"
        elif bare := re.search(r"=\s*(\.\d+|\d+\.)\s*\0*$", line):
            cause = f"{shorten(bare[1])} needs a digit on each side of its point"
        elif re.search(r"=\s*[\d.]+\s*[*/^]", line):
            cause = "a value here is a plain number, such as 0.2; arithmetic belongs in a rate"
        elif '"' in line:
            cause = "a quotation mark is not closed"
        elif "nclosed array" in message:
            cause = "a list needs a comma after the entry before this, or a closing ]"
        elif re.search("->|→", line):
            cause = "a rule goes in quotation marks, inside rules = [ … ]"
        return RuleError(cause, number)

    def _find_key(self, key: str, start: int = 0) -> int | None:
        spelt = r"\s+".join(map(re.escape, key.split()))
        pattern = re.compile(
            rf"""(?:^|[{{,\[])[ \t]*["']?({spelt})["']?[ \t]*[=\].]""", re.MULTILINE
        )
        found = pattern.search(self._text, start)
        return found.start(1) if found else None

    def line_of(self, key: str, entry: str | int | None = None) -> int | None:
        """The line of a key, of an entry in its table, or of the string at an index in its list."""
        position = self._find_key(key)
        if position is None:
            return None
        if isinstance(entry, str):
            position = self._find_key(entry, position) or position
        elif entry is not None:
            found = _STRING_OR_COMMENT.finditer(self._text, self._text.find("=", position))
            strings = [each.start() for each in found if not each[0].startswith("#")]
            position = strings[entry] if entry < len(strings) else position
        return self._line_at(position)
