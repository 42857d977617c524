"""The commands' inputs and outputs."""

import functools
from decimal import Decimal, InvalidOperation
from importlib import resources
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._util.checks import one_of
from .._util.output import replacing, require_writable
from ..analysis import plot
from ..analysis.batch import Batch
from ..analysis.report import write_report
from ..model.result import Result

if TYPE_CHECKING:
    from ..files.problem_file import ProblemFile

_MOST_LIMITS = 1000


def examples() -> list[str]:
    return sorted(
        entry.name
        for entry in (resources.files("choiceopt") / "examples").iterdir()
        if entry.is_dir()
    )


def copy_example(name: str, folder: Path) -> Path:
    source = resources.files("choiceopt") / "examples" / one_of(name, "the example", examples())
    for file in source.iterdir():
        if (folder / file.name).exists():
            raise ValueError(f"{folder / file.name} exists already; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for file in source.iterdir():
        (folder / file.name).write_bytes(file.read_bytes())
    return folder / "problem.toml"


def load(path: Path, *outputs: Path | None, reads: Path | None = None) -> "ProblemFile":
    """Reads a problem, and checks before any solving that the outputs can be written."""
    from ..files.problem_file import ProblemFile

    file = ProblemFile(path)
    taken = {source.resolve() for source in [*file.paths, *filter(None, [reads])]}
    for output in filter(None, outputs):
        require_writable(output)
        if output.resolve() in taken:
            raise ValueError(f"cannot write {output}: this run already reads or writes that file")
        taken.add(output.resolve())
    return file


def limits(given: str | None, flag: str) -> list[Any] | None:
    """The numbers in "3,5,9", or from first to last in "first:last" or "first:last:step"."""
    if given is None:
        return None
    try:
        values = [Decimal(part) for part in given.split(":" if ":" in given else ",")]
        if ":" in given:
            first, last, step = values if len(values) == 3 else (*values, Decimal(1))
            if step <= 0 or not 0 <= (last - first) / step < _MOST_LIMITS:
                raise ValueError
            values = [first + k * step for k in range(int((last - first) / step) + 1)]
        return [float(value) if value % 1 else int(value) for value in values]
    except (ValueError, InvalidOperation):
        raise ValueError(
            f"{flag} must be like 3,5,9 or 1:8 or 40:120:20, rising, with at most "
            f"{_MOST_LIMITS} limits; not {given!r}"
        ) from None


def records(table: Any) -> list[dict[str, Any]]:
    header = [table.index.name, *table.columns]
    return [dict(zip(header, row, strict=True)) for row in table.astype(object).itertuples()]


def save(file: "ProblemFile", result: Result, csv: Path | None, report: Path | None) -> None:
    from ..files.plan_file import write_plan

    if report is not None:
        plots: dict[str, Any] = {}
        if file.places is not None:
            plots["Sites and catchments"] = functools.partial(
                plot.catchments, file.problem, result, **file.places
            )
        write_report(report, file.problem, result, plots=plots)
    if csv is not None:
        write_plan(csv, result)


def save_sweep(batch: Batch, csv: Path | None, picture: Path | None) -> None:
    from ..files.plan_file import write_csv

    if picture is not None:
        try:
            from matplotlib.figure import Figure
        except ImportError:
            raise ValueError("--plot needs the package matplotlib; install it") from None
        figure = Figure(layout="constrained")
        plot.sweep(batch, figure.subplots())
        with replacing(picture) as draft:
            figure.savefig(draft, format=picture.suffix[1:] or "png")
    if csv is not None:
        rows = [
            [key, r.status, r.objective, r.bound, "; ".join(r.offered_names)]
            for key, r in batch.results.items()
        ]
        rows += [[key, error, "", "", ""] for key, error in batch.failures.items()]
        write_csv(csv, [batch.label, "status", "objective", "bound", "offered"], rows)
