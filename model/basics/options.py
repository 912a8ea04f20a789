"""An option is a field of a specification that is annotated with an `Option`.

Its flag, its checks, its place in stored files and its row in the manual all come from there.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, fields, replace
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias, Union, get_args, get_origin

import numpy as np

from .errors import InputError

#: Values by option name. Each has its own option's type, which is checked as the program runs.
Settings: TypeAlias = dict[str, Any]
#: The default of an option that has no one value for it.
WORKED_OUT = object()


class Need(NamedTuple):
    """A condition on a specification. `cure` says how to meet it, where `text` does not."""

    text: str
    met: Callable[[Any], bool]
    cure: Callable[[Any], str] | None = None


class Whole(NamedTuple):
    """A number that follows from a specification, and that an option must divide."""

    text: str
    number: Callable[[Any], int]


@dataclass(frozen=True, eq=False, repr=False)
class Option:
    """All that is known of an option. Its type is the field's.

    An option is *in use* when it differs from its default, or, if that is worked out, when it is
    given. One that came after format version 1 has its default on the field: the value that
    behaves as before. It is written down only when it is in use.
    """

    help: str
    _: KW_ONLY
    range: tuple[float, float] | None = None
    #: The words that it may be, unless its type is a `Literal`.
    choices: Collection[str] = ()
    default: object = WORKED_OUT
    #: In words, the default that is worked out.
    usually: str = ""
    #: The format version of a file that holds it.
    version: int = 1
    #: While it is in use, these must hold, and the options in `excludes` must not be in use.
    needs: tuple[Need, ...] = ()
    excludes: tuple[str, ...] = ()
    divides: Whole | None = None
    #: Unless this holds, it makes no difference.
    matters: Need | None = None
    #: Whether `--help` lists it among the first.
    common: bool = False
    other_flags: tuple[str, ...] = ()
    #: The keyword under which `explore` takes values for it, and those that it tries by default.
    swept: tuple[str, tuple[int | str, ...]] | None = None

    # `options_of` fills these in.
    name: str = ""
    kind: type = object
    optional: bool = False

    @property
    def flag(self) -> str:
        """Its name on the command line."""
        return flag_of(self.name)

    @property
    def values(self) -> str:
        """What it may be, in words."""
        if self.choices:
            return ", ".join(self.choices)
        if self.range:
            return "{:.15g} to {:.15g}".format(*self.range)
        return "true or false" if self.kind is bool else "text"

    @property
    def annotation(self) -> object:
        """Its type as a keyword or a flag, where None leaves it open."""
        kind: Any = Literal[tuple(self.choices)] if self.choices else self.kind
        return kind | None

    @property
    def conditions(self) -> str:
        """What it needs and excludes, in words."""
        parts = [f"divides {self.divides.text}"] if self.divides else []
        if self.needs:
            parts.append("needs " + ", ".join(need.text for need in self.needs))
        if self.excludes:
            parts.append("not with " + ", ".join(map(flag_of, self.excludes)))
        return "; ".join(parts)

    @property
    def default_text(self) -> str:
        """Its default, in words."""
        if isinstance(self.default, bool):
            return "on" if self.default else "off"
        return self.usually or ("none" if self.default is None else str(self.default))

    def check(self, value: object) -> None:
        """Refuse a value of the wrong type, or out of range."""
        if value is None and self.optional:
            return
        typed = type(value) is self.kind or (self.kind is float and type(value) is int)
        if self.kind in (float, str):
            typed = typed or isinstance(value, self.kind)
        if self.choices:
            if not typed or value not in self.choices:
                raise InputError(f"{self.flag} is {value!r}; choose from {self.values}")
        elif self.range:
            low, high = self.range
            if not (typed and isinstance(value, int | float) and low <= value <= high):
                noun = "a whole number" if self.kind is int else "a number"
                raise InputError(f"{self.flag} is {value!r}; give {noun} from {self.values}")
        elif not typed:
            raise InputError(f"{self.flag} is {value!r}; give {self.values}")

    def __repr__(self) -> str:
        return repr(self.help)


def options_of(specification: type) -> Mapping[str, Option]:
    """The options that a class of specification declares, by name."""
    return _declared(specification)


@cache
def _declared(specification: type) -> Mapping[str, Option]:
    found = {}
    for field in fields(specification):
        if get_origin(field.type) is not Annotated:
            continue
        annotation, option = get_args(field.type)
        is_union = get_origin(annotation) in (Union, UnionType)
        kinds = get_args(annotation) if is_union else (annotation,)
        if get_origin(kinds[0]) is Literal:
            option = replace(option, choices=get_args(kinds[0]))
        found[field.name] = replace(
            option,
            name=field.name,
            kind=str if option.choices else kinds[0],
            optional=NoneType in kinds,
            default=option.default if field.default is MISSING else field.default,
        )
    return found


def plain_defaults(specification: type) -> Settings:
    """The defaults that need no working out."""
    options = options_of(specification).values()
    return {each.name: each.default for each in options if each.default is not WORKED_OUT}


def checked_settings(specification: type, settings: Mapping[str, object]) -> Settings:
    """The `settings` that are not None, each of which must suit an option of `specification`."""
    given = {
        name: value.item() if isinstance(value, np.generic) else value
        for name, value in settings.items()
        if value is not None
    }
    for name, value in given.items():
        option_named(specification, name).check(value)
    return given


def option_named(specification: type, name: str) -> Option:
    """The option `name`, which must exist."""
    options = options_of(specification)
    if name not in options:
        subject = specification.__name__.removesuffix("Spec").lower()
        raise InputError(f"{name!r} is not a {subject} option; choose from {', '.join(options)}")
    return options[name]


def check_values(spec: object) -> None:
    """Refuse a specification in which an option has the wrong type, or is out of range."""
    for name, option in options_of(type(spec)).items():
        option.check(getattr(spec, name))


def check_relations(spec: object, given: Collection[str] = ()) -> None:
    """Refuse a specification in which an option lacks what it needs, or meets what it excludes."""
    options = options_of(type(spec))
    used = {name: option for name, option in options.items() if _in_use(option, spec, given)}
    for name, option in used.items():
        asked = as_flag(name, getattr(spec, name))
        for need in option.needs:
            if not need.met(spec):
                cure = need.cure(spec) if need.cure else "that"
                raise InputError(f"{asked} needs {need.text}; use {cure}, or {_undone(option)}")
        for other in (used[other] for other in option.excludes if other in used):
            raise InputError(
                f"{asked} does not go with {as_flag(other.name, getattr(spec, other.name))}; "
                f"use {_undone(option)}, or {_undone(other)}"
            )
    for name, option in options.items():
        if option.divides and (name in used or option.default is WORKED_OUT):
            value, whole = getattr(spec, name), option.divides.number(spec)
            if whole % value:
                raise InputError(
                    f"{option.flag} {value} does not divide {whole}, {option.divides.text}; "
                    f"choose from {', '.join(map(str, divisors(whole)))}"
                )


def _in_use(option: Option, spec: object, given: Collection[str]) -> bool:
    if option.default is WORKED_OUT:
        return option.name in given
    return bool(getattr(spec, option.name) != option.default)


def _undone(option: Option) -> str:
    if option.usually or (option.default is None and option.kind is not int):
        return f"no {option.flag}"
    return as_flag(option.name, option.default)


def flag_of(name: str) -> str:
    """The flag for a keyword."""
    return "--" + name.replace("_", "-")


def as_flag(name: str, value: object) -> str:
    """A setting, as a user types it. The flag 0 switches off an option that may be None."""
    if isinstance(value, bool):
        return flag_of(name if value else f"no_{name}")
    return f"{flag_of(name)} {0 if value is None else value}"


def short_repr(kind: str, shown: Mapping[str, object]) -> str:
    """A specification in a few lines, to be read and not evaluated."""
    lines = [f"{kind}("]
    for name, value in shown.items():
        item = f"{name}={value!r},".replace("\n", "\n    ")
        if len(lines) > 1 and "\n" not in lines[-1] + item and len(lines[-1]) + len(item) < 88:
            lines[-1] += f" {item}"
        else:
            lines.append(f"    {item}")
    return "\n".join([*lines, ")"])


def divisors(number: int) -> list[int]:
    """The divisors of `number`, rising."""
    return [d for d in range(1, number + 1) if number % d == 0]
