"""How a model declares its parameters. Widgets, links, flags and checks all derive from it."""

import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, NoReturn

import param

from quadrat.models.base.errors import InputError, shorten, unknown_name_error

Values = Mapping[str, Any]

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+", re.ASCII)
_LONGEST_NUMBER = 100


def format_value(value: object) -> str:
    """The shortest text that parses back to the same value."""
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


class ModelParameter(param.Parameter):
    """A parameter that can be read from text.

    `live` says that a change applies mid-run; any other restarts the world. `main` puts its
    control in view rather than under "More".
    """

    __slots__ = ("live", "main")

    def __init__(
        self, default: Any, label: str, doc: str, *, live: bool = True, main: bool = True
    ) -> None:
        self.live, self.main = live, main
        super().__init__(default=default, label=label, doc=doc)

    @property
    def allowed(self) -> str:
        raise NotImplementedError

    def parse(self, name: str, given: object) -> Any:
        """The value that `given`, text or a Python value, stands for."""
        raise NotImplementedError

    def refuse(self, name: str, given: object, cause: str) -> NoReturn:
        raise InputError(f"{name}={shorten(given)} {cause}; {name} takes {self.allowed}", [name])


class Number(ModelParameter):
    """A number within `bounds`. Its slider covers `span`, and may be logarithmic."""

    __slots__ = ("bounds", "log", "span")

    def __init__(
        self,
        default: float,
        label: str,
        doc: str,
        bounds: tuple[float, float],
        *,
        span: tuple[float, float] | None = None,
        log: bool = False,
        **options: bool,
    ) -> None:
        self.bounds, self.span, self.log = bounds, span or bounds, log
        super().__init__(default, label, doc, **options)

    @property
    def allowed(self) -> str:
        return f"a number from {self.bounds[0]:g} to {self.bounds[1]:g}"

    def parse(self, name: str, given: object) -> Any:
        return float(self._read_number(name, given)) + 0.0  # adding zero drops the sign of -0

    def _read_number(self, name: str, given: object) -> Any:
        number: Any = given
        if isinstance(given, str):
            text = given.strip().replace("−", "-")
            if len(text) > _LONGEST_NUMBER:
                self.refuse(name, given, "is too long")
            if _DECIMAL_COMMA.fullmatch(text):
                self.refuse(name, given, "has a comma, where decimals need a point")
            if not _NUMBER.fullmatch(text):
                self.refuse(name, given, "is not a finite number")
            number = int(text) if text.isdigit() else float(text)
        numeric = isinstance(number, numbers.Real) and not isinstance(number, bool)
        if not numeric or number != number:
            self.refuse(name, given, "is not a number")
        if number < self.bounds[0]:
            self.refuse(name, given, "is too small")
        if self.bounds[1] < number:
            self.refuse(name, given, "is too large")
        return number


class Integer(Number):
    """A whole number within `bounds`."""

    __slots__ = ()

    @property
    def allowed(self) -> str:
        return f"a whole number from {self.bounds[0]} to {self.bounds[1]}"

    def parse(self, name: str, given: object) -> int:
        number = self._read_number(name, given)
        if number != math.floor(number):
            self.refuse(name, given, "is not whole")
        return int(number)


class Alias(Number):
    """Another way to give the parameter `target`: this one is `factor(values)` times that."""

    __slots__ = ("factor", "target")

    def __init__(
        self, target: str, factor: Callable[[Values], float], *arguments: Any, **options: Any
    ) -> None:
        self.target, self.factor = target, factor
        super().__init__(0.0, *arguments, **options)


class Selector(ModelParameter):
    """One of `options`, the first by default."""

    __slots__ = ("options",)

    def __init__(
        self, options: tuple[int | str, ...], label: str, doc: str, **others: bool
    ) -> None:
        self.options = options
        super().__init__(options[0], label, doc, **others)

    @property
    def allowed(self) -> str:
        return "one of " + ", ".join(map(str, self.options))

    def parse(self, name: str, given: object) -> int | str:
        text = shorten(given).strip().casefold().removesuffix(".0")
        for option in self.options:
            if text == str(option).casefold():
                return option
        self.refuse(name, given, "is not an option")
        return None


