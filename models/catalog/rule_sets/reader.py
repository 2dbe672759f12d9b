"""Read a rule file. Every fault is reported with its line. The format is in docs/rules.md."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from quadrat.models.base.errors import InputError, shorten, unknown_name_error
from quadrat.models.base.numbers import parse_number
from quadrat.models.catalog.rule_sets.rates import NAME, parse_rate
from quadrat.models.catalog.rule_sets.rule_set import Rule, RuleSet
from quadrat.models.catalog.rule_sets.text import RuleError, Source
from quadrat.models.engines.reactions.table import MOST_STATES

FORMAT = 1
MOST_RULES = 200
MOST_PARAMETERS = 24
LONGEST_NAME = 32
LARGEST_VALUE = 1e9

_KEYS = ("format", "name", "description", "states", "rules")
_TABLES = ("parameters", "initial", "ranges", "colours", "colors")
_ARROW = re.compile("-{1,2}>|[–—−=]>|[→⟶➔➝⇒]")
# No name starts with = + - or @, so a spreadsheet takes none for a formula.
_STATE = re.compile(r"\w[\w '.-]*")
# These have a meaning of their own in commands, links, Python calls or tables of results.
_TAKEN_PARAMETERS = [
    "every",
    "model",
    "method",
    "orbit",
    "out",
    "replicate",
    "replicates",
    "scheduler",
    "seed",
    "size",
    "until",
    "vary",
    "workers",
]
_TAKEN_STATES = ("time", "replicate", "extinct", "extinction_time", "failed", "finished", "sweep")


def read_rules(text: str) -> RuleSet:
    """`text` is as `normalise` leaves it."""
    return _Reader(Source(text)).read()


def _tidy(name: str) -> str:
    return " ".join(name.split())


def _number(name: str, value: object, low: float, high: float) -> float:
    return parse_number(shorten(name), value, (low, high))


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._tables = source, source.tables

    @contextmanager
    def _at(self, key: str, entry: str | int | None = None) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise RuleError(str(error), self._source.line_of(key, entry)) from None

    def read(self) -> RuleSet:
        self._check_keys()
        states, parameters = self._states(), self._parameters()
        return RuleSet(
            self._words("name", 80) or "Your rules",
            self._words("description", 600),
            states,
            self._rules(states, parameters),
            parameters,
            self._initial(states),
            self._ranges(parameters),
            self._colours(states),
        )

    def _check_keys(self) -> None:
        with self._at("format"):
            if (version := self._tables.get("format", FORMAT)) not in (FORMAT, str(FORMAT)):
                raise InputError(
                    f"format {shorten(version)} is unknown; this Quadrat reads {FORMAT}"
                )
        for key, value in self._tables.items():
            with self._at(key):
                if key not in _KEYS + _TABLES:
                    raise unknown_name_error("key", key, (_KEYS + _TABLES)[:-1])
                if key in _TABLES and not isinstance(value, dict):
                    raise InputError(f"{key} must be a table: [{key}], then name = value lines")
            for entry in ("states", "rules") if key in _TABLES else ():
                with self._at(key, entry):
                    if entry in value and entry not in self._tables:
                        raise InputError(f"{entry} must come before [{key}] and every other table")

    def _words(self, key: str, longest: int) -> str:
        with self._at(key):
            words = self._tables.get(key, "")
            if not isinstance(words, str) or len(words) > longest:
                raise InputError(f"{key} must be text in quotes, of {longest} characters at most")
            return _tidy("".join(c for c in words if c.isprintable() or c.isspace()))

    def _strings(self, key: str, least: int, most: int, example: str) -> list[str]:
        with self._at(key):
            if key not in self._tables:
                raise InputError(f"{key} is missing; add {key} = {example}")
            items = self._tables[key]
            if not isinstance(items, list) or not all(isinstance(item, str) for item in items):
                raise InputError(f"{key} must be a list of quoted text, such as {example}")
            if not least <= len(items) <= most:
                raise InputError(f"{key} has {len(items)} entries; it takes {least} to {most}")
            return items

    def _entries(self, key: str) -> Iterator[tuple[str, Any]]:
        return ((_tidy(name), value) for name, value in self._tables.get(key, {}).items())

    def _states(self) -> tuple[str, ...]:
        states = [_tidy(name) for name in self._strings("states", 2, MOST_STATES, '["empty", "A"]')]
        for index, name in enumerate(states):
            with self._at("states", index):
                if not _STATE.fullmatch(name) or len(name) > LONGEST_NAME:
                    raise InputError(
                        f"'{shorten(name)}' cannot name a state; a name starts with a letter or digit, "
                        f"goes on with those or spaces and _ ' . - and has {LONGEST_NAME} at most"
                    )
                if name in _TAKEN_STATES:
                    raise InputError(
                        f"'{name}' names a column of results; call the state otherwise"
                    )
                if name in states[:index]:
                    raise InputError(f"the state '{name}' is listed twice")
        return tuple(states)

    def _parameters(self) -> dict[str, float]:
        parameters: dict[str, float] = {}
        for name, value in self._entries("parameters"):
            with self._at("parameters", name):
                if not re.fullmatch(NAME, name) or len(name) > LONGEST_NAME:
                    raise InputError(
                        f"'{shorten(name)}' cannot name a parameter; a name starts with a letter, "
                        f"goes on with letters, digits or _ and has {LONGEST_NAME} at most"
                    )
                if name in _TAKEN_PARAMETERS:
                    raise InputError(
                        f"'{name}' is a word of Quadrat's; call the parameter otherwise"
                    )
                if len(parameters) == MOST_PARAMETERS:
                    raise InputError(f"there are more than {MOST_PARAMETERS} parameters")
                parameters[name] = _number(name, value, -LARGEST_VALUE, LARGEST_VALUE)
        return parameters

    def _rules(self, states: tuple[str, ...], parameters: Mapping[str, float]) -> tuple[Rule, ...]:
        texts = self._strings("rules", 1, MOST_RULES, '["A -> empty @ 1"]')
        rules = []
        for index, text in enumerate(texts):
            with self._at("rules", index):
                reaction, *rate = text.split("@")
                halves = _split_sides(reaction)
                if len(rate) != 1:
                    raise InputError('a rule needs one @ before its rate, as in "A -> empty @ 1"')
                sides = [_read_side(side, states) for side in halves]
                for name in re.findall(NAME, rate[0]):
                    if name in states and name not in parameters:
                        raise InputError(
                            f"'{name}' is a state; leave it out of the rate, "
                            "which already applies to each site or pair on the left"
                        )
                if len(sides[0]) != len(sides[1]):
                    raise InputError("both sides of a rule must have the same number of sites")
                line = self._source.line_of("rules", index)
                rules.append(Rule(sides[0], sides[1], parse_rate(rate[0], parameters), line))
                rules[-1].check(parameters)
        return tuple(rules)

    def _initial(self, states: tuple[str, ...]) -> tuple[float, ...]:
        shares: dict[str, float] = {}
        for name, value in self._entries("initial"):
            with self._at("initial", name):
                shares[states[_state_index(name, states)]] = _number(name, value, 0, 1)
        total = sum(shares.values())
        with self._at("initial"):
            if total > 1 + 1e-9:
                raise InputError(f"the initial densities add up to {total:.10g}, which is over 1")
            if states[0] in shares and total < 1 - 1e-9:
                raise InputError(
                    f"the initial densities add up to {total:.10g}; make them add up to 1, "
                    f"or leave out '{states[0]}', which then takes the rest"
                )
        return tuple(shares.get(name, 0.0) for name in states[1:])

    def _ranges(self, parameters: Mapping[str, float]) -> dict[str, tuple[float, float]]:
        ranges = {}
        for name, ends in self._entries("ranges"):
            with self._at("ranges", name):
                if name not in parameters:
                    raise unknown_name_error("parameter", name, parameters)
                if not isinstance(ends, list) or len(ends) != 2:
                    raise InputError(f"the range of {name} must be two numbers, such as [0, 2.5]")
                low, high = (_number(name, end, -LARGEST_VALUE, LARGEST_VALUE) for end in ends)
                if not high - low > max(1e-6 * abs(high), 1e-12):
                    raise InputError(f"the range of {name} must run from low to high")
                ranges[name] = low, high
        return ranges

    def _colours(self, states: tuple[str, ...]) -> dict[str, str]:
        colours = {}
        for key in ("colours", "colors"):
            for name, colour in self._entries(key):
                with self._at(key, name):
                    if not isinstance(colour, str) or not re.fullmatch("#[0-9a-fA-F]{6}", colour):
                        raise InputError(f"'{shorten(colour)}' is not a colour such as \"#2f83cf\"")
                    colours[states[_state_index(name, states)]] = colour
        return colours


def _state_index(name: str, states: tuple[str, ...]) -> int:
    if name not in states:
        raise unknown_name_error("state", name, states)
    return states.index(name)


def _split_sides(reaction: str) -> list[str]:
    if re.search("<-|<=|[↔⇌⇄←]", reaction):
        raise InputError("a rule runs from left to right only; write the reverse as its own rule")
    sides = _ARROW.split(reaction)
    if len(sides) != 2:
        raise InputError('a rule needs one arrow, as in "A + empty -> A + A @ 2"')
    return sides


def _read_side(side: str, states: tuple[str, ...]) -> tuple[int, ...]:
    names = [_tidy(name) for name in side.split("+")]
    if len(names) > 2 or not all(names):
        raise InputError("each side of a rule names one state, or two joined by +")
    for name in names:
        if name not in states and (one := name.removeprefix("2").lstrip(" *")) in states:
            raise InputError(f"write {one} + {one} in place of '{name}'")
    return tuple(_state_index(name, states) for name in names)
