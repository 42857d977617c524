"""Tables of text read from CSV files, with errors that name the file, row and column."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import numpy as np
import pandas as pd

from ..checks import LARGEST, Floats, Ints, suggestion


class Table:
    def __init__(self, path: Path) -> None:
        self.path = path
        lines, records = [], []
        try:
            with path.open(newline="", encoding="utf-8-sig") as file:
                reader = csv.reader(file, strict=True)
                for record in reader:
                    if any(cell.strip() for cell in record):
                        lines.append(reader.line_num)
                        records.append([cell.strip() for cell in record])
        except OSError as error:
            raise ValueError(f"cannot read {path}: {error.strerror}") from None
        except UnicodeDecodeError:
            raise ValueError(f"{path} is not UTF-8 text; save it as 'CSV UTF-8'") from None
        except csv.Error as error:
            raise ValueError(f"{path}, row {reader.line_num}: {error}") from None
        if len(records) < 2:
            raise ValueError(f"{path} needs a header and at least one row")
        self.header, self._lines = records[0], lines[1:]
        for name in self.header:
            if self.header.count(name) > 1:
                raise ValueError(f"{path} has the column {name!r} twice")
        for line, record in zip(lines, records, strict=True):
            if len(record) != len(self.header):
                raise ValueError(
                    f"{path}, row {line}: {len(record)} cells under {len(self.header)} columns"
                )
        self._cells = np.array(records[1:], dtype=object)

    def __len__(self) -> int:
        return len(self._cells)

    def __contains__(self, column: str) -> bool:
        return column in self.header

    def fail(self, row: int, column: str, cause: str) -> NoReturn:
        raise ValueError(f"{self.path}, row {self._lines[row]}, column {column!r}: {cause}")

    def text(self, column: str, *, blanks: bool = False) -> np.ndarray:
        if column not in self:
            raise ValueError(
                f"{self.path} has no column {column!r}{suggestion(column, self.header)}"
            )
        cells = self._cells[:, self.header.index(column)]
        if not blanks and (cells == "").any():
            self.fail(int(np.argmax(cells == "")), column, "the cell is empty")
        return cells

    def names(self, column: str) -> list[str]:
        """A column of distinct names."""
        cells = self.text(column)
        if (repeats := pd.Index(cells).duplicated()).any():
            self.fail(int(repeats.argmax()), column, f"{cells[repeats.argmax()]!r} is repeated")
        return list(cells)

    def positions(self, column: str, names: Sequence[str], *, blanks: bool = False) -> Ints:
        """Where each cell stands among the options' names; -1 for a blank."""
        cells = self.text(column, blanks=blanks)
        found = pd.Index(names).get_indexer(pd.Index(cells))
        if (unknown := (found < 0) & (cells != "")).any():
            cell = cells[unknown.argmax()]
            cause = f"{cell!r} is not an option{suggestion(cell, names)}"
            self.fail(int(unknown.argmax()), column, cause)
        return found.astype(np.int64)

    def numbers(self, column: str, *, least: float = -LARGEST) -> Floats:
        """A column of numbers, each at least `least`, which may be -inf."""
        cells = self.text(column)
        values = np.asarray(pd.to_numeric(pd.Series(cells), errors="coerce"), dtype=np.float64)
        if (bad := ~((values >= least) & (values <= LARGEST))).any():
            row = int(bad.argmax())
            wanted = "a number of at least 0" if least == 0 else "a finite number"
            self.fail(row, column, f"{cells[row]!r} is not {wanted}")
        return cells.astype(np.float64)
