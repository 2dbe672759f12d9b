"""Parse the text of one rule, such as "A + empty -> A + A @ birth"."""

import re
from collections.abc import Collection

from quadrat.models.base.errors import InputError, unknown_name_error
from quadrat.models.catalog.rule_sets.rates import PARAMETER_NAME, parse_rate
from quadrat.models.catalog.rule_sets.rule_set import Rule

_ARROW = re.compile("-{1,2}>|[–—−=]>|[→⟶➔➝⇒]")
_BACKWARD_ARROW = re.compile("<-|<=|[↔⇌⇄←]")


def parse_rule(
    text: str, states: tuple[str, ...], parameters: Collection[str], line: int | None
) -> Rule:
    """Return the rule that `text` spells, or raise an InputError that says what to change."""
    reaction, *rate_texts = text.split("@")
    left, right = _split_sides(reaction)
    if len(rate_texts) != 1:
        raise InputError('a rule needs one @ before its rate, as in "A -> empty @ 1"')
    (rate_text,) = rate_texts
    before = _parse_side(left, states)
    after = _parse_side(right, states)
    for name in re.findall(PARAMETER_NAME, rate_text):
        if name in states and name not in parameters:
            raise InputError(
                f"'{name}' is a state; leave it out of the rate, "
                "which already applies to each site or pair on the left"
            )
    if len(before) != len(after):
        raise InputError("both sides of a rule must have the same number of sites")
    return Rule(before, after, parse_rate(rate_text, parameters), line)


def collapse_spaces(text: str) -> str:
    """Return `text` with one space between its words, and none at its ends."""
    return " ".join(text.split())


def check_state(name: str, states: tuple[str, ...]) -> None:
    if name not in states:
        raise unknown_name_error("state", name, states)


def _split_sides(reaction: str) -> list[str]:
    """Return the two texts on either side of the arrow."""
    if _BACKWARD_ARROW.search(reaction):
        raise InputError("a rule runs from left to right only; write the reverse as its own rule")
    sides = _ARROW.split(reaction)
    if len(sides) != 2:
        raise InputError('a rule needs one arrow, as in "A + empty -> A + A @ 2"')
    return sides


def _parse_side(side: str, states: tuple[str, ...]) -> tuple[int, ...]:
    """Return the indices of the one or two states that a side names."""
    names = [collapse_spaces(name) for name in side.split("+")]
    if len(names) > 2 or not all(names):
        raise InputError("each side of a rule names one state, or two joined by +")
    for name in names:
        # Chemists write 2A, or 2 * A.
        state = name.removeprefix("2").lstrip(" *")
        if name not in states and state in states:
            raise InputError(f"write {state} + {state} in place of '{name}'")
    for name in names:
        check_state(name, states)
    return tuple(states.index(name) for name in names)
