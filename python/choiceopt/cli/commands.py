"""The commands and their flags."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from .. import __version__
from .._util import text
from .._util.checks import whole
from .._util.threads import using_threads
from ..analysis.batch import sweep
from ..analysis.explanation import explain
from ..model.base import evaluate
from ..model.result import FORMAT, plain
from ..solver.solve import solve
from . import support

BAD_INPUT, INFEASIBLE, NO_PLAN = 2, 3, 4

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _limit_threads(context: typer.Context, threads: int | None) -> int | None:
    """For all that the command does: solving, valuing, explaining and reporting."""
    context.with_resource(using_threads(threads))
    return threads


File = Annotated[Path, typer.Argument(help="The problem file (TOML).")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Method = Annotated[str, typer.Option(help="A method by name.")]
TimeLimit = Annotated[float | None, typer.Option(help="Seconds for each solve.")]
Gap = Annotated[float, typer.Option(help="The relative gap to prove.")]
Seed = Annotated[int, typer.Option(help="Fixes the random choices.")]
Threads = Annotated[
    int | None, typer.Option(callback=_limit_threads, help="Default: one per available core.")
]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print no progress.")]
Csv = Annotated[Path | None, typer.Option(help="Write the outcome as a CSV file.")]


def _version(wanted: bool) -> None:
    if wanted:
        print(f"choiceopt {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    """Decide what to offer, where, and at what price, given how customers choose.

    Begin with: choiceopt example coffee my-folder
    """


@app.command("example")
def _example(
    name: Annotated[str, typer.Argument(help=f"One of: {', '.join(support.examples())}.")],
    folder: Annotated[
        Path | None, typer.Argument(help="Where to write it; default: its name.")
    ] = None,
) -> None:
    """Write a working problem file and its tables, to edit."""
    problem = support.copy_example(name, folder or Path(name))
    print(f"Wrote the example. Next: choiceopt solve {text.printable(str(problem))}")


@app.command("solve")
def _solve(
    problem: File,
    as_json: Json = False,
    csv: Csv = None,
    report: Annotated[Path | None, typer.Option(help="Write an HTML report.")] = None,
    with_reasons: Annotated[bool, typer.Option("--explain", help="Explain the plan.")] = False,
    method: Method = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-4,
    seed: Seed = 0,
    threads: Threads = None,
    quiet: Quiet = False,
) -> None:
    """Find the best plan. Ctrl-C stops and prints the best so far."""
    file, outputs = support.load(problem, table=csv, report=report)
    result = solve(
        file.problem,
        method,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        display=not quiet,
    )
    data, lines = result.to_dict(), result.summary()
    if with_reasons:
        reasons = explain(file.problem, result)
        data["explanation"] = {
            name: support.records(table) for name, table in vars(reasons).items()
        }
        lines += f"\n\n{reasons.summary()}"
    _show(as_json, data, lines)
    outputs.save(file, result)


@app.command("evaluate")
def _evaluate(
    problem: File,
    plan: Annotated[
        Path | None,
        typer.Option(
            help="A table with the columns option, offered and price. Default: "
            "the option table's columns current and current_price."
        ),
    ] = None,
    as_json: Json = False,
    csv: Csv = None,
    method: Method = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-4,
    seed: Seed = 0,
    threads: Threads = None,
    quiet: Quiet = False,
) -> None:
    """Value today's plan against the best."""
    from ..files.plan_file import read_plan

    file, outputs = support.load(problem, reads=plan, table=csv)
    today = evaluate(
        file.problem,
        *read_plan(plan, file.options, file.problem.sets_prices),
        seed=seed,
    )
    start = None if today.violations else today
    best = solve(
        file.problem,
        method,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        display=not quiet,
        start=start,
    )
    gain = best.objective - today.objective
    add = [name for name in best.offered_names if name not in today.offered_names]
    drop = [name for name in today.offered_names if name not in best.offered_names]
    change = {
        "gain": f"{gain:.8g}"
        + (
            f" ({gain / abs(today.objective):+.1%})"
            if 0 < abs(today.objective) < float("inf")
            else ""
        )
    }
    change |= {key: ", ".join(names) for key, names in (("add", add), ("drop", drop)) if names}
    _show(
        as_json,
        {
            "format": FORMAT,
            "current": today.to_dict(),
            "best": best.to_dict(),
            "gain": gain,
            "add": add,
            "drop": drop,
        },
        f"TODAY\n{today.summary()}\n\nBEST\n{best.summary()}\n\n{text.summary(change, [], {})}",
    )
    outputs.save(file, best)


@app.command("sweep")
def _sweep(
    problem: File,
    size: Annotated[str | None, typer.Option(help="Size limits: 1:8, 2:20:2 or 3,5,9.")] = None,
    budget: Annotated[str | None, typer.Option(help="Limits on the budget: 40:120:20.")] = None,
    as_json: Json = False,
    csv: Csv = None,
    plot: Annotated[Path | None, typer.Option(help="Write the curve as PNG, SVG or PDF.")] = None,
    method: Method = "auto",
    time_limit: TimeLimit = None,
    gap: Gap = 1e-4,
    seed: Seed = 0,
    threads: Threads = None,
    quiet: Quiet = False,
) -> None:
    """Solve for each of several size limits or budgets."""
    if (size is None) == (budget is None):
        raise ValueError("give either --size or --budget")
    sizes, budgets = support.limits(size, "--size"), support.limits(budget, "--budget")
    sizes = sizes and [whole(limit, "--size") for limit in sizes]
    file, outputs = support.load(problem, table=csv, picture=plot)
    batch = sweep(
        file.problem,
        sizes=sizes,
        budgets=budgets,
        method=method,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        display=not quiet,
    )
    results = [{"limit": limit, **result.to_dict()} for limit, result in batch.results.items()]
    failures = [{"limit": limit, "error": error} for limit, error in batch.failures.items()]
    if not results:
        reason = next(iter(batch.failures.values()))
        kind, _, cause = reason.partition(": ")
        if kind.endswith("MemoryError"):
            raise MemoryError(cause)
        print(f"error: {text.printable(reason)}", file=sys.stderr)
        codes = {"InfeasibleError": INFEASIBLE, "NoPlanError": NO_PLAN}
        raise typer.Exit(codes.get(kind, BAD_INPUT))
    data = {"format": FORMAT, "sweep": batch.label, "results": results, "failures": failures}
    _show(as_json, data, batch.summary())
    outputs.save_sweep(batch)


def _show(as_json: bool, data: dict[str, Any], lines: str) -> None:
    print(json.dumps(plain(data), allow_nan=False) if as_json else lines, flush=True)
