"""The rows and options of a problem, and lining inputs up with them by label."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .checks import Floats, Ints, finite, floats, frozen, suggestion
from .frames import is_pandas as is_pandas
from .frames import to_pandas as to_pandas


def split_labels(values: Any) -> tuple[list[Any] | None, Any]:
    """The labels and the values of a mapping or Series; None and the input for anything else."""
    if isinstance(values, Mapping):
        return list(values), list(values.values())
    if is_pandas(values, "Series"):
        return values.index.tolist(), values.to_numpy()
    return None, values


def is_position(item: Any) -> bool:
    return isinstance(item, int | np.integer) and not isinstance(item, bool)


def as_list(items: Any, argument: str) -> list[Any]:
    """Options as a list; a single name or position stands for itself."""
    if isinstance(items, str) or is_position(items):
        return [items]
    if isinstance(items, Mapping) or not isinstance(items, Iterable):
        raise TypeError(f"{argument} must list options by name or position, not {items!r}")
    return list(items)


class Axis:
    """The options, or the rows: how many there are, and their names if they have any."""

    def __init__(self, kind: str, size: int, labels: Sequence[Any] | None = None) -> None:
        self.kind = kind
        self.size = size
        self.names: tuple[str, ...] | None = None
        self._numbered = False  # the names were whole numbers, which look like positions
        if labels is not None and not all(is_position(a) and a == k for k, a in enumerate(labels)):
            self.names = tuple(map(str, labels))
            self._numbered = any(map(is_position, labels))
        self._index = {name: position for position, name in enumerate(self.names or ())}

    @classmethod
    def of_options(cls, size: int, labels: Any, argument: str) -> "Axis":
        if labels is None:
            return cls("option", size)
        labels = as_list(labels, argument)
        if len(labels) != size:
            raise ValueError(f"{argument} has {len(labels)} names for {size} options")
        _require_distinct(labels, argument, "option")
        return cls("option", size, labels)

    def describe(self, position: int) -> str:
        return f"{self.kind} {repr(self.names[position]) if self.names else position}"

    def position(self, item: Any, argument: str) -> int:
        if isinstance(item, str):
            if item in self._index:
                return self._index[item]
            hint = suggestion(item, self._index) if self.names else "; the options have no names"
            raise ValueError(f"{argument} has the unknown {self.kind} {str(item)!r}{hint}")
        if isinstance(item, bool | np.bool_):
            raise TypeError(
                f"{argument} is a mask of True and False, but must list names or positions; "
                "pass numpy.flatnonzero(mask)"
            )
        if not is_position(item):
            raise TypeError(f"{argument} has {item!r}, which is neither a name nor a position")
        named = self._index.get(str(item)) if self._numbered else None
        if 0 <= item < self.size:
            if named is not None and named != item:
                raise ValueError(
                    f"{argument} has {item}, which is both a position and the name of another "
                    f"{self.kind}; give names as text, such as '{item}'"
                )
            return int(item)
        if named is None:
            raise ValueError(
                f"{argument} has the unknown {self.kind} {item}; "
                f"positions run from 0 to {self.size - 1}"
            )
        return named

    def positions(self, items: Any, argument: str) -> Ints:
        """The positions of distinct options, given by name or position."""
        found = [self.position(item, argument) for item in as_list(items, argument)]
        if len(set(found)) < len(found):
            repeated = Counter(found).most_common(1)[0][0]
            masklike = len(found) == self.size and set(found) <= {0, 1}
            hint = "; if this is a mask, pass numpy.flatnonzero(mask)" if masklike else ""
            raise ValueError(f"{argument} repeats {self.describe(repeated)}{hint}")
        return np.array(found, dtype=np.int64)

    def locate(self, labels: Sequence[Any], argument: str, *, partial: bool = False) -> Ints:
        """Where each label stands on this axis. Unless `partial`, they must cover all of it."""
        given = tuple(map(str, labels))
        own = self.names or tuple(map(str, range(self.size)))
        if given == own:
            return np.arange(self.size)
        _require_distinct(given, argument, self.kind)
        _require_distinct(own, f"{argument} cannot be aligned, since the demand", self.kind)
        index = {name: position for position, name in enumerate(own)}
        for label in given:
            if label not in index:
                hint = suggestion(label, own[:5000])
                if not self.names:
                    hint = f"; the demand's {self.kind}s have no names, so pass a plain array"
                raise ValueError(f"{argument} has the unknown {self.kind} {label!r}{hint}")
        if len(given) < self.size and not partial:
            missing = index[min(set(own) - set(given), key=index.__getitem__)]
            raise ValueError(f"{argument} has no value for {self.describe(missing)}")
        return np.array([index[label] for label in given], dtype=np.int64)

    def vector(self, values: Any, argument: str, *, or_else: float | None = None) -> Floats:
        """One finite number per member, from a scalar, a sequence, a mapping or a Series."""
        labels, values = split_labels(values)
        array = floats(values, argument)
        if labels is not None:
            array = array[np.argsort(self.locate(labels, argument))]
        if self.kind == "row" and array.shape == (self.size, 1):
            array = array[:, 0]
        if array.shape not in ((), (self.size,)):
            raise ValueError(
                f"{argument} has shape {array.shape}, but must be one number, "
                f"or one for each of the {self.size} {self.kind}s"
            )
        return np.broadcast_to(finite(array, argument, or_else=or_else), (self.size,))


def _require_distinct(labels: Sequence[Any], argument: str, kind: str) -> None:
    for label, count in Counter(map(str, labels)).items():
        if count > 1:
            raise ValueError(f"{argument} repeats the {kind} {label!r}")


def matrix(
    values: Any, rows: Axis, options: Axis, argument: str, *, or_else: float | None = None
) -> Floats:
    """Finite numbers by row and option, kept as small as they came: broadcast them before use."""
    if is_pandas(values, "DataFrame"):
        array = floats(values, argument)[np.argsort(rows.locate(values.index.tolist(), argument))]
        array = array[:, np.argsort(options.locate(values.columns.tolist(), argument))]
    elif split_labels(values)[0] is not None:
        array = options.vector(values, argument, or_else=or_else)
    else:
        array = floats(values, argument)
    shape = (rows.size, options.size)
    if array.shape not in ((), shape[1:], shape, (1, options.size), (rows.size, 1)):
        raise ValueError(
            f"{argument} has shape {array.shape}, but must be one number, one per {options.kind} "
            f"{shape[1:]}, one per row {(rows.size, 1)}, or one per row and {options.kind} {shape}"
        )
    return frozen(finite(array, argument, or_else=or_else))


def utility_table(
    utilities: Any, names: Any, argument: str = "utilities"
) -> tuple[Floats, Axis, Axis]:
    """A rows x options table of utilities, with the axes that it defines."""
    row_labels = None
    if is_pandas(utilities, "DataFrame"):
        row_labels, labels = utilities.index.tolist(), utilities.columns.tolist()
    else:
        labels, utilities = split_labels(utilities)
    array = floats(utilities, argument)
    if array.ndim not in (1, 2) or array.size == 0:
        raise ValueError(
            f"{argument} has shape {array.shape}, but must be rows x options, or one row, "
            "with at least one of each"
        )
    array = np.atleast_2d(finite(array, argument, or_else=-np.inf))
    options = Axis.of_options(array.shape[1], labels, argument)
    if names is not None:
        own, options = options.names, Axis.of_options(array.shape[1], names, "names")
        if own is not None:
            array = np.ascontiguousarray(array[:, np.argsort(options.locate(own, argument))])
    return frozen(array), Axis("row", len(array), row_labels), options
