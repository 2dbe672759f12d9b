"""The one error that users are meant to see, and helpers for wording it."""

import difflib
from collections.abc import Iterable

_LONGEST_QUOTE = 40


class InputError(ValueError):
    """Bad input. The message is one line that names the value, the cause and what is allowed."""

    def __init__(self, message: str, names: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.names = tuple(names)  # the parameters at fault, most to blame first


def shorten(value: object, longest: int = _LONGEST_QUOTE) -> str:
    """A user's value, short and on one line, to quote in a message."""
    try:
        text = str(value)
    except ValueError:  # an integer too long for Python to print
        return "…"
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:longest])
    return shown + "…" if len(text) > longest else shown


def unknown_name_error(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with a guess at the one meant."""
    choices = list(known)
    by_folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(shorten(name).casefold(), by_folded, n=1)
    hint = f" (did you mean {by_folded[close[0]]}?)" if close else ""
    allowed = f"choose from {', '.join(choices)}" if choices else "there are none"
    return InputError(f"unknown {kind} '{shorten(name)}'{hint}; {allowed}")


def as_sentence(words: str) -> str:
    return words and f"{words[0].upper()}{words[1:]}."
