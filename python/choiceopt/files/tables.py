"""A table with a header, with errors that name the file, row and column."""

import functools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NoReturn

import numpy as np
import pandas as pd

from .._util.checks import LARGEST, Floats, Ints, Mask, suggestion
from . import numerals
from .grid import TITLE_ROWS, Source, logger, read_grid

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_TOTAL = re.compile(r"(grand |sub)?totals?:?|sum:?|summe|gesamt|somme|totale|totaal", re.IGNORECASE)
_YES, _NO = {"1", "1.0", "yes", "y", "true", "x"}, {"0", "0.0", "no", "n", "false", ""}


def tidy(cell: str) -> str:
    """A name without stray spaces, and without the guards that keep a sheet from computing it."""
    text = " ".join(unicodedata.normalize("NFC", cell).translate(_INVISIBLE).split())
    if guarded := re.fullmatch(r'="([^"]*)"|\'([=+@-].*)', text):
        return guarded[1] or guarded[2] or ""
    return text


def key(name: str) -> str:
    """What headers that mean the same have in common."""
    return re.sub(r"[ _-]+", "_", tidy(name).casefold())


class Table:
    """`expected` names columns that the header may have, which is how it is found under a title."""

    def __init__(self, source: Source, expected: Iterable[str]) -> None:
        self.source = source
        self.path = (
            source.path if source.sheet is None else f"{source.path}, sheet {source.sheet!r}"
        )
        keys = set(map(key, expected))

        def known(row: list[str]) -> int:
            return len(keys.intersection(map(key, row)))

        grid = read_grid(source, known)
        self._delimiter = grid.delimiter
        head = list(map(list, zip(*(column[:TITLE_ROWS] for column in grid.columns), strict=True)))
        filled = [sum(bool(cell.strip()) for cell in row) for row in head]
        if not any(filled):
            raise ValueError(f"{self.path} needs a header and at least one row")
        top = max(range(len(head)), key=lambda k: (known(head[k]), filled[k] > 1, filled[k]))
        for above in range(top):
            if filled[above] >= max(2, filled[top]):
                raise ValueError(
                    f"{self.path}, row {above + 1}: data stand above the header in row {top + 1}"
                )
        self._read_body(grid.columns, top)

    def _read_body(self, columns: list[list[str]], top: int) -> None:
        header = [tidy(column[top]) for column in columns]
        empty: Sequence[int] = range(top + 1, len(columns[0]))
        for column in columns:
            empty = [row for row in empty if not column[row].strip()]
        kept = np.delete(np.arange(top + 1, len(columns[0])), np.array(empty, int) - top - 1)
        if len(kept) == 0:
            raise ValueError(f"{self.path} needs a header and at least one row")
        self._lines = kept + 1
        self._columns: dict[str, list[str]] = {}
        for index, (name, whole) in enumerate(zip(header, columns, strict=True)):
            column = [whole[row] for row in kept.tolist()] if empty else whole[top + 1 :]
            if name in self._columns:
                raise ValueError(f"{self.path} has the column {name!r} twice")
            if name:
                self._columns[name] = column
            elif "".join(column).strip() and not _counts_rows(column):
                line = next(n for n, cell in zip(self._lines, column, strict=True) if cell.strip())
                raise ValueError(
                    f"{self.path}, row {line}, column {index + 1}: this cell has no header; "
                    "does a name or number hold an unquoted comma?"
                )
        self.header = list(self._columns)
        self._by_key: dict[str, list[str]] = {}
        for name in self.header:
            self._by_key.setdefault(key(name), []).append(name)
        self._used: set[str] = set()

    def __len__(self) -> int:
        return len(self._lines)

    def __contains__(self, column: str) -> bool:
        return key(column) in self._by_key

    def fail(self, row: int, column: str, cause: str) -> NoReturn:
        raise ValueError(f"{self.path}, row {self._lines[row]}, column {column!r}: {cause}")

    def _raw(self, column: str) -> list[str]:
        matches = [column] if column in self._columns else self._by_key.get(key(column), [])
        if not matches:
            raise ValueError(
                f"{self.path} has no column {column!r}{suggestion(column, self.header)}"
            )
        if len(matches) > 1:
            raise ValueError(
                f"{self.path} has the columns {matches}, and either could be {column!r}"
            )
        self._used.add(matches[0])
        return self._columns[matches[0]]

    def unused(self) -> list[str]:
        return [name for name in self.header if name not in self._used]

    def account_for_all(self, known: Sequence[str]) -> None:
        """Unused columns of notes get a warning. Any other may be a mistake, and is refused."""
        for column in self.unused():
            hint = suggestion(column, [name for name in known if name not in self], cutoff=0.75)
            cells = [cell for cell in self._columns[column][:100] if cell.strip()]
            if hint or (cells and not any(np.isnan(numerals.parse(c, None)) for c in cells)):
                hint = (
                    hint or "; if it is an option, list it in the option table, or else remove it"
                )
                raise ValueError(f"{self.path} has the unknown column {column!r}{hint}")
            logger.warning("%s: the column %r is not used", self.path, column)

    def mentions(self, column: str, names: Iterable[str]) -> bool:
        """Whether a column holds any of these names. That does not count as using it."""
        cells = {tidy(cell).casefold() for cell in set(self._columns[column])}
        return not cells.isdisjoint(name.casefold() for name in names)

    def require_no_total(self, column: str) -> None:
        """A sheet's last row often sums the others, and must not pass for one of them."""
        if column in self and len(self) > 1 and _TOTAL.fullmatch(tidy(self._raw(column)[-1])):
            self.fail(len(self) - 1, column, "this looks like a row of totals; remove it")

    def codes(self, column: str, *, blanks: bool = False) -> tuple[Ints, list[str]]:
        """A column of text, as the distinct values and the number of each row's."""
        rough, spellings = pd.factorize(np.array(self._raw(column), dtype=object))
        merged, values = pd.factorize(np.array(list(map(tidy, spellings)), dtype=object))
        codes, names = merged[rough].astype(np.int64), list(values)
        if not blanks and "" in names:
            self.fail(int(np.argmax(codes == names.index(""))), column, "the cell is empty")
        for spelling in spellings:
            if self._delimiter and spelling.count("\n") and self._delimiter in spelling:
                self.fail(
                    self._raw(column).index(spelling), column, "a quote seems to be left open"
                )
        return codes, names

    def text(self, column: str, *, blanks: bool = False) -> list[str]:
        codes, names = self.codes(column, blanks=blanks)
        return [names[code] for code in codes]

    def names(self, column: str) -> list[str]:
        """A column of distinct names."""
        codes, names = self.codes(column)
        if len(names) < len(codes):
            row = int(np.argmax(codes != np.arange(len(codes))))
            self.fail(row, column, f"{names[codes[row]]!r} is repeated")
        return names

    def positions(
        self, column: str, names: Sequence[str], *, blanks: bool = False, kind: str = "option"
    ) -> Ints:
        """Where each cell stands among the names, in any letter case that is clear, or -1."""
        codes, values = self.codes(column, blanks=blanks)
        index: dict[str, int | None] = {}
        for position, name in enumerate(names):
            index[name.casefold()] = None if name.casefold() in index else position
        index |= {name: position for position, name in enumerate(names)} | {"": -1}
        found = [index.get(value, index.get(value.casefold())) for value in values]
        if None in found:
            value = values[found.index(None)]
            cause = f"{value!r} is not a known {kind}{suggestion(value, names[:5000])}"
            self.fail(int(np.argmax(codes == found.index(None))), column, cause)
        return np.array(found, dtype=np.int64)[codes]

    def flags(self, column: str) -> Mask:
        codes, values = self.codes(column, blanks=True)
        for code, value in enumerate(values):
            if value.casefold() not in _YES | _NO:
                self.fail(int(np.argmax(codes == code)), column, f"{value!r} is neither yes nor no")
        return np.array([value.casefold() in _YES for value in values])[codes]

    def numbers(self, column: str, *, least: float = -LARGEST, blanks: bool = False) -> Floats:
        """A column of numbers, each at least `least`, which may be -inf. Blanks give NaN."""
        cells = self._raw(column)
        # Reading a number costs far more than finding that it was read before.
        repetitive = len(set(cells[:1000])) < 500
        codes, distinct = (
            pd.factorize(np.array(cells, object)) if repetitive else (slice(None), cells)
        )
        parsed = self._plain_numbers(list(distinct))
        if parsed is None:
            parsed = np.array([self._number(cell, cells, column) for cell in distinct])
        values: Floats = parsed[codes]
        for row in np.flatnonzero(~((values >= least) & (values <= LARGEST))):
            if cell := cells[row].strip():
                wanted = "a number of at least 0" if least == 0 else "a finite number"
                self.fail(int(row), column, f"{cell!r} is not {wanted}")
            if not blanks:
                hint = "; write -inf for never" if least == -np.inf else ""
                self.fail(int(row), column, f"the cell is empty{hint}")
        return values

    def _plain_numbers(self, cells: list[str]) -> Floats | None:
        """The fast way, for columns that have no more than a decimal mark that is beyond doubt."""
        text = "\n".join(cells)
        if "_" in text or not text.isascii() or ("," in text and "." in text):
            return None
        mark = "," if "," in text else "."
        doubt = self._delimiter != "," or mark == ","
        if mark in text and (doubt or self.source.decimal) and self._mark != mark:
            return None
        try:
            plain = cells if mark == "." else text.replace(",", ".").split("\n")
            return np.array(plain, dtype=np.float64) if len(plain) == len(cells) else None
        except ValueError:
            return None

    def _number(self, cell: str, cells: list[str], column: str) -> float:
        mark = self.source.decimal
        if mark is None and numerals.is_doubtful(cell):
            mark = self._mark or ("." if self._delimiter != ";" and "." in cell else None)
            if mark is None:
                cause = f'{cell!r} could hold a decimal mark or thousands; set decimal = "," or "."'
                self.fail(cells.index(cell), column, cause)
        return numerals.parse(cell, mark)

    @functools.cached_property
    def _mark(self) -> str | None:
        """The table's decimal mark, if it is stated or the first rows show just one."""
        if self.source.decimal:
            return self.source.decimal
        depth = max(20, 20_000 // len(self._columns))
        marks = numerals.decimal_marks(
            cell for column in self._columns.values() for cell in column[:depth]
        )
        return marks.pop() if len(marks) == 1 else None


def _counts_rows(column: list[str]) -> bool:
    """Whether this is the index that pandas and R write without a header."""
    return any(column == list(map(str, range(first, first + len(column)))) for first in (0, 1))
