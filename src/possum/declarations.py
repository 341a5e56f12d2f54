"""Declares an option once, as a field of a dataclass, with its type, default, range and help.

The parser and the checks read these declarations. ``make generated`` writes the keywords' types,
the workflow's schema and the manual's reference from them.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, TypeVar, Union, get_args, get_origin

from possum.errors import PossumError

Declaring = TypeVar("Declaring")


class Range(NamedTuple):
    """Describes the values that an option allows: an interval of numbers, and any ``others``."""

    words: str  # describes the range in an error message, after "give"
    lowest: float = -math.inf
    highest: float = math.inf
    takes_lowest: bool = True
    takes_highest: bool = True
    others: Collection[object] = ()  # values that are allowed outside the interval

    def check(self, flag: str, value: Any) -> None:
        """Raise a ``PossumError`` that names the flag if a value is out of range. None passes."""
        if value is not None and not self.holds(value):
            shown = f"{value:g}" if isinstance(value, float) else value
            raise PossumError(f"{flag} cannot be {shown}; give {self.words}")

    def holds(self, value: Any) -> bool:
        """Return whether a value lies in the interval or is one of ``others``."""
        if value in self.others or isinstance(value, str):
            return value in self.others
        is_excluded = (value == self.lowest and not self.takes_lowest) or (
            value == self.highest and not self.takes_highest
        )
        return self.lowest <= value <= self.highest and not is_excluded


def between(lowest: float, highest: float) -> Range:
    """Return the range from ``lowest`` to ``highest``, both included."""
    return Range(f"{lowest} to {highest}", lowest, highest)


def at_least(lowest: int) -> Range:
    """Return the range of the finite numbers from ``lowest`` up."""
    return Range(f"{lowest} or more", lowest, takes_highest=False)


def one_of(values: Collection[object], words: str) -> Range:
    """Return a range that allows only ``values``, and that error messages describe by ``words``.

    This is for values that are too many to list as choices.
    """
    return Range(words, math.inf, -math.inf, others=values)


ANY_NUMBER = Range("a number")
POSITIVE = Range("a number over 0", 0, takes_lowest=False, takes_highest=False)
EVALUE = POSITIVE._replace(takes_highest=True)
PROBABILITY = Range("a number over 0, up to 1", 0, 1, takes_lowest=False)
SHARE = Range("a share from 0 to 1", 0, 1)


@dataclass(frozen=True)
class Option:
    """Describes one option: its help, flags, allowed values and workflow step.

    ``option`` sets most fields. ``options_of`` fills in ``name``, ``annotation`` and ``default``
    from the dataclass's field.
    """

    help: str = ""
    group: str = ""  # its heading in --help
    metavar: str | None = None
    within: Range = ANY_NUMBER
    # Flags that take a value, or that invert a bool. By default, one that spells the name.
    flags: Sequence[str] | None = None
    # Flags that each stand for one value: the value, and the flag's help.
    switches: Mapping[str, tuple[Any, str]] = field(default_factory=dict)
    argparse: Mapping[str, Any] = field(default_factory=dict)  # overrides for add_argument
    step: str = ""  # the part of the workflow that uses it, which is redone if it changes
    older_name: str = ""  # which keeps working as a flag, a keyword and a key of the config
    name: str = ""
    annotation: Any = None
    default: Any = None

    @property
    def all_flags(self) -> Sequence[str]:
        """Return the declared flags, or else the flag that is spelled from the name."""
        if self.flags is not None:
            return self.flags
        return [("-" if len(self.name) == 1 else "--") + self.name.replace("_", "-")]

    @property
    def types(self) -> tuple[Any, ...]:
        """Return the types that the annotation allows, apart from None."""
        is_union = get_origin(self.annotation) in (Union, UnionType)
        members = get_args(self.annotation) if is_union else (self.annotation,)
        return tuple(member for member in members if member is not NoneType)

    @property
    def is_list(self) -> bool:
        """Return whether the option takes a sequence of values, which its first type says."""
        return get_origin(self.types[0]) is Sequence

    @property
    def choices(self) -> tuple[str, ...]:
        """Return the values of the option's ``Literal`` type, or () if it has another type."""
        item = get_args(self.types[0])[0] if self.is_list else self.types[0]
        return get_args(item) if get_origin(item) is Literal else ()

    def check(self, value: Any) -> None:
        """Raise a ``PossumError`` if a value is not among the choices, or is out of range."""
        if value is None and self.default is None:
            return
        label = next(iter(self.all_flags), self.name)
        if self.choices:
            listed = f"{', '.join(self.choices[:-1])} or {self.choices[-1]}"
            if self.is_list and (isinstance(value, str) or not set(value) <= set(self.choices)):
                raise PossumError(f"{label} cannot be {value!r}; list some of {listed}")
            if not self.is_list and value not in self.choices:
                raise PossumError(f"{label} cannot be {value!r}; choose {listed}")
        elif self.types[0] in (int, float) or self.within.others:
            self.within.check(label, value)


def option(default: Any, help: str, group: str = "", **details: Any) -> Any:
    """Return a dataclass field that declares an option.

    ``details`` are further fields of ``Option``.
    """
    return field(default=default, metadata={Option: Option(help, group, **details)})


def same_as(kind: type, name: str, default: Any, step: str = "") -> Any:
    """Return a dataclass field that repeats the option ``name`` of the class ``kind``.

    The help, flags and range are copied. The default and the workflow step are the given ones.
    """
    return field(default=default, metadata={Option: replace(options_of(kind)[name], step=step)})


@cache
def options_of(kind: type) -> dict[str, Option]:
    """Return a dataclass's options by name.

    A field that was not declared with ``option`` counts as a keyword without a flag.
    """
    return {
        each.name: replace(
            each.metadata.get(Option, Option(flags=())),
            name=each.name,
            annotation=each.type,
            default=each.default,
        )
        for each in fields(kind)
    }


def check_options(values: object) -> None:
    """Raise a ``PossumError`` if a field of a dataclass instance has a value it does not allow."""
    kind: type = type(values)
    for name, declared in options_of(kind).items():
        declared.check(getattr(values, name))


def with_current_names(kind: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a copy of the keywords, with each option's older name replaced by its current one.

    Raises a ``PossumError`` if both names are given with different values.
    """
    current = dict(values)
    for name, declared in options_of(kind).items():
        if (value := current.pop(declared.older_name, None)) is not None:
            if current.get(name) not in (None, value):
                raise PossumError(f"{name} and {declared.older_name} mean the same; give one")
            current[name] = value
    return current


def take_fields(kind: type[Declaring], values: dict[str, Any]) -> Declaring:
    """Remove a dataclass's fields from ``values``, and return an instance made from them.

    A field whose value is None gets its default.
    """
    taken = {f.name: values.pop(f.name) for f in fields(kind) if f.name in values}  # type: ignore[arg-type]
    return kind(**{name: value for name, value in taken.items() if value is not None})
