"""A model's set of parameters. Controls, links, flags and checks all derive from it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar

import param

from quadrat.models.base.errors import InputError, unknown_name_error
from quadrat.models.base.parameter_types import Alias, ModelParameter, Number, Values


class Parameters(param.Parameterized):
    """A model subclasses this, and declares each parameter as a class attribute.

    A run keeps its values in a plain mapping, which the class methods check and change.
    That mapping holds no alias: only the parameter that the alias stands for.
    """

    _declared: ClassVar[dict[str, ModelParameter]]

    def __init__(self, **given: object) -> None:
        """Make an object for param's tools, such as `panel.Param`, from values that go together."""
        values = self.resolve(given)
        names = [name for name, each in self.declared().items() if each.owner is not None]
        super().__init__(**{name: self.value_of(values, name) for name in names})

    @classmethod
    def check(cls, values: Values) -> None:
        """Raise InputError for values that are allowed one by one but not together."""

    @classmethod
    def declared(cls) -> dict[str, ModelParameter]:
        """Return every parameter by name, aliases included."""
        if "_declared" not in vars(cls):
            found = cls.param.objects(instance=False)
            cls._declared = {
                name: each for name, each in found.items() if isinstance(each, ModelParameter)
            }
        return cls._declared

    @classmethod
    def aliases(cls) -> dict[str, Alias]:
        return {name: each for name, each in cls.declared().items() if isinstance(each, Alias)}

    @classmethod
    def find(cls, name: str) -> ModelParameter:
        """Return the parameter that a user named, or raise an InputError that lists them."""
        if name not in cls.declared():
            raise unknown_name_error("parameter", name, cls.declared())
        return cls.declared()[name]

    @classmethod
    def find_continuous(cls, name: str) -> Number:
        """Like `find`, for a parameter that is to be varied continuously."""
        found = cls.find(name)
        if not isinstance(found, Number):
            names = (key for key, each in cls.declared().items() if isinstance(each, Number))
            raise InputError(f"{name} does not vary smoothly; choose from {', '.join(names)}")
        return found

    @classmethod
    def stored_name(cls, name: str) -> str:
        """Return the key that `name` sets in a run's values: an alias's target, or itself."""
        parameter = cls.find(name)
        return parameter.target if isinstance(parameter, Alias) else name

    @classmethod
    def value_of(cls, values: Values, name: str) -> Any:
        """Return the value of a parameter or of an alias."""
        parameter = cls.find(name)
        if isinstance(parameter, Alias):
            return values[parameter.target] * parameter.factor(values)
        return values[name]

    @classmethod
    def caption(cls, values: Values, name: str) -> str:
        """Return a short "name = value". Like the main slider, it uses an alias if there is one."""
        name = next((key for key, alias in cls.aliases().items() if alias.target == name), name)
        value = cls.value_of(values, name)
        return f"{name} = {value:.4g}" if isinstance(value, float) else f"{name} = {value}"

    @classmethod
    def with_value(cls, values: Values, name: str, value: float) -> dict[str, Any]:
        """Return `values` with one parameter or alias changed, without any check."""
        parameter = cls.find(name)
        if isinstance(parameter, Alias):
            # Rounding makes mobility=0.001 exactly the run that migration=5 is.
            return {**values, parameter.target: float(f"{value / parameter.factor(values):.14g}")}
        return {**values, name: value}

    @classmethod
    def with_size(cls, values: Values, size: int) -> dict[str, Any]:
        """Return `values` for a world of another size, in which every alias keeps its value."""
        resized = {**values, "size": size}
        for name in cls.aliases():
            resized = cls.with_value(resized, name, cls.value_of(values, name))
        return resized

    @classmethod
    def with_defaults(cls, given: Values, varied: Iterable[str]) -> dict[str, Any]:
        """Return `given`, with the default of each parameter that is neither given nor varied."""
        taken = {cls.stored_name(name) for name in (*given, *varied)}
        defaults = {name: value for name, value in cls.resolve({}).items() if name not in taken}
        return {**defaults, **given}

    @classmethod
    def without_implied(cls, values: Values) -> dict[str, Any]:
        """Return `values` without each `implied` parameter that has its default."""
        declared = cls.declared()
        return {
            name: value
            for name, value in values.items()
            if not (declared[name].implied and value == declared[name].default)
        }

    @classmethod
    def needing_restart(cls, old: Values, new: Values) -> list[str]:
        """Return the changed parameters that a running world cannot take on."""
        return [name for name in new if new[name] != old[name] and not cls.find(name).live]

    @classmethod
    def resolve(cls, given: Mapping[str, object], base: Values | None = None) -> dict[str, Any]:
        """Return every parameter's checked value: from `given`, else `base`, else its default."""
        parsed = {name: cls.find(name).parse(name, value) for name, value in given.items()}
        aliases = cls.aliases()
        values = {
            name: parsed.get(name, base[name] if base else parameter.default)
            for name, parameter in cls.declared().items()
            if name not in aliases
        }
        # An alias comes last, because its factor may depend on the other values.
        for name in parsed:
            if name in aliases:
                values = cls._apply_alias(values, name, parsed)
        cls.check(values)
        return values

    @classmethod
    def _apply_alias(cls, values: Values, name: str, parsed: Values) -> dict[str, Any]:
        target = cls.stored_name(name)
        if target in parsed:
            raise InputError(f"{name} and {target} set the same thing; give one of them", [name])
        changed = cls.with_value(values, name, parsed[name])
        try:
            cls.find(target).parse(target, changed[target])
        except InputError as error:
            raise InputError(f"with {name}={parsed[name]:g}, {error}", [name]) from None
        return changed

    @classmethod
    def resolve_valid(
        cls, given: Mapping[str, object], check: Callable[[Values], None]
    ) -> tuple[dict[str, Any], list[str]]:
        """Like `resolve`, but leave out each bad value, and also return a message for each.

        `check` is a further test of the values together, such as a server's limits.
        """
        kept = {}
        messages = []
        for name, value in given.items():
            try:
                kept[name] = cls.find(name).parse(name, value)
            except InputError as error:
                messages.append(str(error))
        while True:
            try:
                values = cls.resolve(kept)
                check(values)
                return values, messages
            except InputError as error:
                messages.append(str(error))
                if not kept:
                    raise
                most_to_blame = next(name for name in (*error.names, *kept) if name in kept)
                del kept[most_to_blame]
