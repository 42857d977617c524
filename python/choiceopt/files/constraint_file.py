"""The [[constraints]] sections of a problem file."""

from collections.abc import Callable, Iterator
from typing import Any

from ..constraints import AtMostOne, Budget, Constraint, Forbid, Linear, Require, Size
from ..labels import Axis
from .section import Section
from .tables import Table


def read_constraints(section: Section, options: Table, axis: Axis) -> Iterator[Constraint]:
    section.allow(_READERS)
    if not section.content:
        section.fail(f"is empty; it needs one of {', '.join(_READERS)}")
    for key in section.content:
        build = _READERS[key](section, key, options)
        with section.blamed():
            constraint = build()
            list(constraint._inequalities(axis))
        yield constraint


def _names(section: Section, key: str) -> list[str]:
    listed = section.need(key)
    listed = listed if isinstance(listed, list) else [listed]
    if not all(isinstance(name, str) for name in listed):
        section.fail(f"{key} must list the options' names in quotes, not {listed!r}")
    return listed


def _per_option(section: Section, key: str, options: Table) -> Any:
    """A column of the option table, or an inline table from names to numbers."""
    if isinstance(section.need(key), dict):
        return section.need(key)
    return options.numbers(section.text(key))


def _size(parent: Section, key: str, options: Table) -> Callable[[], Constraint]:
    section = parent.child(key)
    section.allow(["min", "max", "among"])
    among = _names(section, "among") if "among" in section else None
    return lambda: Size(min=section.content.get("min"), max=section.content.get("max"), among=among)


def _budget(parent: Section, key: str, options: Table) -> Callable[[], Constraint]:
    section = parent.child(key)
    section.allow(["costs", "limit"])
    costs, limit = _per_option(section, "costs", options), section.need("limit")
    return lambda: Budget(costs, limit)


def _linear(parent: Section, key: str, options: Table) -> Callable[[], Constraint]:
    section = parent.child(key)
    section.allow(["coefficients", "lower", "upper"])
    row, sides = _per_option(section, "coefficients", options), section.content
    return lambda: Linear(row, lower=sides.get("lower"), upper=sides.get("upper"))


def _listed(parent: Section, key: str, options: Table) -> Callable[[], Constraint]:
    kinds: dict[str, Callable[[Any], Constraint]]
    kinds = {"at_most_one": AtMostOne, "require": Require, "forbid": Forbid}
    names = _names(parent, key)
    return lambda: kinds[key](names)


_READERS = {
    "size": _size,
    "budget": _budget,
    "linear": _linear,
    "at_most_one": _listed,
    "require": _listed,
    "forbid": _listed,
}
