"""Problem files from Python."""

import os
from pathlib import Path

from .pricing.base import PricedProblem
from .problem import Problem


def read_problem(path: str | os.PathLike[str]) -> Problem | PricedProblem:
    """The problem that a TOML problem file and its tables state."""
    from .files.problem_file import ProblemFile  # which loads pandas

    return ProblemFile(Path(path)).problem
