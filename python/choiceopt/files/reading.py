"""Problem files from Python."""

import os
from pathlib import Path

from ..model.base import BaseProblem


def read_problem(path: str | os.PathLike[str]) -> BaseProblem:
    """The problem that a TOML problem file and its tables state."""
    from .problem_file import ProblemFile

    return ProblemFile(Path(path)).problem
