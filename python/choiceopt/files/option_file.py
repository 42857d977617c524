"""The [options] section of a problem file, and its table."""

import difflib
from typing import Any

import numpy as np

from .._util.checks import Floats
from .section import TABLE_KEYS, Section
from .tables import key

_OPTIONAL = ["fixed_cost", "unit_cost", "competitor", "attractiveness", "current", "current_price"]


class Options:
    """The table's rows are the options, and any competitors, which `own` leaves out."""

    def __init__(self, section: Section) -> None:
        section.allow([*TABLE_KEYS, "reward", "fixed_cost"])
        self.section = section
        self.table = table = section.table(["option", "reward", *_OPTIONAL])
        table.require_no_total("option")
        self.everyone = table.names("option")
        self.own = (
            ~table.flags("competitor") if "competitor" in table else np.ones(len(table), bool)
        )
        self.names = [name for name, own in zip(self.everyone, self.own, strict=True) if own]
        if not self.names:
            raise ValueError(f"{table.path} has only competitors")

    def numbers(self, column: str, *, blanks: bool = False) -> Floats:
        """A column for the options. Competitors may leave it blank."""
        values = self.table.numbers(column, blanks=True)
        if not blanks and (missing := np.isnan(values) & self.own).any():
            self.table.fail(int(missing.argmax()), column, "the cell is empty")
        return values[self.own]

    def labels(self, column: str, *, blanks: bool = False) -> list[str]:
        """A column of group names for the options, with letter case ignored."""
        cells = self.table.text(column, blanks=True)
        spelling: dict[str, str] = {}
        for row in np.flatnonzero(self.own).tolist():
            if not cells[row] and not blanks:
                self.table.fail(row, column, "the cell is empty")
            spelling.setdefault(cells[row].casefold(), cells[row])
        return [spelling[cells[row].casefold()] for row in np.flatnonzero(self.own)]

    def value(self, section: Section, name: str, default: float | None = None) -> Any:
        """What a key gives per option: a number, a column, or a table from names to numbers.

        Without the key it is the column of the same name, or failing that the default.
        """
        given = section.content.get(name, name)
        if name not in section and name not in self.table and default is not None:
            return default
        return self.numbers(given) if isinstance(given, str) else given

    def require_no_near_miss(self) -> None:
        """Other columns are allowed, so a misspelt optional one would be ignored."""
        for column in self.table.unused():
            close = difflib.get_close_matches(key(column), _OPTIONAL, n=1, cutoff=0.85)
            if close and close[0] not in self.table:
                raise ValueError(
                    f"{self.table.path} has the unused column {column!r}; "
                    f"did you mean {close[0]!r}?"
                )
