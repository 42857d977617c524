"""Problem files: TOML that names the tables and states the constraints."""

import tomllib
from pathlib import Path

import numpy as np

from ..problem import Problem
from .constraint_file import read_constraints
from .demand_file import read_demand
from .section import Section
from .tables import Table


def read_problem(path: Path) -> Problem:
    try:
        top = Section(path, "", tomllib.loads(path.read_text(encoding="utf-8-sig")))
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    except (UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
        raise ValueError(f"{path} is not a valid TOML file: {error}") from None
    top.allow(["options", "demand", "constraints"])

    section = top.child("options")
    section.allow(["file"])
    options = Table(section.file())
    names = options.names("option")
    rewards = options.numbers("reward")
    costs = options.numbers("fixed_cost") if "fixed_cost" in options else np.zeros(len(names))
    demand, rewards = read_demand(top.child("demand"), names, rewards)

    listed = top.content.get("constraints", [])
    if not isinstance(listed, list):
        top.fail("write each constraint under [[constraints]], with double brackets")
    constraints = [
        constraint
        for number, content in enumerate(listed, 1)
        for constraint in read_constraints(
            Section(path, f"constraint {number}", content), options, demand._options
        )
    ]
    return Problem(demand, rewards, costs, constraints)
