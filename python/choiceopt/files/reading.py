"""Problem files from Python."""

import os
from pathlib import Path

from ..model.base import PricedProblem
from ..model.problem import Problem


def read_problem(path: str | os.PathLike[str]) -> Problem | PricedProblem:
    """The problem that a TOML problem file and its tables state."""
    from .problem_file import ProblemFile

    return ProblemFile(Path(path)).problem
