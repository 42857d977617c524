"""The rows that must be served."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._util.checks import Ints
from .._util.labels import Axis
from .._util.sparse import Matrix, is_sparse, reduce_rows, spans

_MOST_NAMED = 20
_BLOCK_CELLS = 2**20


class Need(NamedTuple):
    """These rows have no outside option, so one of the options at these positions is needed."""

    axis: Axis
    rows: list[int]
    options: Ints

    def describe(self) -> str:
        if len(self.rows) == 1:
            return f"serving {self.axis.describe(self.rows[0])}, which has no outside option"
        names, first = self.axis.names, self.rows[:_MOST_NAMED]
        listed = ", ".join(repr(names[row] if names else row) for row in first)
        if len(self.rows) > len(first):
            listed += f" and {len(self.rows) - len(first):,} more ({len(self.rows):,} in all)"
        return f"serving rows {listed}, which have no outside option"


@dataclasses.dataclass(frozen=True, eq=False)
class Needs:
    """Needs in flat arrays: the k-th has options[start[k]:start[k + 1]], and likewise its rows."""

    axis: Axis
    start: Ints
    options: Any
    row_start: Ints
    rows: Ints

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, k: int) -> Need:
        rows = self.rows[self.row_start[k] : self.row_start[k + 1]].tolist()
        return Need(self.axis, rows, self.options[self.start[k] : self.start[k + 1]])

    def __iter__(self) -> Iterator[Need]:
        return map(self.__getitem__, range(len(self)))

    def describe(self, some: Ints) -> str:
        """Several needs as one."""
        rows = self.rows[spans(self.row_start[some], np.diff(self.row_start)[some])]
        return Need(self.axis, np.sort(rows).tolist(), self.options[:0]).describe()


_ZERO = np.zeros(1, np.int64)
NO_NEEDS = Needs(Axis("row", 0), _ZERO, np.empty(0, np.int32), _ZERO, _ZERO[:0])


def grouped_needs(axis: Axis, rows: Ints, utilities: Matrix) -> Needs:
    """One need for each distinct set of options that some of these rows can take."""
    alike, start, options = (_sparse_sets if is_sparse(utilities) else _dense_sets)(rows, utilities)
    sizes = np.unique(alike, return_counts=True)[1]
    grouped = rows[np.argsort(alike, kind="stable")]
    return Needs(axis, start, options, np.append(0, np.cumsum(sizes)), grouped)


def _dense_sets(rows: Ints, utilities: Matrix) -> tuple[Ints, Ints, Any]:
    """For each of the rows the first with the same set, and the distinct sets, compressed."""
    first: dict[bytes, int] = {}
    alike, sets, step = [], [], 1 + _BLOCK_CELLS // utilities.shape[1]
    for begin in range(0, len(rows), step):
        block = rows[begin : begin + step]
        whole = block[-1] - block[0] < len(block)
        possible = utilities[slice(block[0], block[-1] + 1) if whole else block] > -np.inf
        bits = np.packbits(possible, 1)
        keys = np.ascontiguousarray(bits).view(f"V{bits.shape[1]}").ravel().tolist()
        own = np.arange(begin, begin + len(block))
        alike.append(np.fromiter(map(first.setdefault, keys, own.tolist()), np.int64))
        sets.append(possible[alike[-1] == own])
    lengths = np.concatenate([np.count_nonzero(part, axis=1) for part in sets])
    options = np.concatenate([part.nonzero()[1].astype(np.int32) for part in sets])
    return np.concatenate(alike), np.append(0, np.cumsum(lengths)), options


def _sparse_sets(rows: Ints, utilities: Matrix) -> tuple[Ints, Ints, Any]:
    """The same. Equal sets are found by a sum of random keys, and then compared."""
    indices, own = utilities.indices, np.arange(len(rows))
    starts, lengths = utilities.indptr[rows], np.diff(utilities.indptr)[rows]
    keys = np.random.default_rng(0).integers(2**63, size=utilities.shape[1], dtype=np.uint64)
    hashes = reduce_rows(utilities, np.add, keys[indices], 0)[rows]
    first, group = np.unique(hashes, return_index=True, return_inverse=True)[1:]
    alike = np.where(lengths[first[group]] == lengths, first[group], own)
    later = np.flatnonzero(alike != own)
    one, other = (indices[spans(starts[k], lengths[later])] for k in (later, alike[later]))
    unlike = np.repeat(later, lengths[later])[one != other]
    alike[unlike] = unlike
    kept = alike == own
    stands = np.zeros(utilities.shape[0], dtype=bool)
    stands[rows[kept]] = True
    options = indices[np.repeat(stands, np.diff(utilities.indptr))]
    return alike, np.append(0, np.cumsum(lengths[kept])), options
