"""Why a plan is what it is: what each option adds, what is left out, and what stands in the way."""

import dataclasses
import functools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._util import markup, text
from .._util.checks import Floats, whole
from ..demand.sample import default_size
from ..model.base import BaseProblem, require_problem
from ..model.constraints import Constraint
from ..model.result import Evaluation
from ..model.rules import labelled

if TYPE_CHECKING:
    import pandas as pd

_TRIED_PRICES = 9
_ELSEWHERE = "(outside)"


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """Four tables about a plan. Each figure comes from changing one option and holding the rest.

    Attributes:
        offered: Each offered option's demand, revenue and `loss_if_dropped`.
        diversion: The share of a dropped option's demand (rows) that each other one, or the outside
            option, would gain (columns).
        left_out: The best options left out, their `gain_if_added`, and the constraints that they
            are `blocked_by`.
        constraints: What each constraint has `used` of its limits. It `binds` if it is at a limit
            that could matter, or blocks an add or drop that would gain; `blocked_gain` is the most.
    """

    offered: "pd.DataFrame"
    diversion: "pd.DataFrame"
    left_out: "pd.DataFrame"
    constraints: "pd.DataFrame"

    def _sections(self) -> dict[str, "pd.DataFrame"]:
        goes = [
            ", ".join(
                f"{name} {share:.0%}" for name, share in row.nlargest(3).items() if share >= 0.005
            )
            for _, row in self.diversion.iterrows()
        ]
        tables = {
            "What each option adds": self.offered.assign(customers_would_go_to=goes),
            "The best options left out": self.left_out,
            "Constraints": self.constraints,
        }
        return {title: table for title, table in tables.items() if len(table)}

    def summary(self) -> str:
        parts = (
            f"{title}\n{text.table(*text.cells(table))}"
            for title, table in self._sections().items()
        )
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        return "".join(
            f"<h3>{title}</h3>{markup.frame(table)}" for title, table in self._sections().items()
        )

    def __repr__(self) -> str:
        return self.summary()


def explain(problem: BaseProblem, plan: Any, prices: Any = None, *, top: int = 10) -> Explanation:
    """Explains a result, or any plan given as for `evaluate`. `top` options left out are listed.

    Where prices are set, an option left out is tried at a few of its prices. Demand with no closed
    form is valued on one common sample.
    """
    import pandas as pd

    if isinstance(plan, Evaluation):
        plan, prices = plan.offered, plan.prices
    changes = _Changes(problem, plan, prices)
    base, count = changes.base, whole(top, "top")
    names = pd.Index(base.names or range(len(base.demand)), name="option")
    drops = [changes.at(option, np.nan) for option in base.offered]
    adds = {j: changes.best_added(j) for j in np.flatnonzero(np.isnan(changes.plan)).tolist()}

    offered = base.table().iloc[base.offered, 1:]
    offered["loss_if_dropped"] = [base.objective - drop.objective for drop in drops]
    moved = np.array([(drop.demand - base.demand)[base.offered] for drop in drops]).reshape(
        len(drops), len(drops)
    )
    lost = base.demand[base.offered][:, None]
    shares = np.divide(
        np.column_stack([moved, -moved.sum(axis=1)]),
        lost,
        where=lost > 0,
        out=np.zeros((len(drops), len(drops) + 1)),
    )
    np.fill_diagonal(shares, 0)

    best = sorted(adds, key=lambda option: -adds[option].objective)[:count]
    left_out = pd.DataFrame(
        {
            "price": [float(p[j]) for j in best if (p := adds[j].prices) is not None] or np.nan,
            "demand": [adds[j].demand[j] for j in best],
            "gain_if_added": [adds[j].objective - base.objective for j in best],
            "blocked_by": [changes.newly_broken(adds[j]) for j in best],
        },
        names[best],
    )
    return Explanation(
        offered,
        pd.DataFrame(shares.round(12) + 0.0, offered.index, [*offered.index, _ELSEWHERE]),
        left_out.drop(columns="price") if base.prices is None else left_out,
        changes.constraints([*drops, *adds.values()]),
    )


