"""A SCIP model of the plans that a priced problem allows, and a first such plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pyscipopt import quicksum

from ... import _core
from ..._util.checks import Floats
from ...model.base import PricedProblem
from ...model.domains import Domains
from ...model.errors import InfeasibleError
from ...model.price_rules import Limit, Step, Sum, parts_of, price_rules
from ...model.rules import Rule
from ..search import Control
from .first_plan import smallest_clash
from .master import Master, dot


class PriceMaster(Master):
    """x offers an option. Its `share` says where its price lies from low to high, and is 0 if it
    is not offered. An option with levels has a binary variable for each, in `picks`.
    """

    def __init__(
        self,
        control: Control,
        domains: Domains,
        rules: Sequence[Rule],
        limits: Sequence[Limit],
        seed: int = 0,
        *,
        for_file: bool = False,
    ) -> None:
        super().__init__(control, len(domains.low), seed, for_file=for_file)
        model, self.domains = self.model, domains
        self.low, self.width = domains.low.tolist(), (domains.high - domains.low).tolist()
        self.share = [model.addVar(f"share{j}", ub=1) for j in range(len(self.x))]
        self.picks: list[list[Any]] = []
        for j, levels in enumerate(domains.levels):
            picks = [model.addVar(f"pick{j}_{k}", vtype="B") for k in range(len(levels))]
            self.picks.append(picks)
            if picks:
                places = (levels - self.low[j]) / (self.width[j] or 1)
                model.addCons(quicksum(picks) == self.x[j])
                model.addCons(dot(places, picks) == self.share[j])
            else:
                model.addCons(self.share[j] <= self.x[j])
        self.constrain(rule.inequality for rule in rules)
        steps, sums = parts_of(limits)
        for step in steps:
            self._add_step(step)
        for total in sums:
            self._add_sum(total)

    def price(self, option: int) -> Any:
        """The option's price if it is offered, and else 0."""
        return self.low[option] * self.x[option] + self.width[option] * self.share[option]

    def prices(self, solution: Any) -> Floats:
        def values(variables: Sequence[Any]) -> Floats:
            return np.array([self.model.getSolVal(solution, v) for v in variables])

        low, high = self.domains.low, self.domains.high
        prices = np.clip(low + (high - low) * values(self.share), low, high)
        for j, picks in enumerate(self.picks):
            if picks:
                prices[j] = self.domains.levels[j][values(picks).argmax()]
        return np.where(self.point(solution) > 0.5, prices, np.nan)

    def _add_step(self, rule: Step) -> None:
        # An option that is not offered stands in at the end of its range, moved as far as the
        # step can be missed; then any price of the other meets the rule.
        below, above, step = rule
        low, high = float(self.domains.low[below]), float(self.domains.high[above])
        missed = max(0.0, self.domains.high[below] + step - self.domains.low[above])
        lower = self.price(below) + (low - missed) * (1 - self.x[below])
        upper = self.price(above) + (high + missed) * (1 - self.x[above])
        if missed > 0:
            self.model.addCons((upper - lower - step) / max(missed, abs(low), abs(high)) >= 0)

    def _add_sum(self, rule: Sum) -> None:
        options, slopes, constants, upper = rule
        low, high = self.domains.low[options], self.domains.high[options]
        fixed, varying = slopes * low + constants, slopes * (high - low)
        unit = float(np.abs([fixed, varying]).max(initial=0)) or abs(upper) or 1.0
        total = dot(fixed / unit, [self.x[j] for j in options])
        total += dot(varying / unit, [self.share[j] for j in options])
        self.model.addCons(total <= np.clip(upper / unit, -1e15, 1e15))


def find_prices(control: Control, problem: PricedProblem) -> Floats:
    """Any plan that meets the rules. Raises InfeasibleError, or Stopped if the clock does."""
    everything: list[Rule | Limit] = [*problem._rules, *problem._limits]

    def search(listed: Sequence[Rule | Limit]) -> Floats | None:
        rules = [rule for rule in listed if isinstance(rule, Rule)]
        return _search(
            control, problem._domains, rules, [r for r in listed if isinstance(r, Limit)]
        )

    prices = search(everything)
    if prices is None:
        clash = smallest_clash(everything, lambda listed: search(listed) is None)
        labels = [rule.label for rule in clash]
        priced = any(isinstance(rule, Limit) for rule in clash)
        raise InfeasibleError(labels + ["the prices that each option allows"] * priced)
    return prices


def _search(
    control: Control, domains: Domains, rules: Sequence[Rule], limits: Sequence[Limit]
) -> Floats | None:
    compiled = price_rules(domains, rules, limits)
    for target in (domains.low / 2 + domains.high / 2, np.full(len(domains.low), np.nan)):
        if (prices := compiled.fit(target)) is not None:
            return prices
    with PriceMaster(control, domains, rules, limits) as master:
        model = master.model
        model.setParam("numerics/feastol", 1e-9)
        while True:
            master.optimize()
            if model.getStatus() == "infeasible":
                return None
            if model.getNSols() == 0:
                raise _core.Stopped
            solution = model.getBestSol()
            if (prices := compiled.fit(master.prices(solution))) is not None:
                return prices
            # Only SCIP's tolerance let this plan through, so some choice in it must change.
            binaries = [*master.x, *(pick for picks in master.picks for pick in picks)]
            changes = [1 - v if model.getSolVal(solution, v) > 0.5 else v for v in binaries]
            model.freeTransform()
            model.addCons(quicksum(changes) >= 1)
