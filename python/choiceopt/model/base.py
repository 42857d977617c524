"""What the problems that set an amount per option share."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from .. import _core
from .._util.checks import Floats, finite, floats
from .._util.labels import Axis, split_labels
from .constraints import Constraint, count_of
from .domains import Domains
from .price_rules import Limit, PriceRule, broken, price_rules
from .result import Evaluation
from .rules import Rule, Rules, compile_constraints


class Valuing(NamedTuple):
    """The sample that values a plan, where there is no closed form."""

    size: int | None = None
    seed: int = 0
    draws: str = "lhs"
    stream: tuple[int, ...] = ()
    enough: Callable[[], bool] = lambda: False


class PricedProblem(ABC):
    """A plan is one price per option, with NaN where the option is not offered."""

    _offer_rules: list[Rule]  # a subclass compiles them from `_offer_constraints`

    def __init__(
        self, options: Axis, domains: Domains, fixed_costs: Any, optional: Any, constraints: Any
    ) -> None:
        if not isinstance(optional, bool | np.bool_):
            raise TypeError(
                f"optional must be True or False, not {optional!r}; "
                "with True, Require(options) keeps some on offer"
            )
        self._options = options
        self._domains = domains
        self._optional = bool(optional)
        self._fixed_costs = options.vector(fixed_costs, "fixed_costs")
        self._read(constraints)

    def _read(self, constraints: Any) -> None:
        listed = tuple(constraints) if isinstance(constraints, Iterable) else (constraints,)
        for index, constraint in enumerate(listed):
            if not isinstance(constraint, Constraint | PriceRule):
                raise TypeError(
                    f"constraints[{index}] must be a constraint such as Size(max=3) or "
                    f"PriceBudget(10), not {constraint!r}"
                )
        self._constraints: tuple[Constraint | PriceRule, ...] = listed
        self._offer_constraints = [rule for rule in listed if isinstance(rule, Constraint)]
        self._limits = [
            Limit(repr(rule), list(rule._parts(self._options)))
            for rule in listed
            if isinstance(rule, PriceRule)
        ]

    @property
    def fixed_costs(self) -> Floats:
        return self._fixed_costs

    @property
    def optional(self) -> bool:
        return self._optional

    @property
    def constraints(self) -> tuple[Constraint | PriceRule, ...]:
        return self._constraints

    @abstractmethod
    def _outcome(self, prices: Floats) -> tuple[Floats, Floats, float]:
        """Each option's demand and revenue, and what the plan earns apart from any option."""

    @property
    def _rules(self) -> list[Rule]:
        """All the rules on what is offered."""
        size = self._options.size
        everything = Rule(
            "offering every option (optional=False)", count_of(np.arange(size), size, np.inf)
        )
        return self._offer_rules + ([] if self._optional else [everything])

    def _compiled(self) -> _core.PriceRules:
        return price_rules(self._domains, self._rules, self._limits)

    def _within(self, domains: Domains) -> Self:
        """The same problem with other prices to choose from."""
        other = copy.copy(self)
        other._domains = domains
        return other

    def _constrained(self, constraints: Any) -> Self:
        """The same problem under other constraints."""
        other = copy.copy(self)
        other._read(constraints)
        served = [rule for rule in self._offer_rules if rule.serves]
        other._offer_rules = compile_constraints(self._options, other._offer_constraints) + served
        return other

    def _value(self, prices: Floats) -> float:
        _, revenue, rest = self._outcome(prices)
        return self._total(prices, revenue, rest)

    def _near(self, prices: Floats) -> Callable[[int, float], float]:
        """The plan's value as a function of one offered option and a new price for it."""
        return lambda option, price: self._value(
            np.where(np.arange(len(prices)) == option, price, prices)
        )

    def _estimate(
        self, prices: Floats, valuing: Valuing
    ) -> tuple[Floats, Floats, float, float | None]:
        """The outcome, with a standard error if it takes a sample."""
        return *self._outcome(prices), None

    def _total(self, prices: Floats, revenue: Floats, rest: float) -> float:
        return math.fsum([rest, *revenue.tolist(), *(-self._fixed_costs[~np.isnan(prices)])])

    def _evaluate(self, prices: Floats, valuing: Valuing | None = None) -> Evaluation:
        demand, revenue, rest, error = self._estimate(prices, valuing or Valuing())
        return Evaluation(
            objective=-math.inf
            if any(rule.serves for rule in self._unmet(prices))
            else self._total(prices, revenue, rest),
            offered=np.flatnonzero(~np.isnan(prices)).tolist(),
            prices=prices,
            names=self._options.names,
            demand=demand,
            revenue=revenue,
            violations=self._violations(prices),
            standard_error=error,
        )

    def _unmet(self, prices: Floats) -> list[Rule]:
        return Rules(len(prices), self._rules).broken(~np.isnan(prices))

    def _violations(self, prices: Floats) -> list[str]:
        strays = [
            f"{self._domains.describe(j)} for {self._options.describe(j)}"
            for j in np.flatnonzero(~np.isnan(prices)).tolist()
            if not self._domains.allows(j, prices[j])
        ]
        unmet = [rule.label for rule in self._unmet(prices)]
        return unmet + strays + broken(self._compiled(), self._limits, prices)

    def _plan(self, offered: Any, prices: Any, argument: str = "prices") -> Floats:
        """The plan that offers these options; with None, those that have a price."""
        if prices is None:
            raise ValueError(f"{argument} is needed, since this problem sets prices")
        options = self._options
        chosen = None if offered is None else options.positions(offered, "offered")
        labels, values = split_labels(prices)
        given, plan = floats(values, argument), np.full(options.size, np.nan)
        finite(np.where(np.isnan(given), 0, given), argument)
        if labels is not None and given.ndim == 1:
            by_position = isinstance(prices, Mapping)
            plan[(options.positions if by_position else self._locate)(labels, argument)] = given
        elif given.shape in ((), plan.shape):
            plan[:] = given
        elif chosen is not None and given.shape == chosen.shape:
            plan[chosen] = given
        else:
            raise ValueError(
                f"{argument} has shape {given.shape}, but must have one price for each of the "
                f"{options.size} options, or for each offered one"
            )
        if chosen is not None:
            for option in chosen[np.isnan(plan[chosen])]:
                raise ValueError(f"{argument} has no price for {options.describe(int(option))}")
            plan[np.setdiff1d(np.arange(options.size), chosen)] = np.nan
        return plan

    def _locate(self, labels: list[Any], argument: str) -> Any:
        return self._options.locate(labels, argument, partial=True)
