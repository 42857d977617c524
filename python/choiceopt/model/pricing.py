"""The problem of setting prices, with or without choosing what to offer."""

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._util.checks import Floats
from ..demand.base import Demand
from ..demand.priced import PricedDraws, drawn_part, priced_scenarios
from ..demand.sample import Sample
from ..demand.sampler import Sampler
from ..demand.scenarios import UtilityDemand
from .base import PricedProblem, Valuing
from .constraints import Constraint
from .domains import Domains, domains
from .price_rules import PriceRule
from .rules import compile_rules

Constraints = Iterable[Constraint | PriceRule] | Constraint | PriceRule


class ResponseProblem(PricedProblem):
    """An amount p adds sensitivity * p to a utility, and a choice then earns slope * p + base."""

    _slope: Floats
    _base: Floats

    def __init__(
        self,
        demand: Demand,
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
    def demand(self) -> Demand:
        return self._demand

    @property
    def _utility_demand(self) -> UtilityDemand:
        """For the methods that work on a table of utilities."""
        assert isinstance(self._demand, UtilityDemand)
        return self._demand

    @property
    def sensitivity(self) -> Floats:
        """Rows x options, read-only."""
        return self._full(self._sensitivity)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.demand!r}, constraints={list(self.constraints)})"

    def _table(self, values: Any, argument: str) -> Floats:
        return self._demand.table(values, argument)

    def _full(self, table: Floats) -> Floats:
        return np.broadcast_to(table, (self._demand.n_rows, self._demand.n_options))

    def _at(self, prices: Floats) -> tuple[Demand, Floats]:
        """The demand and the rewards at these prices."""
        prices = np.nan_to_num(prices)
        demand = copy.copy(self._utility_demand)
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
            one per option, a column with one per row, or rows x options. For a MixedLogit it may be
            the name of an attribute, whose values the prices then replace; or a pair of such a
            name and a further sensitivity.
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
        if not isinstance(demand, UtilityDemand | Sampler):
            raise TypeError(
                "demand must be a model with utilities for prices to act on, such as Scenarios "
                f"or Logit, not {type(demand).__name__}"
            )
        self._coefficient, sensitivity = drawn_part(demand, sensitivity)
        allowed = domains(prices, demand._options, "prices")
        super().__init__(demand, sensitivity, allowed, fixed_costs, optional, constraints)
        self._slope, self._base = np.ones(()), -self._table(unit_costs, "unit_costs")

    @property
    def unit_costs(self) -> Floats:
        """Rows x options, read-only."""
        return self._full(-self._base)

    def sample(self, samples: int, *, seed: int = 0, draws: str = "lhs") -> "Pricing":
        """The same problem on scenarios drawn as by the demand's `sample`."""
        return self._on(Sample(self._drawn(), samples, seed, draws))

    def _drawn(self, prices: Floats | None = None) -> PricedDraws:
        return PricedDraws(self._demand, self.sensitivity, self._coefficient, prices)

    def _on(self, sample: Sample) -> "Pricing":
        other = copy.copy(self)
        other._demand, rows, other._sensitivity = priced_scenarios(sample)
        other._coefficient = None
        if self._base.shape[:-1] not in ((), (1,)):
            other._base = self._base[rows]
        return other

    def _estimate(
        self, prices: Floats, valuing: Valuing
    ) -> tuple[Floats, Floats, float, float | None]:
        if self._demand._closed_form:
            return super()._estimate(prices, valuing)
        plan, prices = ~np.isnan(prices), np.nan_to_num(prices)
        sample = Sample.for_valuing(self._drawn(prices), *valuing[:4])
        demand, revenue, error = sample.estimates(
            self._full(prices + self._base), [plan], valuing.enough
        )[0]
        return demand, revenue, 0.0, error
