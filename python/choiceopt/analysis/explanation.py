"""Why a plan is what it is: what each option adds, what is left out, and what stands in the way."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._util import markup, text
from .._util.checks import Floats, whole
from .._util.machine import require_memory
from ..demand.sample import default_size
from ..model.base import BaseProblem, require_problem
from ..model.constraints import Constraint
from ..model.problem import Problem
from ..model.result import Evaluation
from ..model.rules import labelled, offered_in
from .flips import flips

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
    moved = np.array([drop.moved for drop in drops]).reshape(len(drops), len(drops))
    lost = base.demand[base.offered][:, None]
    np.fill_diagonal(moved, -lost)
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
            "price": [adds[j].price for j in best] or np.nan,
            "demand": [adds[j].demand for j in best],
            "gain_if_added": [adds[j].objective - base.objective for j in best],
            "blocked_by": [adds[j].newly_broken for j in best],
        },
        names[best],
    )
    return Explanation(
        offered,
        pd.DataFrame(shares.round(12) + 0.0, offered.index, [*offered.index, _ELSEWHERE]),
        left_out.drop(columns="price") if base.prices is None else left_out,
        changes.constraints([*drops, *adds.values()]),
    )


class _Trial(NamedTuple):
    """The plan with one option at another price, or dropped."""

    objective: float
    price: float
    demand: float  # the option's own, unless it is dropped
    moved: Floats | None  # if it is dropped, the change in the demand of those that were offered
    violations: int
    newly_broken: list[str]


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
        self.base: Evaluation = problem.evaluation(self.plan)
        count = len(self.base.offered)
        require_memory(40 * count**2, f"the diversion among {count:,} offered options")
        # A row that goes unserved shows in the objective, and is no constraint of the tables.
        self._rules = problem.rules.only([*problem.rules.split.listed, *problem.rules.prices])
        self._broken = set(self._rules.violations(self.plan))
        sparse = isinstance(problem, Problem) and problem.demand.sparse
        self._flips = flips(problem, offered_in(self.plan)) if sparse else None

    def at(self, option: int, price: float) -> _Trial:
        plan, offered, dropped = self.plan.copy(), self.base.offered, np.isnan(price)
        plan[option] = price
        if self._flips is None:
            trial = self.problem.evaluation(plan)
            objective, demand = trial.objective, trial.demand
            moved = (demand - self.base.demand)[offered] if dropped else None
        else:
            objective, demand = float(self._flips.objectives[option]), self._flips.demand
            moved = self._flips.moved[offered.index(option)] if dropped else None
        violations = self._rules.violations(plan)
        broken = [label for label in violations if label not in self._broken]
        return _Trial(objective, float(price), demand[option], moved, len(violations), broken)

    def _prices(self, option: int) -> Floats:
        domains = self.problem.domains
        if len(levels := domains.levels[option]) == 1:
            return np.asarray(levels)
        if len(levels):
            picks = np.linspace(0, len(levels) - 1, _TRIED_PRICES).round().astype(int)
            return np.unique(levels[picks])
        return np.linspace(float(domains.low[option]), float(domains.high[option]), _TRIED_PRICES)

    def best_added(self, option: int) -> _Trial:
        """At the best of the prices that break the fewest constraints."""
        trials = [self.at(option, price) for price in self._prices(option)]
        return max(trials, key=lambda trial: (-trial.violations, trial.objective))

    def _nudges(self) -> list[_Trial]:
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

    def constraints(self, flipped: list[_Trial]) -> "pd.DataFrame":
        import pandas as pd

        nudges, chosen = self._nudges(), ~np.isnan(self.plan)
        pressed = {label for nudge in nudges for label in nudge.newly_broken}
        gains: dict[str, float] = {}
        for trial in flipped + nudges:
            for label in trial.newly_broken:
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
