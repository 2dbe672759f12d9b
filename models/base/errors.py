"""The one error that users are meant to see, and helpers for wording it."""

import difflib
from collections.abc import Iterable

_LONGEST_QUOTE = 40  # characters


class InputError(ValueError):
    """Bad input. The message is one line that names the value, the cause and what is allowed.

    Attributes:
        names: The parameters at fault, the most to blame first.
    """

    def __init__(self, message: str, names: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.names = tuple(names)


def shorten(value: object, longest: int = _LONGEST_QUOTE) -> str:
    """Return a user's value as short text on one line, to quote in a message."""
    try:
        text = str(value)
    except ValueError:  # an integer too long for Python to print
        return "…"
    shown = "".join(_escape(character) for character in text[:longest])
    return shown + "…" if len(text) > longest else shown


def _escape(character: str) -> str:
    """Return a printable character as it is, and any other as Python's escape for it."""
    return character if character.isprintable() else repr(character)[1:-1]


def unknown_name_error(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `known`, with a guess at the one meant.

    `kind` is what the name should have stood for, such as "model" or "parameter".
    """
    choices = list(known)
    by_lower_case = {choice.casefold(): choice for choice in choices}
    closest = difflib.get_close_matches(shorten(name).casefold(), by_lower_case, n=1)
    hint = f" (did you mean {by_lower_case[closest[0]]}?)" if closest else ""
    allowed = f"choose from {', '.join(choices)}" if choices else "there are none"
    return InputError(f"unknown {kind} '{shorten(name)}'{hint}; {allowed}")


def list_words(words: Iterable[str], conjunction: str) -> str:
    """Return one word or more as "a, b or c", each once. There `conjunction` is "or"."""
    *others, last = dict.fromkeys(words)
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def as_sentence(words: str) -> str:
    """Return `words` with a capital and a full stop. Empty text stays empty."""
    if not words:
        return ""
    return f"{words[0].upper()}{words[1:]}."
