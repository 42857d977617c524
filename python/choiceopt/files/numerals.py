"""Numbers as people write them."""

import math
import re
import unicodedata
from collections.abc import Iterable

from .grid import Number

_SYMBOLS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u221e": "inf"} | dict.fromkeys("$€£¥"))
_GROUP_GAP = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
# "1,234" and "1.234" are a thousand times apart, depending on where they were written.
_DOUBTFUL = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\{group}\d{{3}})+)(?:\{mark}\d*)?|\{mark}\d+)(?:e[+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}


def _bare(cell: str) -> tuple[str, float]:
    """A cell without currency, percent and accounting signs, and the factor that they imply."""
    text, factor = unicodedata.normalize("NFKC", cell).translate(_SYMBOLS).strip().lower(), 1.0
    if text.startswith("(") and text.endswith(")"):
        text, factor = text[1:-1].strip(), -1.0
    elif text.endswith("-"):
        text, factor = text[:-1].strip(), -1.0
    if text.endswith("%"):
        text, factor = text[:-1].strip(), factor / 100
    return re.sub(r"^([+-])\s+", r"\1", _GROUP_GAP.sub("", text)), factor


def is_doubtful(cell: str) -> bool:
    return not isinstance(cell, Number) and _DOUBTFUL.fullmatch(_bare(cell)[0]) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that some of these cells can only be read with."""
    marks: set[str] = set()
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, Number):
            fits = [mark for mark, form in _FORMS.items() if form.fullmatch(_bare(cell)[0])]
            if len(fits) == 1:
                marks.update(fits)
    return marks


def parse(cell: str, mark: str | None) -> float:
    """The number in a cell, or NaN. With no `mark`, either is taken as the decimal one."""
    if isinstance(cell, Number):
        return float(cell)
    text, factor = _bare(cell)
    if text.lstrip("+-") in ("inf", "infinity"):
        return -math.inf if text.startswith("-") else math.inf
    for decimal in mark or ".,":
        if _FORMS[decimal].fullmatch(text):
            value = float(text.replace("," if decimal == "." else ".", "").replace(",", "."))
            return value * factor if abs(factor) == 1 else math.copysign(1, factor) * value / 100
    return math.nan
