"""Parse a rule file's TOML, and find the line of any entry."""

import re
import tomllib
from typing import Any

from quadrat.models.catalog.rule_sets.fences import remove_fences
from quadrat.models.catalog.rule_sets.syntax_errors import BLANK, FaultyLine, describe_syntax_error
from quadrat.models.catalog.rule_sets.text import DEEPEST_NESTING, RuleError, line_at

_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"""'  # a string of several lines, with escapes
    r"|'''.*?'''"  # and without
    r'|"(?:\\.|[^"\\\n])*"'  # a string of one line, with escapes
    r"|'[^'\n]*'"  # and without
    r"|#[^\n]*",
    re.DOTALL,
)
# The possessive quantifiers keep a long run of spaces from causing backtracking.
_UNQUOTED_KEY = re.compile(
    r"^(?P<indent>[ \t]*+)(?P<key>\w(?:[ \t]*+[\w'-])*+)(?P<equals>[ \t]*=)", re.MULTILINE
)
_PUNCTUATION = re.compile(r"[][{}.=,\n]")
_HEADING = re.compile(r"^[ \t]*+\[[ \t]*+(\w++)[ \t]*+\]", re.MULTILINE)


def read_source(text: str) -> "Source":
    """Parse `text` as it stands or, failing that, the rule file inside its Markdown fence."""
    try:
        return Source(text)
    except RuleError:
        unfenced = remove_fences(text, _STRING_OR_COMMENT.sub(_blank_out, text))
        if unfenced == text:
            raise
    return Source(unfenced)


class Source:
    """A rule file's TOML tables, and the lines that their entries came from."""

    def __init__(self, text: str) -> None:
        """Parse `text` as TOML whose keys need no quotes, or raise a RuleError with the line."""
        self._text = text
        # The text with strings and comments blanked out, in which to look for structure.
        self._structure = _STRING_OR_COMMENT.sub(_blank_out, text)
        self._check_nesting()
        with_quoted_keys = _UNQUOTED_KEY.sub(self._quote_key, text)
        try:
            self.tables: dict[str, Any] = tomllib.loads(with_quoted_keys)
        except tomllib.TOMLDecodeError as error:
            raise self._explain_syntax_error(str(error)) from None
        except ValueError:  # Python refuses to read an integer of thousands of digits
            raise RuleError("a number has too many digits") from None

    def line_of(self, key: str, entry: str | int | None = None) -> int | None:
        """Return the line of a top-level key, or None if it is not found.

        `entry` narrows that to a name in the key's table, or to an index in its list of strings.
        """
        key_position = self._find_key(key)
        if key_position is None:
            return None
        entry_position = None
        if isinstance(entry, str):
            entry_position = self._find_key(entry, start=key_position)
        elif entry is not None:
            entry_position = self._find_string(entry, start=self._text.find("=", key_position))
        return line_at(self._text, key_position if entry_position is None else entry_position)

    def _find_key(self, key: str, start: int = 0) -> int | None:
        """Return where `key` is first used as a key or a table's name, quoted or not."""
        words = r"\s+".join(map(re.escape, key.split()))
        pattern = re.compile(
            rf"""(?:^|[{{,\[])[ \t]*["']?({words})["']?[ \t]*[=\].]""", re.MULTILINE
        )
        found = pattern.search(self._text, start)
        return found.start(1) if found else None

    def _find_string(self, index: int, start: int) -> int | None:
        """Return where a quoted string begins, given its index among those after `start`."""
        matches = _STRING_OR_COMMENT.finditer(self._text, start)
        positions = [match.start() for match in matches if not match[0].startswith("#")]
        return positions[index] if index < len(positions) else None

    def _quote_key(self, match: re.Match[str]) -> str:
        """Add the quotes that TOML wants on a key with an accent or a space. People omit them."""
        inside_string = self._structure[match.start("key")] == BLANK
        if inside_string:
            return match[0]
        return f'{match["indent"]}"{match["key"]}"{match["equals"]}'

    def _check_nesting(self) -> None:
        """Refuse brackets or dotted keys that are nested deeply enough to overwhelm the parser."""
        open_brackets = 0
        dots_in_a_row = 0
        for match in _PUNCTUATION.finditer(self._structure):
            symbol = match[0]
            if symbol in "[{":
                open_brackets += 1
            elif symbol in "]}":
                open_brackets = max(0, open_brackets - 1)
            dots_in_a_row = dots_in_a_row + 1 if symbol == "." else 0
            if max(open_brackets, dots_in_a_row) > DEEPEST_NESTING:
                line = line_at(self._text, match.start())
                raise RuleError(f"nested more than {DEEPEST_NESTING} deep", line)

    def _explain_syntax_error(self, toml_message: str) -> RuleError:
        if stated := re.search(r"at line (\d+)", toml_message):
            line_number = int(stated[1])
        else:  # the error is at the end of the file
            line_number = line_at(self._text, len(self._text.rstrip()))
        *earlier_lines, structure = self._structure.split("\n")[:line_number]
        headings = _HEADING.findall("\n".join(earlier_lines))
        line = FaultyLine(
            text=self._text.split("\n")[line_number - 1],
            structure=structure,
            table=headings[-1] if headings else "",
        )
        return RuleError(describe_syntax_error(line, toml_message), line_number)


def _blank_out(match: re.Match[str]) -> str:
    """Return as many blanks as the match has characters, but keep its line ends."""
    return re.sub(".", BLANK, match[0])
