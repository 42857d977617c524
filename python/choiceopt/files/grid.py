"""A CSV file or a workbook's sheet as columns of text, however it was saved."""

import codecs
import io
import itertools
import logging
import re
import stat
import unicodedata
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from .._util.machine import require_memory

logger = logging.getLogger("choiceopt")

MOST_BYTES = 256 * 2**20
TITLE_ROWS = 50  # the header must be among this many
_BOMS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class Source(NamedTuple):
    """A table's file, and the answers to what the file itself may leave open."""

    path: Path
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None


class Grid(NamedTuple):
    columns: list[list[str]]  # of equal length, with a cell for every row of the file
    delimiter: str | None  # None for a workbook


def read_bytes(path: Path) -> bytes:
    try:
        info = path.stat()
        if not stat.S_ISREG(info.st_mode):
            raise ValueError(f"cannot read {path}: it is not an ordinary file")
        _require_size(path, info.st_size)
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None


def _require_size(path: Path, size: int) -> None:
    if size > MOST_BYTES:
        raise ValueError(
            f"{path} holds {size / 2**20:,.0f} MB, and the limit is {MOST_BYTES // 2**20} MB; "
            "pass larger data as arrays in Python"
        )


def decode(path: Path, data: bytes, encoding: str | None = None) -> str:
    """By the byte-order mark, else the given encoding, else UTF-8, else with a warning cp1252."""
    chosen = next((name for mark, name in _BOMS if data.startswith(mark)), encoding)
    head = data[:200]
    if chosen is None and head.count(0) > len(head) // 4:
        chosen = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise ValueError(f"{path}: the encoding {chosen!r} is unknown") from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        place = f"{path}, row {len((data[:start] + b'.').splitlines())}"
        text = data.decode("cp1252", "replace")
        if chosen is not None or "\ufffd" in text:
            raise ValueError(
                f"{place}: this is not {chosen or 'UTF-8'} text; save it as 'CSV UTF-8', "
                'or name its code page, as in encoding = "cp1250"'
            ) from None
        logger.warning(
            "%s is not UTF-8, so it is read as Windows-1252; if names look wrong, set encoding",
            place,
        )
    if "\0" in text:
        raise ValueError(f"{path} is not a text file; save it as CSV or xlsx")
    return unicodedata.normalize("NFC", text).lstrip("\ufeff").rstrip("\x1a")


def read_grid(source: Source, known: Callable[[list[str]], int]) -> Grid:
    """`known` counts the column names in a row, which tells the delimiter from look-alikes."""
    path, data = source.path, read_bytes(source.path)
    if data.startswith(b"PK\x03\x04"):
        return Grid(
            list(map(list, itertools.zip_longest(*_sheet_rows(source, data), fillvalue=""))), None
        )
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path} is an old or locked Excel file; save it as xlsx or CSV")
    if source.sheet is not None:
        raise ValueError(f"{path} is not a workbook, so it has no sheet {source.sheet!r}")
    text = decode(path, data, source.encoding)
    head = text[:1_000_000].splitlines()[:TITLE_ROWS]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = [[cell.strip(' "') for cell in line.split(delimiter)] for line in head] or [[]]
        return max(map(known, rows)), sum(len(row) > 1 for row in rows)

    delimiter = max(",;\t|", key=fit)
    return Grid(_csv_columns(path, text, delimiter), delimiter)


def _csv_columns(path: Path, text: str, delimiter: str) -> list[list[str]]:
    data = text.encode()
    lines, width = 1 + max(data.count(b"\n"), data.count(b"\r")), 1
    while text and not text.isspace():
        require_memory(32 * width * lines, f"{path}, with {width:,} columns,")
        try:
            # The blank first row keeps pandas from taking a long row's cells for an index.
            frame = pd.read_csv(
                io.BytesIO(b"\n" + data),
                sep=delimiter,
                names=range(width),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
            return [frame[column].tolist()[1:] for column in frame]
        except pd.errors.ParserError as error:
            if wider := re.search(r"saw (\d+)", str(error)):  # start over, with room for that row
                width = max(width + 1 + width // 4, int(wider[1]))
            elif row := re.search(r"starting at row (\d+)", str(error)):
                raise ValueError(f"{path}, row {row[1]}: a quote is left open") from None
            else:
                raise ValueError(f"{path} is not a readable CSV file: {error}") from None
    return []


def _sheet_rows(source: Source, data: bytes) -> list[list[str]]:
    path = source.path
    try:
        import openpyxl
    except ImportError:
        raise ValueError(f"reading {path} needs the package openpyxl; install it") from None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
    except zipfile.BadZipFile:
        raise ValueError(f"{path} is a damaged workbook") from None
    _require_size(path, unpacked)
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()
            sheets = {
                sheet.title: sheet
                for sheet in book.worksheets
                if any(
                    any(cell is not None for cell in row)
                    for row in itertools.islice(sheet.values, TITLE_ROWS)
                )
            }
            wanted = [
                name
                for name in sheets
                if (source.sheet or name).strip().casefold() == name.strip().casefold()
            ]
            if len(wanted) == 1:
                return [[_cell_text(cell) for cell in row] for row in sheets[wanted[0]].iter_rows()]
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise ValueError(f"{path} is not a readable xlsx workbook: {error}") from None
    raise ValueError(f'{path} has the filled sheets {list(sheets)}; name one with sheet = "..."')


class Number(str):
    """The text of a cell that a workbook stores as a number, so that its dot is beyond doubt."""


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else unicodedata.normalize("NFC", str(value))
    if value % 1 or abs(value) > 1e18:
        return Number(value)
    # A format such as 000 is how a sheet keeps the zeros of an id.
    padded = re.fullmatch("0+", cell.number_format or "")
    return str(int(value)).zfill(len(padded[0]) if padded else 0)
