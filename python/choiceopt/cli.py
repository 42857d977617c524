"""The `choiceopt` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from .errors import InfeasibleError, NoPlanError
from .files.problem_file import read_problem
from .solving import solve
from .text import printable

BAD_INPUT, INFEASIBLE, NO_PLAN = 2, 3, 4

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def _about() -> None:
    """Decide what to offer, where, and at what price, given how customers choose."""


@app.command("solve")
def _solve(
    problem: Annotated[Path, typer.Argument(help="The problem file (TOML).")],
    json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    method: Annotated[str, typer.Option(help="A method by name.")] = "auto",
    time_limit: Annotated[float | None, typer.Option(help="Seconds.")] = None,
    gap: Annotated[float, typer.Option(help="The relative gap to prove.")] = 1e-4,
    seed: Annotated[int, typer.Option(help="Fixes the heuristics' choices.")] = 0,
    threads: Annotated[int | None, typer.Option(help="Default: all cores.")] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Print no progress.")] = False,
) -> None:
    """Find the best plan. Ctrl-C stops and prints the best so far."""
    result = solve(
        read_problem(problem),
        method,
        time_limit=time_limit,
        gap=gap,
        seed=seed,
        threads=threads,
        display=not quiet,
    )
    print(result.to_json() if json else result.summary())


def main() -> None:
    try:
        app()
    except (ValueError, OSError) as error:
        print(f"error: {printable(str(error))}", file=sys.stderr)
        codes = {InfeasibleError: INFEASIBLE, NoPlanError: NO_PLAN}
        sys.exit(codes.get(type(error), BAD_INPUT))
