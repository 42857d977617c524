"""Finding a first plan, or the constraints that rule one out."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from ... import _core
from ..._util.checks import Mask
from ...model.constraints import Inequality
from ...model.errors import InfeasibleError
from ...model.rules import Rules
from ..search import Control
from .master import Master

_Rule = TypeVar("_Rule")


def find_plan(control: Control, rules: Rules) -> Mask:
    """Any plan that meets the rules. Raises InfeasibleError, or Stopped if the clock does."""
    plan = _search(control, rules)
    if plan is None:
        clash = smallest_clash(
            list(rules), lambda rest: _search(control, Rules(rules.n_options, rest)) is None
        )
        raise InfeasibleError([rule.label for rule in clash])
    return plan


def _search(control: Control, rules: Rules) -> Mask | None:
    plan = rules.feasible.round(np.zeros(rules.n_options), 0.5)
    if not rules.broken(plan):
        return plan
    with Master(control, rules.n_options) as master:
        master.constrain(rule.inequality for rule in rules)
        while True:
            master.optimize()
            if master.model.getStatus() == "infeasible":
                return None
            if master.model.getNSols() == 0:
                raise _core.Stopped
            plan = master.point(master.model.getBestSol()) > 0.5
            broken = rules.broken(plan)
            if not broken:
                return plan
            master.model.freeTransform()
            master.constrain(_exclusion(rule.inequality, plan) for rule in broken)


def _exclusion(broken: Inequality, plan: Mask) -> Inequality:
    """For a plan that only SCIP's tolerance let through: some option must move the right way."""
    options, coefficients, _, upper = broken
    offered = plan[options]
    too_high = coefficients[offered].sum() > upper
    helps = (offered == (coefficients > 0)) == too_high
    signs = np.where(offered[helps], -1.0, 1.0)
    return Inequality(options[helps], signs, 1 - offered[helps].sum(), np.inf)


def smallest_clash(rules: Sequence[_Rule], clashes: Callable[[list[_Rule]], bool]) -> list[_Rule]:
    """Drops rules in ever smaller runs while the rest still clash, for as long as time allows."""
    kept = list(rules)
    length = len(kept)
    while length > 1:
        length = (length + 1) // 2
        for first in reversed(range(0, len(kept), length)):
            rest = kept[:first] + kept[first + length :]
            try:
                if clashes(rest):
                    kept = rest
            except _core.Stopped:
                return kept
    return kept
