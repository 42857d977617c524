"""Results as HTML, for notebooks and the report. All that comes from the user is escaped here."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

from . import text

_MOST_ROWS = 200


def safe(value: Any) -> str:
    # A dollar sign in a span of its own cannot start a formula in a notebook.
    return escape(text.printable(str(value))).replace("$", "<span>$</span>")


def paragraphs(lines: Iterable[str]) -> str:
    return "".join(f"<p>{safe(line)}</p>" for line in lines)


def facts(values: Mapping[Any, str]) -> str:
    left = 'style="text-align:left"'
    rows = (
        f"<tr><th {left}>{safe(k)}</th><td {left}>{safe(v)}</td></tr>" for k, v in values.items()
    )
    return f"<table>{''.join(rows)}</table>" if values else ""


def frame(table: Any) -> str:
    header, rows = text.cells(table.head(_MOST_ROWS))
    head = "".join(f"<th>{safe(name)}</th>" for name in header)
    body = "".join(
        f"<tr><th>{safe(first)}</th>{''.join(f'<td>{safe(cell)}</td>' for cell in rest)}</tr>"
        for first, *rest in rows
    )
    more = [f"... and {len(table) - _MOST_ROWS} more"] if len(table) > _MOST_ROWS else []
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{paragraphs(more)}"
