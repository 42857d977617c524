"""All that limits a plan, labelled and in the form that the solvers use."""

import dataclasses
import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._util.checks import Floats, Mask
from .._util.labels import Axis
from ..demand.needs import Need
from .constraints import Constraint, Inequality, count_of
from .domains import Domains, Levels, domains
from .price_rules import PriceConstraint, Step, Sum

# A price (or another amount) for each offered option, and NaN for the others. Where a problem sets
# no prices, they are all 0.
Plan = Floats
AnyConstraint = Constraint | PriceConstraint

EVERY_OPTION = "offering every option (optional=False)"
# A sum may pass its limit by this share, so that 0.1 + 0.2 fits a budget of 0.3.
_TOLERANCE = 1e-12


def offered_in(plan: Plan) -> Mask:
    return ~np.isnan(plan)


def plan_offering(offered: Mask) -> Plan:
    return np.where(offered, 0.0, np.nan)


class Rule(NamedTuple):
    label: str
    inequality: Inequality
    need: Need | None = None  # the rows that must be served, if it stems from them


class PriceRule(NamedTuple):
    label: str
    parts: list[Step | Sum]


@dataclasses.dataclass(frozen=True, eq=False)
class Rules:
    """The rules on what is offered and on prices, and the `domains` if prices are set."""

    options: Axis
    offers: Sequence[Rule] = ()
    prices: Sequence[PriceRule] = ()
    domains: Domains | None = None

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        # The compiled forms do not pickle.
        return Rules, (self.options, self.offers, self.prices, self.domains)

    @functools.cached_property
    def amounts(self) -> Domains:
        """What a plan may hold for each offered option."""
        return self.domains or domains(Levels([0]), self.options, "")

    @functools.cached_property
    def steps(self) -> list[Step]:
        return [part for rule in self.prices for part in rule.parts if isinstance(part, Step)]

    @functools.cached_property
    def sums(self) -> list[Sum]:
        return [part for rule in self.prices for part in rule.parts if isinstance(part, Sum)]

    @functools.cached_property
    def feasible(self) -> _core.FeasibleSet:
        rows = [rule.inequality for rule in self.offers]
        return _core.FeasibleSet(
            self.options.size,
            np.cumsum([0, *(len(row.options) for row in rows)]),
            np.concatenate([np.empty(0, np.int32), *(row.options for row in rows)]),
            np.concatenate([np.empty(0), *(row.coefficients for row in rows)]),
            np.array([row.lower for row in rows]),
            np.array([row.upper for row in rows]),
        )

    @functools.cached_property
    def feasible_prices(self) -> _core.PriceRules:
        low, high, levels, _ = self.amounts
        return _core.PriceRules(self.feasible, low, high, levels, self.steps, self.sums)

    def only(self, listed: Sequence[Rule | PriceRule]) -> "Rules":
        offers = [rule for rule in listed if isinstance(rule, Rule)]
        prices = [rule for rule in listed if isinstance(rule, PriceRule)]
        return dataclasses.replace(self, offers=offers, prices=prices)

    def unmet(self, plan: Plan) -> list[Rule]:
        return [self.offers[index] for index in self.feasible.violated(offered_in(plan))]

    def violations(self, plan: Plan) -> list[str]:
        labels = [rule.label for rule in self.unmet(plan)]
        if self.domains is None:
            return labels
        labels += [
            f"{self.domains.describe(j)} for {self.options.describe(j)}"
            for j in np.flatnonzero(offered_in(plan)).tolist()
            if not self.domains.allows(j, plan[j])
        ]
        owners = [
            rule.label
            for kind in (Step, Sum)
            for rule in self.prices
            for part in rule.parts
            if isinstance(part, kind)
        ]
        return labels + list(dict.fromkeys(owners[k] for k in self.feasible_prices.violated(plan)))

    def fit(self, plan: Plan) -> Plan | None:
        """The plan if it is feasible. Where prices are set, else one nearby if that is easy."""
        if self.domains is None:
            return None if self.unmet(plan) else plan
        return self.feasible_prices.fit(plan)


def labelled(constraint: Constraint, options: Axis) -> list[Rule]:
    """A constraint's inequalities, in the user's units."""
    inequalities = list(constraint._inequalities(options))
    return list(map(Rule, constraint._labels(options, len(inequalities)), inequalities))


def compile_rules(
    options: Axis,
    constraints: Iterable[AnyConstraint],
    domains: Domains | None = None,
    needs: Iterable[Need] = (),
    optional: bool = True,
) -> Rules:
    offers, prices = [], []
    for constraint in constraints:
        if isinstance(constraint, PriceConstraint):
            prices.append(PriceRule(repr(constraint), list(constraint._parts(options))))
        else:
            offers += [
                Rule(name, normalised(row)) for name, row, _ in labelled(constraint, options)
            ]
    for need in needs:
        offers.append(
            Rule(need.describe(), count_of(np.flatnonzero(need.acceptable), 1, np.inf), need)
        )
    if not optional:
        offers.append(Rule(EVERY_OPTION, count_of(np.arange(options.size), options.size, np.inf)))
    return Rules(options, offers, prices, domains)


def normalised(inequality: Inequality) -> Inequality:
    """The same plans, with the tolerance in the sides and a largest coefficient near 1."""
    options, values, lower, upper = inequality
    options, values = options[values != 0], values[values != 0]
    if len(values) == 0:
        return Inequality(options, values, float(np.sign(lower)), float(np.sign(upper)))
    # Rounding grows with the terms that cancel; those of one sign are bounded by the side.
    cancelling = min(values[values > 0].sum(), -values[values < 0].sum())
    lower -= _TOLERANCE * (abs(lower) + cancelling)
    upper += _TOLERANCE * (abs(upper) + cancelling)
    counts = bool((values == values[0]).all())
    unit = values[0] if counts else 2.0 ** math.ceil(math.log2(np.abs(values).max()))
    values = values / unit
    with np.errstate(over="ignore"):
        lower, upper = sorted((np.float64(lower) / unit, np.float64(upper) / unit))
    # A side that no plan reaches is dropped, or if none can meet it, brought near.
    least, most = values[values < 0].sum(), values[values > 0].sum()
    lower = -np.inf if lower <= least else min(lower, most + 1)
    upper = np.inf if upper >= most else max(upper, least - 1)
    if counts:
        lower, upper = np.ceil(lower), np.floor(upper)
    return Inequality(options, values, float(lower), float(upper))
