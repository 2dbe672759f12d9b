"""Check a rule file's tables, and make a rule set of them. Each fault is reported with its line."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from quadrat.models.base.errors import InputError, shorten, unknown_name_error
from quadrat.models.base.numbers import Bounds, parse_number
from quadrat.models.catalog.rule_sets.rates import PARAMETER_NAME
from quadrat.models.catalog.rule_sets.reactions import check_state, collapse_spaces, parse_rule
from quadrat.models.catalog.rule_sets.rule_set import Rule, RuleSet
from quadrat.models.catalog.rule_sets.source import Source
from quadrat.models.catalog.rule_sets.text import RuleError
from quadrat.models.engines.reactions.table import MOST_STATES

FORMAT = 1
MOST_RULES = 200
MOST_PARAMETERS = 24
LONGEST_NAME = 32  # of a state or a parameter, in characters
LARGEST_VALUE = 1e9  # of a parameter, of either sign

_LONGEST_TITLE = 80
_LONGEST_DESCRIPTION = 600
_VALUE_BOUNDS = (-LARGEST_VALUE, LARGEST_VALUE)
_DENSITY_ROUNDING = 1e-9  # by which the initial densities may miss a total of 1
_NARROWEST_RANGE = 1e-12
_NARROWEST_RELATIVE_RANGE = 1e-6

_REQUIRED_KEYS = ("states", "rules")
_PLAIN_KEYS = ("format", "name", "description", *_REQUIRED_KEYS)
_TABLE_KEYS = ("parameters", "initial", "ranges", "colours")
_OTHER_SPELLING_OF_COLOURS = "colors"  # accepted, but not offered in a message

# No name starts with = + - or @, so a spreadsheet takes none for a formula.
_STATE_NAME = re.compile(r"\w[\w '.-]*")
_COLOUR = re.compile("#[0-9a-fA-F]{6}")
# These have a meaning of their own in commands, links, Python calls or tables of results.
_RESERVED_PARAMETER_NAMES = (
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
)
_RESERVED_STATE_NAMES = (
    "time",
    "replicate",
    "extinct",
    "extinction_time",
    "failed",
    "finished",
    "sweep",
)


def read_rules(text: str) -> RuleSet:
    """Return the rule set in `text`, which has been through `normalise`, or raise a RuleError."""
    return _Reader(Source(text)).read()


class _Reader:
    """Reads the parts of one file in turn."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._tables = source.tables

    def read(self) -> RuleSet:
        self._check_format()
        self._check_keys()
        states = self._read_states()
        parameters = self._read_parameters()
        return RuleSet(
            name=self._read_text("name", _LONGEST_TITLE) or "Your rules",
            description=self._read_text("description", _LONGEST_DESCRIPTION),
            states=states,
            rules=self._read_rules(states, parameters),
            parameters=parameters,
            initial=self._read_initial(states),
            ranges=self._read_ranges(parameters),
            colours=self._read_colours(states),
        )

    @contextmanager
    def _errors_at(self, key: str, entry: str | int | None = None) -> Iterator[None]:
        """Give any InputError that the block raises the line of `key`, or of its `entry`."""
        try:
            yield
        except InputError as error:
            raise RuleError(str(error), self._source.line_of(key, entry)) from None

    def _check_format(self) -> None:
        version = self._tables.get("format", FORMAT)
        if version not in (FORMAT, str(FORMAT)):
            message = f"format {shorten(version)} is unknown; this Quadrat reads {FORMAT}"
            raise RuleError(message, self._source.line_of("format"))

    def _check_keys(self) -> None:
        for key in self._tables:
            if key in _TABLE_KEYS or key == _OTHER_SPELLING_OF_COLOURS:
                self._check_table(key)
            elif key not in _PLAIN_KEYS:
                with self._errors_at(key):
                    raise unknown_name_error("key", key, _PLAIN_KEYS + _TABLE_KEYS)

    def _check_table(self, key: str) -> None:
        table = self._tables[key]
        if not isinstance(table, dict):
            message = f"{key} must be a table: [{key}], then name = value lines"
            raise RuleError(message, self._source.line_of(key))
        # TOML puts whatever follows a table's heading inside that table.
        for required in _REQUIRED_KEYS:
            if required in table and required not in self._tables:
                message = f"{required} must come before [{key}] and every other table"
                raise RuleError(message, self._source.line_of(key, required))

    def _read_text(self, key: str, longest: int) -> str:
        """Return an optional key's text on one line, without any character that does not print."""
        with self._errors_at(key):
            text = self._tables.get(key, "")
            if not isinstance(text, str) or len(text) > longest:
                raise InputError(f"{key} must be text in quotes, of {longest} characters at most")
        printable = "".join(char for char in text if char.isprintable() or char.isspace())
        return collapse_spaces(printable)

    def _read_list(self, key: str, *, least: int, most: int, example: str) -> list[str]:
        """Return a required key's list of strings."""
        with self._errors_at(key):
            if key not in self._tables:
                raise InputError(f"{key} is missing; add {key} = {example}")
            items = self._tables[key]
            if not isinstance(items, list) or not all(isinstance(item, str) for item in items):
                raise InputError(f"{key} must be a list of quoted text, such as {example}")
            if not least <= len(items) <= most:
                raise InputError(f"{key} has {len(items)} entries; it takes {least} to {most}")
            return items

    def _read_entries(self, key: str) -> list[tuple[str, object]]:
        """Return the names and values in an optional table."""
        table = self._tables.get(key, {})
        return [(collapse_spaces(name), value) for name, value in table.items()]

    def _read_states(self) -> tuple[str, ...]:
        names = self._read_list("states", least=2, most=MOST_STATES, example='["empty", "A"]')
        states = tuple(collapse_spaces(name) for name in names)
        for index, name in enumerate(states):
            with self._errors_at("states", index):
                _check_state_name(name)
                if name in states[:index]:
                    raise InputError(f"the state '{name}' is listed twice")
        return states

    def _read_parameters(self) -> dict[str, float]:
        parameters: dict[str, float] = {}
        for name, value in self._read_entries("parameters"):
            with self._errors_at("parameters", name):
                _check_parameter_name(name)
                if len(parameters) == MOST_PARAMETERS:
                    raise InputError(f"there are more than {MOST_PARAMETERS} parameters")
                parameters[name] = parse_number(shorten(name), value, _VALUE_BOUNDS)
        return parameters

    def _read_rules(
        self, states: tuple[str, ...], parameters: Mapping[str, float]
    ) -> tuple[Rule, ...]:
        texts = self._read_list("rules", least=1, most=MOST_RULES, example='["A -> empty @ 1"]')
        rules = []
        for index, text in enumerate(texts):
            with self._errors_at("rules", index):
                rule = parse_rule(text, states, parameters, self._source.line_of("rules", index))
                rule.check(parameters)
            rules.append(rule)
        return tuple(rules)

    def _read_initial(self, states: tuple[str, ...]) -> tuple[float, ...]:
        """Return the starting density of each state after the first, which takes the rest."""
        densities: dict[str, float] = {}
        for name, value in self._read_entries("initial"):
            with self._errors_at("initial", name):
                density = parse_number(shorten(name), value, (0, 1))
                check_state(name, states)
            densities[name] = density

        background, *others = states
        total = sum(densities.values())
        with self._errors_at("initial"):
            if total > 1 + _DENSITY_ROUNDING:
                raise InputError(f"the initial densities add up to {total:.10g}, which is over 1")
            if background in densities and total < 1 - _DENSITY_ROUNDING:
                raise InputError(
                    f"the initial densities add up to {total:.10g}; make them add up to 1, "
                    f"or leave out '{background}', which then takes the rest"
                )
        return tuple(densities.get(name, 0.0) for name in others)

    def _read_ranges(self, parameters: Mapping[str, float]) -> dict[str, Bounds]:
        ranges = {}
        for name, ends in self._read_entries("ranges"):
            with self._errors_at("ranges", name):
                if name not in parameters:
                    raise unknown_name_error("parameter", name, parameters)
                if not isinstance(ends, list) or len(ends) != 2:
                    raise InputError(f"the range of {name} must be two numbers, such as [0, 2.5]")
                low, high = (parse_number(shorten(name), end, _VALUE_BOUNDS) for end in ends)
                narrowest = max(_NARROWEST_RELATIVE_RANGE * abs(high), _NARROWEST_RANGE)
                if high - low <= narrowest:
                    raise InputError(f"the range of {name} must run from low to high")
                ranges[name] = (low, high)
        return ranges

    def _read_colours(self, states: tuple[str, ...]) -> dict[str, str]:
        colours = {}
        for key in ("colours", _OTHER_SPELLING_OF_COLOURS):
            for name, colour in self._read_entries(key):
                with self._errors_at(key, name):
                    if not isinstance(colour, str) or not _COLOUR.fullmatch(colour):
                        raise InputError(f"'{shorten(colour)}' is not a colour such as \"#2f83cf\"")
                    check_state(name, states)
                    colours[name] = colour
        return colours


def _check_state_name(name: str) -> None:
    if not _STATE_NAME.fullmatch(name) or len(name) > LONGEST_NAME:
        raise InputError(
            f"'{shorten(name)}' cannot name a state; a name starts with a letter or digit, "
            f"goes on with those or spaces and _ ' . - and has {LONGEST_NAME} at most"
        )
    if name in _RESERVED_STATE_NAMES:
        raise InputError(f"'{name}' names a column of results; call the state otherwise")


def _check_parameter_name(name: str) -> None:
    if not re.fullmatch(PARAMETER_NAME, name) or len(name) > LONGEST_NAME:
        raise InputError(
            f"'{shorten(name)}' cannot name a parameter; a name starts with a letter, "
            f"goes on with letters, digits or _ and has {LONGEST_NAME} at most"
        )
    if name in _RESERVED_PARAMETER_NAMES:
        raise InputError(f"'{name}' is a word of Quadrat's; call the parameter otherwise")
