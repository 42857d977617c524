"""Turning arguments into numbers, with errors that name the argument and the place."""

import datetime
import difflib
import numbers
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .frames import fill_values, is_pandas, is_sparse, to_pandas
from .machine import require_memory

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

# Products and sums of larger numbers could overflow.
LARGEST = 1e100
_BLOCK_CELLS = 2**16  # fit in a core's cache
_TIMES = (datetime.timedelta, datetime.date, datetime.time, np.timedelta64, np.datetime64)


def floats(values: Any, argument: str) -> Floats:
    """A private copy of `values` as an array of floats."""
    if values is None:
        raise TypeError(f"{argument} must be numbers, not None")
    if is_sparse(values):
        raise TypeError(
            f"{argument} cannot be sparse; pass a dense array with a value in each place"
        )
    if np.ma.is_masked(values):
        raise ValueError(f"{argument} has masked entries; fill them in first")
    values = to_pandas(values)
    if is_pandas(values, "DataFrame") and not all(
        isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in values.dtypes
    ):
        if fill_values(values):
            require_dense(values.shape, argument)
        return np.column_stack([_column(name, cells, argument) for name, cells in values.items()])
    try:
        array = np.asarray(values)
        kinds = set(map(type, array.flat)) if array.dtype == object else {array.dtype.type}
        if array.dtype == object and isinstance(values, list | tuple):
            # Stacked beside plain numbers, a row of nanoseconds has already become integers.
            kinds |= {row.dtype.type for row in values if isinstance(row, np.ndarray)}
        if array.dtype.kind == "c":
            raise TypeError("they are complex")
        if not any(issubclass(kind, _TIMES) for kind in kinds):
            if any(kind.__name__ == "NAType" for kind in kinds):
                array = np.where(sys.modules["pandas"].isna(array), np.nan, array)
            return np.array(values if array.dtype.kind in "SU" else array, np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{argument} must be a rectangular array of numbers: {error}") from None
    raise ValueError(_no_unit(argument))


def require_dense(shape: tuple[int, int], argument: str) -> None:
    """Whatever needs a sparse table dense goes on to make a few more tables of its size."""
    rows, columns = shape
    require_memory(32 * rows * columns, f"a dense copy of {argument}, {rows:,} x {columns:,},")


def _column(name: Any, cells: Any, argument: str) -> Floats:
    try:
        return floats(cells, f"{argument}[{name!r}]")
    except ValueError as error:
        if not any(isinstance(cell, str) for cell in cells):
            raise
        raise ValueError(
            f"{error}; if that column names the rows, drop it, or make it a pandas frame's index"
        ) from None


def _no_unit(argument: str) -> str:
    return (
        f"{argument} must be in plain numbers, not durations or dates; divide a duration by the "
        "unit that you mean, such as datetime.timedelta(minutes=1), and subtract a start from a "
        "date first"
    )


def warn(message: str) -> None:
    """A UserWarning that points at the caller's own line, outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "choiceopt":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)


def frozen(array: Floats) -> Floats:
    array.flags.writeable = False
    return array


def reject(bad: Mask, values: Floats, argument: str, rule: str) -> None:
    """Raises an error about the first entry of `values` that `bad` marks, if there is one."""
    if np.any(bad):
        index = np.unravel_index(np.argmax(bad), np.shape(bad))
        place = f"[{', '.join(map(str, index))}]" if index else ""
        raise ValueError(f"{argument}{place} is {values[index]:g}, but {rule}")


def row_blocks(table: Floats) -> Iterator[slice]:
    """A few rows at a time, so that several passes over them cost little more than one."""
    step = 1 + _BLOCK_CELLS * len(table) // max(table.size, 1)
    return (slice(start, start + step) for start in range(0, len(table), step))


def finite(values: Floats, argument: str, *, or_else: float | None = None) -> Floats:
    """Checks that all values are finite, or equal to the one infinity `or_else`."""

    def bad(some: Floats) -> Mask:
        allowed = (np.abs(some) <= LARGEST) | (some == (np.nan if or_else is None else or_else))
        return np.asarray(~allowed)

    rule = f"must be a number within ±{LARGEST:g}" + f", or {or_else}" * (or_else is not None)
    table = np.atleast_1d(values)
    for rows in row_blocks(table) if table.size else ():
        some = table[rows]
        if not (some.min() >= -LARGEST and some.max() <= LARGEST) and bad(some).any():
            reject(bad(values), values, argument, rule)
    return values


def number(value: Any, argument: str, low: float = -LARGEST, high: float = LARGEST) -> float:
    if isinstance(value, _TIMES):
        raise TypeError(_no_unit(argument))
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{argument} must be a number, not {value!r}")
    if not (low <= value <= high):  # type: ignore[operator]
        raise ValueError(f"{argument} must be between {low:g} and {high:g}, not {value}")
    return float(value)


def whole(value: Any, argument: str, low: int = 0, high: float = 2**31 - 1) -> int:
    if number(value, argument, low, high) % 1:
        raise ValueError(f"{argument} must be a whole number, not {value}")
    return int(value)


def suggestion(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str:
    """The end of a message about an unknown word: the closest choice, if one is close."""
    by_case = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold(), by_case, n=1, cutoff=cutoff)
    return f"; did you mean {by_case[close[0]]!r}?" if close else ""


def one_of(value: Any, argument: str, choices: Iterable[str]) -> str:
    known = list(choices)
    if not isinstance(value, str) or value not in known:
        raise ValueError(
            f"{argument} must be one of {', '.join(map(repr, known))}, not {value!r}"
            + suggestion(str(value), known)
        )
    return value


def abridged(items: Sequence[Any], most: int = 6) -> str:
    shown = ", ".join(
        repr(item.item() if isinstance(item, np.generic) else item) for item in items[:most]
    )
    return f"[{shown}, ... {len(items) - most} more]" if len(items) > most else f"[{shown}]"
