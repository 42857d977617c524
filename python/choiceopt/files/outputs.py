"""The files that the commands write: checked before solving, then replaced all or none."""

import csv
import io
import os
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._util.output import require_writable, write_all
from ..analysis import plot
from ..analysis.batch import Batch
from ..analysis.report import write_report
from ..model.result import Evaluation, Result
from .problem_file import ProblemFile


class Outputs:
    """The destinations of one run, of which any may be None."""

    def __init__(
        self, table: Path | None = None, report: Path | None = None, picture: Path | None = None
    ) -> None:
        self.table, self.report, self.picture = table, report, picture
        for path, form in (table, "csv"), (report, "html"):
            if path is not None:
                require_writable(path, form)
        if picture is not None:
            _require_drawable(picture)
            require_writable(picture, _picture_format(picture))

    def require_apart(self, inputs: Iterable[Path | None]) -> None:
        """Refuses a destination that is one of the inputs, or another destination."""
        taken = set(map(_identity, filter(None, inputs)))
        for path in filter(None, [self.table, self.report, self.picture]):
            if _identity(path) in taken:
                raise ValueError(f"cannot write {path}: this run already reads or writes that file")
            taken.add(_identity(path))

    def save(self, file: ProblemFile, result: Result) -> None:
        self._write(
            (self.report, partial(_write_report, file, result)),
            (self.table, partial(_write_plan, result)),
        )

    def save_sweep(self, batch: Batch) -> None:
        self._write(
            (self.picture, partial(_draw_sweep, batch)), (self.table, partial(_write_sweep, batch))
        )

    @staticmethod
    def _write(*writers: tuple[Path | None, Callable[[Path], None]]) -> None:
        write_all({path: write for path, write in writers if path is not None})


def _identity(path: Path) -> object:
    """The same for all names of a file, also on a disk that ignores case."""
    try:
        info = path.stat()
    except OSError:
        return os.path.realpath(path)
    return info.st_dev, info.st_ino or os.path.realpath(path)


def _picture_format(path: Path) -> str:
    return path.suffix[1:].lower() or "png"


def _require_drawable(path: Path) -> None:
    """Makes a trial picture, since some formats that Matplotlib lists need other programs."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise ValueError("--plot needs the package matplotlib; install it") from None
    figure = Figure(figsize=(1, 1))
    figure.suptitle("trial")
    try:
        figure.savefig(io.BytesIO(), format=_picture_format(path))
    except (ValueError, RuntimeError, OSError) as error:
        raise ValueError(
            f"cannot write {path}: {error}; end the name in .png, .svg or .pdf"
        ) from None


def _draw_sweep(batch: Batch, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained")
    plot.sweep(batch, figure.subplots())
    figure.savefig(path, format=_picture_format(path))


def _write_report(file: ProblemFile, result: Result, path: Path) -> None:
    plots = {}
    if file.places is not None:
        draw = partial(plot.catchments, file.problem, result, **file.places)
        plots["Sites and catchments"] = draw
    write_report(path, file.problem, result, plots=plots)


def _write_plan(plan: Evaluation, path: Path) -> None:
    table = plan.table().astype(object)
    _write_csv(path, ["option", *table.columns], table.itertuples())


def _write_sweep(batch: Batch, path: Path) -> None:
    rows = [
        [key, r.status, r.objective, r.bound, "; ".join(r.offered_names)]
        for key, r in batch.results.items()
    ]
    rows += [[key, error, "", "", ""] for key, error in batch.failures.items()]
    _write_csv(path, [batch.label, "status", "objective", "bound", "offered"], rows)


def _write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """UTF-8 with a byte-order mark, which is what spreadsheets need to show names correctly."""
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file).writerows([_field(value) for value in row] for row in (header, *rows))


def _field(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return value if np.isfinite(value) else ""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # or a spreadsheet would run it as a formula
    return value
