"""The problem of setting prices, with or without choosing what to offer."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..checks import Floats
from ..constraints import Constraint
from ..demand.base import Demand
from ..demand.scenarios import UtilityDemand
from ..labels import matrix
from ..rules import compile_rules
from .base import PricedProblem
from .domains import Domains, domains
from .rules import PriceRule

Constraints = Iterable[Constraint | PriceRule] | Constraint | PriceRule


class ResponseProblem(PricedProblem):
    """An amount p adds sensitivity * p to a utility, and a choice then earns slope * p + base."""

    _slope: Floats
    _base: Floats

    def __init__(
        self,
        demand: UtilityDemand,
        sensitivity: Any,
        amounts: Domains,
        fixed_costs: Any,
        optional: Any,
        constraints: Constraints,
    ) -> None:
        super().__init__(demand._options, amounts, fixed_costs, optional, constraints)
        self._demand = demand
        self._sensitivity = self._table(sensitivity, "sensitivity")
        self._offer_rules = compile_rules(demand, self._offer_constraints)

    @property
    def demand(self) -> UtilityDemand:
        return self._demand

    @property
    def sensitivity(self) -> Floats:
        """Rows x options, read-only."""
        return self._full(self._sensitivity)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.demand!r}, constraints={list(self.constraints)})"

    def _table(self, values: Any, argument: str) -> Floats:
        return matrix(values, self._demand._rows, self._options, argument)

    def _full(self, table: Floats) -> Floats:
        return np.broadcast_to(table, (self._demand.n_rows, self._demand.n_options))

    def _at(self, prices: Floats) -> tuple[Demand, Floats]:
        """The demand and the rewards at these prices."""
        prices = np.nan_to_num(prices)
        demand = copy.copy(self._demand)
        demand.utilities = demand.utilities + self._sensitivity * prices
        return demand, self._full(self._slope * prices + self._base)

    def _outcome(self, prices: Floats) -> tuple[Floats, Floats, float]:
        demand, rewards = self._at(prices)
        return *demand._outcome(~np.isnan(prices), rewards), 0.0


class Pricing(ResponseProblem):
    """Maximise the weighted margin of the options chosen, less the fixed costs of those offered.

    Args:
        demand: How the rows choose at prices of 0.
        sensitivity: What one unit of price adds to a utility, so usually negative: one number,
            one per option, a column with one per row, or rows x options.
        prices: A `Range` or `Levels` for all options; or for each option one of those, or a number
            if its price stays fixed.
        unit_costs: What a sale costs, in any of the shapes of `sensitivity`.
        fixed_costs: What it costs to offer an option: one number, or one per option.
        optional: Whether to choose what to offer, too. By default every option is offered.
        constraints: Limits on what is offered, and rules on prices.
    """

    def __init__(
        self,
        demand: Demand,
        sensitivity: Any,
        prices: Any,
        unit_costs: Any = 0.0,
        fixed_costs: Any = 0.0,
        optional: bool = False,
        constraints: Constraints = (),
    ) -> None:
        if not isinstance(demand, UtilityDemand):
            raise TypeError(
                "demand must be a model with utilities for prices to act on, such as Scenarios "
                f"or Logit, not {type(demand).__name__}"
            )
        allowed = domains(prices, demand._options, "prices")
        super().__init__(demand, sensitivity, allowed, fixed_costs, optional, constraints)
        self._slope, self._base = np.ones(()), -self._table(unit_costs, "unit_costs")

    @property
    def unit_costs(self) -> Floats:
        """Rows x options, read-only."""
        return self._full(-self._base)
