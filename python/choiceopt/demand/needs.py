"""The rows that must be served."""

from typing import NamedTuple

import numpy as np

from .._util.checks import Ints, Mask
from .._util.labels import Axis

_MOST_NAMED = 20


class Need(NamedTuple):
    """These rows have no outside option, so one of the `acceptable` options must be offered."""

    axis: Axis
    rows: list[int]
    acceptable: Mask

    def describe(self) -> str:
        if len(self.rows) == 1:
            return f"serving {self.axis.describe(self.rows[0])}, which has no outside option"
        names, first = self.axis.names, self.rows[:_MOST_NAMED]
        listed = ", ".join(repr(names[row] if names else row) for row in first)
        if len(self.rows) > len(first):
            listed += f" and {len(self.rows) - len(first):,} more ({len(self.rows):,} in all)"
        return f"serving rows {listed}, which have no outside option"


def grouped_needs(axis: Axis, rows: Ints, acceptable: Mask) -> list[Need]:
    """One need for each distinct line of `acceptable`, which has a line for each of `rows`."""
    needs: dict[bytes, Need] = {}
    for row, bits, own in zip(rows.tolist(), np.packbits(acceptable, 1), acceptable, strict=True):
        if (key := bits.tobytes()) not in needs:
            needs[key] = Need(axis, [], own)
        needs[key].rows.append(row)
    return list(needs.values())
