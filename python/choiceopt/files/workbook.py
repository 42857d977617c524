"""A workbook's sheet as columns of text.

openpyxl finds the sheets, strings and formats. The cells are read here, because its streaming
reader tells nothing of merged cells or missing results, and its other one builds every empty cell.
"""

import bisect
import contextlib
import functools
import io
import itertools
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element, iterparse

from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import is_date_format, is_timedelta_format
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601
from openpyxl.xml.constants import SHEET_MAIN_NS

from .grid import TITLE_ROWS, Grid, Source, require_room
from .numerals import Number, ShownAsZero

_ROW, _VALUE, _FORMULA, _MERGE, _INLINE, _RUN, _TEXT = (
    f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("row", "v", "f", "mergeCell", "is", "r", "t")
)
_UNCOMPUTED = "this formula has no stored value; open the workbook, recalculate it and save it"


class _Sheet:
    """A sheet's filled cells, by row and column number. They are read as they are asked for."""

    def __init__(self, reader: ExcelReader, name: str, part: str) -> None:
        self.reader, self.sheet, self.part = reader, reader.wb[name], part
        self.merges: list[tuple[int, int, int, int]] = []
        self.formulas: dict[tuple[int, int], str | None] = {}  # with their stored values
        self.format = functools.cache(self._format)
        self.rest = self._rows()
        self.head = dict(itertools.islice(self.rest, TITLE_ROWS))

    def _rows(self) -> Iterator[tuple[int, dict[int, str]]]:
        row = 0
        for _, element in iterparse(self.reader.archive.open(self.part)):
            if element.tag == _MERGE:
                self.merges.append(range_boundaries(element.attrib["ref"]))
            elif element.tag == _ROW:
                row, column, cells = int(float(element.get("r", row + 1))), 0, {}
                for cell in element:
                    place = cell.get("r")
                    column = coordinate_to_tuple(place)[1] if place else column + 1
                    text = self._text(cell)
                    text = text if text.isascii() else unicodedata.normalize("NFC", text)
                    if cell.find(_FORMULA) is not None:
                        stored = text or cell.get("t") == "str"
                        self.formulas[row, column] = text if stored else None
                        text = text if stored else "="
                    if text.strip():
                        cells[column] = text
                element.clear()
                if cells:
                    yield row, cells

    def _format(self, style: int) -> tuple[int, bool, bool]:
        """The digits that it pads to, as 000 does for an id; whether it is a date; a duration."""
        code = ReadOnlyCell(self.sheet, 1, 1, None, style_id=style).number_format or ""
        return len(code) * (set(code) == {"0"}), is_date_format(code), is_timedelta_format(code)

    def _text(self, cell: Element) -> str:
        kind, stored = cell.get("t", "n"), cell.findtext(_VALUE)
        if kind == "inlineStr":
            parts = cell.findall(f"{_INLINE}/{_TEXT}") + cell.findall(f"{_INLINE}/{_RUN}/{_TEXT}")
            return "".join(part.text or "" for part in parts)
        if not stored or kind in ("str", "e"):
            return stored or ""
        if kind == "s":
            return str(self.reader.shared_strings[int(stored)])
        if kind != "n":
            return str(bool(int(stored)) if kind == "b" else from_ISO8601(stored))
        value = int(stored) if stored.isdecimal() else float(stored)
        digits, dated, lasting = self.format(int(cell.get("s") or 0))
        if dated:
            try:
                return str(from_excel(value, self.reader.wb.epoch, timedelta=lasting))
            except (OverflowError, ValueError):
                return "#VALUE!"
        if digits == 1 and 0 < value < 0.5:
            return ShownAsZero(value)
        return Number(value) if value % 1 or abs(value) > 1e18 else str(int(value)).zfill(digits)

    def uncomputed(self) -> list[tuple[int, int]]:
        """Programs that write formulas store nothing for them, or 0 and a call to recalculate."""
        settings = self.reader.archive.read(self.reader.parser.workbook_part_name)
        stale = re.search(rb'fullCalcOnLoad="(1|true)"', settings)
        zeros = stale and set(self.formulas.values()) <= {"0", None}
        return [place for place, value in self.formulas.items() if zeros or value is None]


@contextlib.contextmanager
def _parsing(source: Source) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            yield
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise ValueError(f"{source.path} is not a readable xlsx workbook: {error}") from None


def read_sheet(source: Source, data: bytes, known: Callable[[list[str]], int]) -> Grid:
    with _parsing(source):
        sheets = _filled_sheets(data)
    sheet = sheets[_choose(source, sheets, known)]
    with _parsing(source):
        cells = sheet.head | dict(sheet.rest)
    rows, places = sorted(cells), sorted(set().union(*cells.values()))
    require_room(source.path, len(rows), len(places), sum(map(len, cells.values())))
    grid = Grid([[cells[row].get(at, "") for row in rows] for at in places], None, rows, places)
    for row, column in sheet.uncomputed():
        grid.faults.append((row, column, _UNCOMPUTED))
    _spread(grid, sheet.merges, cells)
    return grid


def _filled_sheets(data: bytes) -> dict[str, _Sheet]:
    reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
    reader.read()
    names = {sheet.title for sheet in reader.wb.worksheets}
    parts = {entry.name: link.target for entry, link in reader.parser.find_sheets()}
    sheets = {name: _Sheet(reader, name, part) for name, part in parts.items() if name in names}
    return {name: sheet for name, sheet in sheets.items() if sheet.head}


def _choose(source: Source, sheets: dict[str, _Sheet], known: Callable[[list[str]], int]) -> str:
    """The sheet that is named, or else the only one with the table's columns, visible if any is."""
    if not sheets:
        raise ValueError(f"{source.path} needs a header and at least one row")
    if source.sheet is not None:
        wanted = source.sheet.strip().casefold()
        fitting = [name for name in sheets if name.strip().casefold() == wanted]
    else:
        fit = {
            name: min(2, max(known(list(row.values())) for row in sheet.head.values()))
            for name, sheet in sheets.items()
        }
        best = {
            name: (fit[name] > 0, s.sheet.sheet_state == "visible") for name, s in sheets.items()
        }
        shown = [name for name in sheets if best[name] == max(best.values())]
        fitting = [name for name in shown if fit[name] == max(fit[each] for each in shown)]
        if len(fitting) == 1 and len(shown) > 1:
            source.warn(
                f"{source.path}: of the sheets {shown}, {fitting[0]!r} is read"
                + source.advice('; to be sure, add sheet = "..."')
            )
    if len(fitting) != 1:
        remedy = source.advice('name one with sheet = "..."', "save the right one on its own")
        raise ValueError(f"{source.path} has the filled sheets {list(sheets)}; {remedy}")
    return fitting[0]


def _spread(
    grid: Grid, merges: list[tuple[int, int, int, int]], cells: dict[int, dict[int, str]]
) -> None:
    """A cell merged down a column holds for each of its rows. One merged across has no column."""
    for left, top, right, bottom in set(merges):
        if text := cells.get(top, {}).get(left):
            first, end = bisect.bisect(grid.rows, top), bisect.bisect(grid.rows, bottom)
            at = bisect.bisect_left(grid.places, left)
            grid.columns[at][first:end] = [text] * (end - first)
            if end > first:
                grid.merged.append((top, left))
            for column in grid.places[at + 1 : bisect.bisect(grid.places, right)]:
                grid.faults.append((top, column, "this cell is merged with the one to its left"))
