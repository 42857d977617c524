"""Problem files: TOML that names the tables and states the constraints."""

import tomllib
from pathlib import Path
from typing import Any

from ..demand.mixed_logit import MixedLogit
from ..pricing.domains import Levels, Range
from ..pricing.problem import Pricing, ResponseProblem
from ..problem import Problem
from .constraint_file import read_constraints
from .demand_file import DemandFile
from .grid import decode, read_bytes
from .option_file import Options
from .section import Section
from .uncertainty_file import read_uncertainty

FORMAT = 1


class ProblemFile:
    def __init__(self, path: Path) -> None:
        try:
            top = Section(path, "", tomllib.loads(decode(path, read_bytes(path))))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise ValueError(f"{path} is not a valid TOML file: {error}") from None
        version = top.content.get("format", 1)
        if version != FORMAT or isinstance(version, bool):
            top.fail(f"format is {version!r}, and this release of choiceopt reads format {FORMAT}")
        top.allow(["format", "options", "demand", "uncertainty", "pricing", "constraints"])
        self.paths = top.paths
        self.options = options = Options(top.child("options"))
        self.source = source = DemandFile(top.child("demand"), options)

        listed = top.content.get("constraints", [])
        if not isinstance(listed, list):
            top.fail("write each constraint under [[constraints]], with double brackets")
        sections = [Section(path, f"constraint {n}", part) for n, part in enumerate(listed, 1)]
        rules = [
            rule for part in sections for rule in read_constraints(part, options, "pricing" in top)
        ]
        common = {
            "fixed_costs": options.value(options.section, "fixed_cost", 0.0),
            "constraints": rules,
        }

        self.problem: Problem | ResponseProblem
        if "pricing" in top:
            if "uncertainty" in top or "reward" in options.section:
                top.fail("[pricing] goes with neither [uncertainty] nor a reward")
            self.problem = _pricing(top.child("pricing"), source, common)
        else:
            demand = source.demand
            if "uncertainty" in top:
                demand = read_uncertainty(top.child("uncertainty"), source)
            rewards = source.rewards()
            with top.blamed():
                self.problem = Problem(demand, rewards, **common)
        source.customers.table.account_for_all(source.expected)
        options.require_no_near_miss()


def _pricing(section: Section, source: DemandFile, common: dict[str, Any]) -> Pricing:
    section.allow(["sensitivity", "low", "high", "levels", "unit_cost", "optional"])
    options, sensitivity = source.options, section.content.get("sensitivity", "sensitivity")
    drawn = isinstance(source.demand, MixedLogit) and sensitivity in (
        source.demand._terms.names or ()
    )
    if isinstance(sensitivity, str) and not drawn:
        sensitivity = source.column(sensitivity)
    if "levels" in section and section.given("low", "high"):
        section.fail("give levels, or low and high, not both")
    levels = section.content.get("levels")
    sides = [options.value(section, side) for side in ("low", "high") if levels is None]
    costs = options.value(section, "unit_cost", 0.0)
    with section.blamed():
        prices: Any = (
            Range(*sides)
            if levels is None
            else Levels(levels)
            if isinstance(levels, list)
            else None
        )
        if isinstance(levels, dict):
            prices = {name: Levels(values) for name, values in levels.items()}
        if prices is None:
            raise ValueError("levels must be a list of prices, or a table with one for each option")
        return Pricing(
            source.demand, sensitivity, prices, costs, **section.given("optional"), **common
        )
