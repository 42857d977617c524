"""The prices that an option may take."""

import copy
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._util.checks import Floats, Mask, abridged, finite, floats, frozen, whole
from .._util.labels import Axis, split_labels


class Range:
    """Any price from `low` to `high`.

    Args:
        low, high: One number for all options, or one per option.
        steps: The number of equal steps in the grid of methods that need one.
    """

    def __init__(self, low: Any, high: Any, *, steps: int = 25) -> None:
        self.low, self.high = copy.copy(low), copy.copy(high)
        self.steps = whole(steps, "Range: steps", 1, 100_000)
        least, most = (
            finite(floats(split_labels(side)[1], argument), argument)
            for side, argument in ((low, "Range: low"), (high, "Range: high"))
        )
        if least.ndim == most.ndim == 0 and least > most:
            raise ValueError(f"Range: low ({least:g}) is above high ({most:g})")

    def __repr__(self) -> str:
        return f"Range({self.low!r}, {self.high!r})"


class Levels:
    """One of the prices in `values`."""

    def __init__(self, values: Any) -> None:
        listed = list(values) if isinstance(values, set | frozenset) else values
        array = finite(floats(listed, "Levels: values"), "Levels: values")
        if array.ndim > 1:
            raise ValueError(
                f"Levels: values has shape {array.shape}, but must be one list of prices; "
                "for levels that differ by option, give each option its own Levels"
            )
        if array.size == 0:
            raise ValueError("Levels: values is empty, but must hold at least one price")
        self.values = frozen(np.unique(array))

    def __repr__(self) -> str:
        return f"Levels({abridged(self.values.tolist())})"


class Domains(NamedTuple):
    """Per option: the ends of its prices, its levels (none if continuous), and its grid steps."""

    low: Floats
    high: Floats
    levels: list[Floats]
    steps: list[int]

    @property
    def continuous(self) -> Mask:
        return np.array([len(levels) == 0 for levels in self.levels])

    def grid(self) -> list[Floats]:
        """Each option's levels, or its range in equal steps."""
        return [
            levels if len(levels) else np.unique(np.linspace(low, high, steps + 1))
            for low, high, levels, steps in zip(*self, strict=True)
        ]

    def on(self, grid: list[Floats]) -> "Domains":
        """The same options with these levels."""
        low, high = np.array([[levels[0], levels[-1]] for levels in grid]).T
        return Domains(low, high, grid, self.steps)

    def relaxed(self) -> "Domains":
        """The ranges that span the levels."""
        return _ranges(self.low, self.high, self.steps)

    def allows(self, option: int, price: float) -> bool:
        levels = self.levels[option]
        return bool(
            price in levels if len(levels) else self.low[option] <= price <= self.high[option]
        )

    def describe(self, option: int) -> str:
        if len(self.levels[option]):
            return repr(Levels(self.levels[option]))
        return f"Range({self.low[option]:.12g}, {self.high[option]:.12g})"


def _ranges(low: Floats, high: Floats, steps: list[int]) -> Domains:
    levels = [np.full(int(a == b), a) for a, b in zip(low, high, strict=True)]
    return Domains(low, high, levels, steps)


def domains(prices: Any, options: Axis, argument: str) -> Domains:
    """From a Range or Levels for all options, or one of those or a fixed price for each."""
    if isinstance(prices, Domains):
        return prices
    if isinstance(prices, Range):
        low = options.vector(prices.low, f"{argument}: low")
        high = options.vector(prices.high, f"{argument}: high")
        for option in np.flatnonzero(low > high):
            raise ValueError(
                f"{argument}: low ({low[option]:g}) is above high ({high[option]:g}) "
                f"for {options.describe(int(option))}"
            )
        return _ranges(low, high, [prices.steps] * options.size)
    if isinstance(prices, Levels):
        ends = (np.full(options.size, prices.values[end]) for end in (0, -1))
        return Domains(next(ends), next(ends), [prices.values] * options.size, [25] * options.size)
    labels, entries = split_labels(prices)
    if isinstance(entries, str) or not isinstance(entries, Iterable):
        raise TypeError(
            f"{argument} must be a Range, Levels, or one of those or a number for each option, "
            f"not {prices!r}"
        )
    entries = list(entries)
    if labels is not None:
        entries = [entries[k] for k in np.argsort(options.locate(labels, argument))]
    if len(entries) != options.size:
        raise ValueError(
            f"{argument} has {len(entries)} entries for {options.size} options; "
            "for a list that each may choose from, pass Levels(values)"
        )
    each = [
        _single(entry, f"{argument} for {options.describe(option)}")
        for option, entry in enumerate(entries)
    ]
    return Domains(
        np.array([own.low[0] for own in each]),
        np.array([own.high[0] for own in each]),
        [own.levels[0] for own in each],
        [own.steps[0] for own in each],
    )


def _single(entry: Any, argument: str) -> Domains:
    if not isinstance(entry, Range | Levels):
        if np.ndim(entry) != 0:
            raise TypeError(f"{argument} must be a Range, Levels or one number, not {entry!r}")
        entry = Levels(finite(floats(entry, argument), argument))
    return domains(entry, Axis("option", 1), argument)
