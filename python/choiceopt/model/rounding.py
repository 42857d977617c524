"""What rounding amounts down to their grid does to the rules."""

from collections.abc import Iterator

import numpy as np

from .._util.checks import Floats
from .base import PricedProblem
from .price_rules import Limit, Step, Sum, parts_of


def rounds_down(problem: PricedProblem) -> bool:
    """Assumption A2 of Pham et al.: a plan stays feasible when its ranged amounts are lowered."""
    ranged = problem._domains.continuous
    steps, sums = parts_of(problem._limits)
    return not any(ranged[step.above] for step in steps) and all(
        (total.slopes[ranged[total.options]] >= 0).all() for total in sums
    )


def step_widths(problem: PricedProblem) -> Floats:
    """How far rounding down to the grid can move each amount."""
    low, high, _, steps = problem._domains
    return np.where(problem._domains.continuous, (high - low) / steps, 0.0)


def rounded_limits(problem: PricedProblem) -> list[Limit]:
    """Rules that every feasible plan meets once it is rounded down to the grid."""
    widths = step_widths(problem)

    def loosened(limit: Limit) -> Iterator[Step | Sum]:
        for part in limit.parts:
            if isinstance(part, Step):
                yield part._replace(step=part.step - widths[part.above])
            else:
                lost = part.slopes.clip(max=0) * widths[part.options]
                yield part._replace(constants=part.constants + lost)

    return [Limit(limit.label, list(loosened(limit))) for limit in problem._limits]
