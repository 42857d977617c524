"""What rounding amounts down to their grid does to the rules."""

import dataclasses

import numpy as np

from .._util.checks import Floats
from .domains import Domains
from .price_rules import Step, Sum
from .rules import PriceRule, Rules


def rounds_down(rules: Rules) -> bool:
    """Assumption A2 of Pham et al.: a plan stays feasible when its ranged amounts are lowered."""
    ranged = rules.amounts.continuous
    return not any(ranged[step.above] for step in rules.steps) and all(
        (total.slopes[ranged[total.options]] >= 0).all() for total in rules.sums
    )


def step_widths(domains: Domains) -> Floats:
    """How far rounding down to the grid can move each amount."""
    return np.where(domains.continuous, (domains.high - domains.low) / domains.steps, 0.0)


def on_grid(rules: Rules) -> Rules:
    return dataclasses.replace(rules, domains=rules.amounts.on(rules.amounts.grid()))


def rounded_down(rules: Rules) -> Rules:
    """Rules on the grid that every feasible plan meets once it is rounded down to it."""
    widths = step_widths(rules.amounts)

    def eased(part: Step | Sum) -> Step | Sum:
        if isinstance(part, Step):
            return part._replace(step=part.step - widths[part.above])
        lost = part.slopes.clip(max=0) * widths[part.options]
        return part._replace(constants=part.constants + lost)

    prices = [PriceRule(label, list(map(eased, parts))) for label, parts in rules.prices]
    return dataclasses.replace(on_grid(rules), prices=prices)
