"""Finding a first plan, or the constraints that rule one out."""

import numpy as np
from pyscipopt import quicksum

from ... import _core
from ..._util.checks import Mask
from ...demand.needs import Need
from ...model.constraints import Inequality
from ...model.errors import InfeasibleError
from ...model.rules import Plan, PriceRule, Rule, Rules, offered_in, plan_offering
from ..deadline import Deadline
from .master import Master


def first_plan(deadline: Deadline, rules: Rules) -> Plan:
    """Any plan that meets the rules. Raises InfeasibleError, or Stopped if the clock does."""
    if (plan := _guess(rules)) is not None:
        return plan
    _require_servable(rules)
    if (plan := _search(deadline, rules)) is not None:
        return plan
    clash = _smallest_clash(deadline, rules)
    priced = any(isinstance(rule, PriceRule) for rule in clash)
    labels = [rule.label for rule in clash]
    raise InfeasibleError(labels + ["the prices that each option allows"] * priced)


def _guess(rules: Rules) -> Plan | None:
    nothing = np.zeros(rules.options.size)
    if rules.domains is None:
        return rules.fit(plan_offering(rules.feasible.round(nothing, 0.5)))
    plan = rules.fit(rules.domains.low / 2 + rules.domains.high / 2)
    return rules.fit(nothing * np.nan) if plan is None else plan


def _require_servable(rules: Rules) -> None:
    """Names together all the rows whose every option is ruled out, and what rules them out."""
    needs = [rule.need for rule in rules.offers if rule.need]
    closer = np.full(rules.options.size, -1)
    for index, (_, (options, values, _, upper), _) in enumerate(rules.offers if needs else ()):
        closer[options[values + values[values < 0].sum() > np.maximum(upper, 0) + 1e-9]] = index
    if lost := [need for need in needs if (closer[need.options] >= 0).all()]:
        wanted = np.concatenate([need.options for need in lost])
        everyone = Need(lost[0].axis, sorted(row for need in lost for row in need.rows), wanted)
        labels = [rules.offers[index].label for index in np.unique(closer[wanted])]
        raise InfeasibleError([*labels, everyone.describe()])


def _search(deadline: Deadline, rules: Rules) -> Plan | None:
    with Master(deadline, rules) as master:
        model = master.model
        if rules.domains is not None:
            model.setParam("numerics/feastol", 1e-9)
        while True:
            master.optimize()
            if model.getStatus() == "infeasible":
                return None
            if model.getNSols() == 0:
                raise _core.Stopped
            solution = model.getBestSol()
            plan = master.plan(solution)
            if (fitted := rules.fit(plan)) is not None:
                return fitted
            # Only SCIP's tolerance let this plan through, so some choice in it must change.
            binaries = [*master.x, *master.all_picks]
            changes = [1 - v if model.getSolVal(solution, v) > 0.5 else v for v in binaries]
            model.freeTransform()
            if unmet := rules.unmet(plan):
                master.constrain(_exclusion(rule.inequality, offered_in(plan)) for rule in unmet)
            else:
                model.addCons(quicksum(changes) >= 1)


def _exclusion(broken: Inequality, plan: Mask) -> Inequality:
    """Some option must move the way that mends the inequality."""
    options, coefficients, _, upper = broken
    offered = plan[options]
    too_high = coefficients[offered].sum() > upper
    helps = (offered == (coefficients > 0)) == too_high
    signs = np.where(offered[helps], -1.0, 1.0)
    return Inequality(options[helps], signs, 1 - offered[helps].sum(), np.inf)


def _smallest_clash(deadline: Deadline, rules: Rules) -> list[Rule | PriceRule]:
    """Drops rules in ever smaller runs while the rest still clash, for as long as time allows."""
    kept: list[Rule | PriceRule] = [*rules.offers, *rules.prices]
    length = len(kept)
    while length > 1:
        length = (length + 1) // 2
        for first in reversed(range(0, len(kept), length)):
            rest = kept[:first] + kept[first + length :]
            fewer = rules.only(rest)
            try:
                if _guess(fewer) is None and _search(deadline, fewer) is None:
                    kept = rest
            except _core.Stopped:
                return kept
    return kept
