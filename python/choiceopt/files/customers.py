"""A demand table in wide form (a row per customer) or long form (one per customer and option)."""

from typing import Any

import numpy as np
import pandas as pd

from .._util.checks import LARGEST, Floats, Ints
from .._util.machine import require_memory
from .tables import Table, key

COLUMNS = ["customer", "weight", "outside"]


class Customers:
    def __init__(self, table: Table, options: list[str]) -> None:
        self.table = table
        self.options = options
        self.long = "option" in table
        table.require_no_total("customer")
        self.names: list[Any]
        if self.long:
            self.of_row, self.names = table.codes("customer")
            self.option_of_row = table.positions("option", options)
        else:
            self.of_row = np.arange(len(table))
            self.names = table.names("customer") if "customer" in table else list(range(len(table)))

    def require_distinct(self, values: Any, column: str) -> None:
        repeats = pd.DataFrame({"customer": self.of_row, "value": values}).duplicated().to_numpy()
        if repeats.any():
            self.table.fail(int(repeats.argmax()), column, "is repeated for this customer")

    def each(self, column: str, default: Any = None, least: float = -LARGEST) -> Any:
        """A number per customer, on which all of the customer's rows must agree."""
        if column not in self.table:
            return default
        values = self.table.numbers(column, least=least)
        first = values[np.unique(self.of_row, return_index=True)[1]]
        if (differs := values != first[self.of_row]).any():
            self.table.fail(
                int(differs.argmax()), column, "differs from the customer's earlier rows"
            )
        return first

    def by_option(
        self, column: str, missing: Any, least: float = -LARGEST, blanks: bool = False
    ) -> Floats:
        """Customers x options from a long column, or a wide one that holds for all options."""
        shape = len(self.names), len(self.options)
        require_memory(32 * shape[0] * shape[1], f"{self.table.path}, with {shape[0]:,} customers,")
        values = self.table.numbers(column, least=least, blanks=blanks)
        if not self.long:
            return np.broadcast_to(values[:, None], shape)
        matrix = np.full(shape, missing, dtype=np.float64)
        kept = ~np.isnan(values)
        matrix[self.of_row[kept], self.option_of_row[kept]] = values[kept]
        return matrix

    def utilities(self) -> Floats:
        if self.long:
            return self.by_option("utility", -np.inf, -np.inf)
        for name in self.options:
            if key(name) in COLUMNS:
                raise ValueError(f"{self.table.path}: an option named {name!r} needs the long form")
        return np.column_stack([self.table.numbers(name, least=-np.inf) for name in self.options])

    def listed(self) -> Floats:
        """Utilities of 0, except -inf for the options that a long table leaves out."""
        base = np.full((len(self.names), len(self.options)), -np.inf if self.long else 0.0)
        if self.long:
            base[self.of_row, self.option_of_row] = 0
        return base

    def rankings(self) -> list[Ints]:
        table = self.table
        if self.long:
            ranks = table.numbers("rank")
            self.require_distinct(ranks, "rank")
            ordered = self.option_of_row[np.lexsort((ranks, self.of_row))]
            return np.split(ordered, np.cumsum(np.bincount(self.of_row))[:-1])
        places = [name for name in table.header if key(name) not in ("customer", "weight")]
        ranked = [name for name in places if _rank(name) or table.mentions(name, self.options)]
        places = ranked or places
        # Columns go by the numbers or ordinals in their headers, or else from left to right.
        if all(map(_rank, places)):
            places.sort(key=_rank)
        if not places or set(places) & set(self.options):
            raise ValueError(
                f"{table.path} needs a header such as: customer, weight, first, second"
            )
        grid = np.column_stack(
            [table.positions(name, self.options, blanks=True) for name in places]
        )
        ordered = np.sort(grid, axis=1)
        for row in np.flatnonzero(
            ((ordered[:, 1:] == ordered[:, :-1]) & (ordered[:, 1:] >= 0)).any(axis=1)
        ):
            repeats = pd.Index(grid[row]).duplicated() & (grid[row] >= 0)
            table.fail(int(row), places[repeats.argmax()], "the option is already on this list")
        return [listed[listed >= 0] for listed in grid]


def _rank(column: str) -> int:
    """The place that a header such as "choice 2" or "second" stands for, or 0."""
    words = ["first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth"]
    digits = "".join(c for c in column if c.isdecimal())
    spelt = (words.index(word) + 1 for word in key(column).split("_") if word in words)
    return int(digits) if digits else next(spelt, 0)
