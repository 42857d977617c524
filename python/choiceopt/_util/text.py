"""Results as text for a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from .checks import Floats

_MOST_ROWS = 30


def printable(name: str) -> str:
    """A user's name with control characters spelled out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in name)


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Aligned columns: the first to the left, the others to the right."""
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in cells
    )


def cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return (
            ""
            if value != value
            else f"{value + 0:,.0f}"
            if 1e6 <= abs(value) < 1e15
            else f"{value + 0:.6g}"
        )
    return ", ".join(value) if isinstance(value, list) else str(value)


def cells(frame: Any) -> tuple[list[str], list[list[str]]]:
    """A DataFrame's header and rows as text, with its index as the first column."""
    header = [str(frame.index.name or ""), *map(str, frame.columns)]
    return header, [[cell(value) for value in row] for row in frame.astype(object).itertuples()]


def summary(
    headline: Mapping[str, str], names: Sequence[str], columns: Mapping[str, Floats]
) -> str:
    width = max(map(len, headline))
    lines = [f"{key:{width}}  {printable(value)}" for key, value in headline.items()]
    rows = [
        [name, *(cell(values[row]) for values in columns.values())]
        for row, name in enumerate(names[:_MOST_ROWS])
    ]
    if rows:
        lines += ["", table(["option", *columns], rows)]
    if len(names) > _MOST_ROWS:
        lines.append(f"... and {len(names) - _MOST_ROWS} more")
    return "\n".join(lines)