class _Changes:
    """Values a plan's neighbours."""

    def __init__(self, problem: Any, offered: Any, prices: Any) -> None:
        require_problem(problem)
        self.plan = (
            problem.plan(offered, prices)
            if problem.sets_prices
            else problem.plan_from(offered, "plan")
        )
        if not problem.closed_form:
            problem = problem.sample(default_size(problem.demand) // 5)
        self.problem: BaseProblem = problem

    @functools.cached_property
    def base(self) -> Evaluation:
        return self._value(self.plan)

    def _value(self, plan: Floats) -> Evaluation:
        return dataclasses.replace(self.problem.evaluation(plan), worst_utilities=None)

    def at(self, option: int, price: float) -> Evaluation:
        plan = self.plan.copy()
        plan[option] = price
        return self._value(plan)

    def _prices(self, option: int) -> Floats:
        domains = self.problem.domains
        if len(levels := domains.levels[option]):
            picks = np.linspace(0, len(levels) - 1, _TRIED_PRICES).round().astype(int)
            return np.unique(levels[picks])
        return np.linspace(float(domains.low[option]), float(domains.high[option]), _TRIED_PRICES)

    def best_added(self, option: int) -> Evaluation:
        """At the best of the prices that break the fewest constraints."""
        trials = [self.at(option, price) for price in self._prices(option)]
        return max(trials, key=lambda trial: (-len(trial.violations), trial.objective))

    def newly_broken(self, trial: Evaluation) -> list[str]:
        return [label for label in trial.violations if label not in self.base.violations]

    def _nudges(self) -> list[Evaluation]:
        """Each price moved a little, or by one level, either way."""
        domains, nudges = self.problem.domains, []
        for option in self.base.offered:
            price, levels = self.plan[option], domains.levels[option]
            step = 1e-4 * (domains.high[option] - domains.low[option])
            near = (
                [*levels[levels < price][-1:], *levels[levels > price][:1]]
                if len(levels)
                else [price - step, price + step]
            )
            nudges += [self.at(option, other) for other in near]
        return nudges

    def constraints(self, flips: list[Evaluation]) -> "pd.DataFrame":
        import pandas as pd

        nudges, chosen = self._nudges(), ~np.isnan(self.plan)
        pressed = {label for nudge in nudges for label in self.newly_broken(nudge)}
        gains: dict[str, float] = {}
        for trial in flips + nudges:
            for label in self.newly_broken(trial):
                gains[label] = max(gains.get(label, 0.0), trial.objective - self.base.objective)
        labels, rows = [], []
        for constraint in self.problem.constraints:
            if not isinstance(constraint, Constraint):
                labels.append(repr(constraint))
                rows.append([np.nan, np.nan, np.nan, labels[-1] in pressed])
                continue
            for label, (options, values, lower, upper), _ in labelled(
                constraint, self.problem.options
            ):
                labels.append(label)
                used = float(values[chosen[options]].sum())
                low = lower if lower > values.clip(max=0).sum() else np.nan
                high = upper if upper < values.clip(min=0).sum() else np.nan
                rows.append(
                    [
                        used,
                        float(low),
                        float(high),
                        bool(np.isclose([low, high], used, atol=0).any()),
                    ]
                )
        # A price at the end of its range is held there by a constraint too.
        for label in sorted(pressed.difference(labels)):
            labels.append(label)
            rows.append([np.nan, np.nan, np.nan, True])
        table = pd.DataFrame(
            rows, pd.Index(labels, name="constraint"), ["used", "lower", "upper", "binds"]
        )
        table["blocked_gain"] = [gains.get(label, 0.0) for label in labels]
        table["binds"] = table["binds"].astype(bool) | (
            table["blocked_gain"] > 1e-9 * abs(self.base.objective)
        )
        return table