class Parameters(param.Parameterized):
    """A model's settings, as class attributes. A run holds its values in a plain mapping."""

    _settings: ClassVar[dict[str, ModelParameter]]

    @classmethod
    def check(cls, values: Values) -> None:
        """Raise InputError for values that are allowed one by one but not together."""

    @classmethod
    def declared(cls) -> dict[str, ModelParameter]:
        if "_settings" not in vars(cls):
            declared = cls.param.objects(instance=False).items()
            cls._settings = {
                name: each for name, each in declared if isinstance(each, ModelParameter)
            }
        return cls._settings

    @classmethod
    def find(cls, name: str) -> ModelParameter:
        if name not in cls.declared():
            raise unknown_name_error("parameter", name, cls.declared())
        return cls.declared()[name]

    @classmethod
    def find_continuous(cls, name: str) -> Number:
        """A parameter that can be varied smoothly."""
        found = cls.find(name)
        if not isinstance(found, Number) or isinstance(found, Integer):
            smooth = (key for key, each in cls.declared().items() if type(each) in (Number, Alias))
            raise InputError(f"{name} does not vary smoothly; choose from {', '.join(smooth)}")
        return found

    @classmethod
    def value_of(cls, values: Values, name: str) -> Any:
        """The value of a parameter or of an alias."""
        parameter = cls.find(name)
        if isinstance(parameter, Alias):
            return values[parameter.target] * parameter.factor(values)
        return values[name]

    @classmethod
    def caption(cls, values: Values, name: str) -> str:
        """A parameter and its value in brief, by its alias if it has one, as its slider does."""
        aliases = (
            key for key, each in cls.declared().items() if getattr(each, "target", "") == name
        )
        value = cls.value_of(values, name := next(aliases, name))
        return f"{name} = {value:.4g}" if isinstance(value, float) else f"{name} = {value}"

    @classmethod
    def with_value(cls, values: Values, name: str, value: float) -> dict[str, Any]:
        """`values` with one parameter or alias changed, unchecked."""
        parameter = cls.find(name)
        if isinstance(parameter, Alias):
            # Rounding makes mobility=0.001 the very run that migration=5 is.
            name, value = parameter.target, float(f"{value / parameter.factor(values):.14g}")
        return {**values, name: value}

    @classmethod
    def with_size(cls, values: Values, size: int) -> dict[str, Any]:
        """`values` for a world of another size, in which every alias keeps its value."""
        resized = {**values, "size": size}
        for name, parameter in cls.declared().items():
            if isinstance(parameter, Alias):
                resized = cls.with_value(resized, name, cls.value_of(values, name))
        return resized

    @classmethod
    def needing_restart(cls, old: Values, new: Values) -> list[str]:
        """The changed parameters that a running world cannot take on."""
        return [name for name in new if new[name] != old[name] and not cls.find(name).live]

    @classmethod
    def resolve(cls, given: Mapping[str, object], base: Values | None = None) -> dict[str, Any]:
        """Every parameter's checked value: from `given`, else `base`, else its default."""
        settings = cls.declared()
        parsed = {name: cls.find(name).parse(name, value) for name, value in given.items()}
        values = {
            name: parsed.get(name, base[name] if base else parameter.default)
            for name, parameter in settings.items()
            if not isinstance(parameter, Alias)
        }
        for name, value in parsed.items():
            if isinstance(alias := settings[name], Alias):
                if alias.target in parsed:
                    raise InputError(
                        f"{name} and {alias.target} set the same thing; give one of them", [name]
                    )
                values = cls.with_value(values, name, value)
                try:
                    settings[alias.target].parse(alias.target, values[alias.target])
                except InputError as error:
                    raise InputError(f"with {name}={value:g}, {error}", [name]) from None
        cls.check(values)
        return values

    @classmethod
    def with_defaults(cls, given: Values, varied: Iterable[str]) -> dict[str, Any]:
        """`given`, with the default of every parameter that it and the `varied` ones leave open."""
        taken = {getattr(cls.find(name), "target", name) for name in (*given, *varied)}
        return {**{name: x for name, x in cls.resolve({}).items() if name not in taken}, **given}

    @classmethod
    def resolve_valid(
        cls, given: Mapping[str, object], check: Callable[[Values], None]
    ) -> tuple[dict[str, Any], list[str]]:
        """Like `resolve` with a further `check`, but leave out each bad value and return its message."""
        kept, messages = {}, []
        for name, value in given.items():
            try:
                kept[name] = cls.find(name).parse(name, value)
            except InputError as error:
                messages.append(str(error))
        while True:
            try:
                check(values := cls.resolve(kept))
                return values, messages
            except InputError as error:
                messages.append(str(error))
                if not kept:
                    raise
                del kept[next(name for name in (*error.names, *kept) if name in kept)]


SEED = Integer(0, "Seed", "Fixes every random choice of a run.", (0, 2**64 - 1), live=False)
