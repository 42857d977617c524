"""The general sum of ratios, with any function of each option's amount."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from .._util.checks import Floats, finite, floats, reject
from .._util.labels import Axis, matrix, split_labels
from .base import PricedProblem
from .domains import domains
from .pricing import Constraints
from .ratio_grid import Table, least_denominators
from .rules import compile_constraints

Function = Callable[[Any], Any]


class SumOfRatios(PricedProblem):
    """Choose options and an amount x for each, so as to maximise, less fixed costs,

        sum over rows of weight * (a + sum numerators[j](x_j)) / (b + sum denominators[j](x_j)),

    where the sums run over the chosen options. A result's `prices` are the amounts, and price rules
    apply to them. Its `demand` is an option's weighted share of the denominators, and its `revenue`
    the option's part of the objective.

    On Levels the solve is exact. On a Range it is exact for the range's grid, and then polished;
    only `lipschitz` can give a bound on the amounts in between.

    Args:
        numerators, denominators: One function per option, as a list or a mapping from names. Each
            takes an amount, and returns one number, or one per row.
        amounts: What a chosen option may get, in the forms of `Pricing`'s `prices`.
        numerator_constants, denominator_constants: a and b: one number, or one per row.
        weights: One number, or one per row; none may be negative.
        fixed_costs: What it costs to choose an option.
        optional: Whether options may be left out.
        constraints: Limits on what is chosen, and rules on the amounts.
        lipschitz: The steepest slopes of the numerators and of the denominators, as a pair; each is
            one number, one per option, or rows x options.
    """

    def __init__(
        self,
        numerators: Any,
        denominators: Any,
        amounts: Any,
        *,
        numerator_constants: Any = 0.0,
        denominator_constants: Any = 1.0,
        weights: Any = 1.0,
        fixed_costs: Any = 0.0,
        optional: bool = True,
        constraints: Constraints = (),
        lipschitz: Any = None,
    ) -> None:
        labels, above = _functions(numerators, "numerators")
        options = Axis.of_options(len(above), labels, "numerators")
        labels, below = _functions(denominators, "denominators")
        if labels is not None:
            below = [below[k] for k in np.argsort(options.locate(labels, "denominators"))]
        if len(below) != len(above):
            raise ValueError(f"denominators has {len(below)} functions for {len(above)} options")
        allowed = domains(amounts, options, "amounts")
        super().__init__(options, allowed, fixed_costs, optional, constraints)
        self._offer_rules = compile_constraints(options, self._offer_constraints)
        self._functions = {"denominators": below, "numerators": above}

        by_row = {
            "denominator_constants": denominator_constants,
            "numerator_constants": numerator_constants,
            "weights": weights,
        }
        sizes = [floats(values, argument).size for argument, values in by_row.items()]
        for argument in self._functions:
            sizes += [self._call(argument, j, low).size for j, low in enumerate(allowed.low)]
        self._rows = Axis("row", max(sizes))
        *constants, self._weights = (self._rows.vector(v, name) for name, v in by_row.items())
        self._constants = np.stack(constants, axis=1)
        reject(self._weights < 0, self._weights, "weights", "must not be negative")
        self._lipschitz = None if lipschitz is None else self._slopes(lipschitz)
        self._tabulate()

    def __repr__(self) -> str:
        return f"<SumOfRatios: {self._rows.size} rows x {self._options.size} options>"

    def _slopes(self, lipschitz: Any) -> Floats:
        if not isinstance(lipschitz, tuple | list) or len(lipschitz) != 2:
            raise TypeError("lipschitz must be a pair: for the numerators, and the denominators")
        shape = (self._rows.size, self._options.size)
        pair = [matrix(part, self._rows, self._options, "lipschitz") for part in lipschitz[::-1]]
        if any((part < 0).any() for part in pair):
            raise ValueError("lipschitz must not be negative")
        return np.stack([np.broadcast_to(part, shape) for part in pair], axis=2)

    def _call(self, argument: str, option: int, amount: float) -> Floats:
        place = f"{argument} for {self._options.describe(option)} at {amount:g}"
        with np.errstate(all="ignore"):
            return finite(floats(self._functions[argument][option](float(amount)), place), place)

    def _terms(self, option: int, amount: float) -> Floats:
        """Rows x 2: what an option adds to each denominator and numerator."""
        terms = np.empty((self._rows.size, 2))
        for side, argument in enumerate(self._functions):
            values = self._call(argument, option, amount)
            if values.shape not in ((), (1,), (self._rows.size,)):
                raise ValueError(
                    f"{argument} for {self._options.describe(option)} returns shape "
                    f"{values.shape}, but must return one number or {self._rows.size}"
                )
            terms[:, side] = values
        return terms

    def _tabulate(self) -> None:
        """Calls every function on the grid, which brings bad values to light before any solve."""
        grid = self._domains.grid()
        terms = [np.array([self._terms(j, x) for x in own]) for j, own in enumerate(grid)]
        floors = least_denominators(self, terms, self._constants[:, 0])
        self._table = Table(grid, terms, self._constants, self._weights, floors)

    def _within(self, domains: Any) -> "SumOfRatios":
        other = super()._within(domains)
        other._tabulate()
        return other

    def _near(self, prices: Floats) -> Callable[[int, float], float]:
        terms = {j: self._terms(j, prices[j]) for j in np.flatnonzero(~np.isnan(prices)).tolist()}
        totals, costs = self._constants + sum(terms.values()), self.fixed_costs @ ~np.isnan(prices)

        def value(option: int, amount: float) -> float:
            below, above = (totals - terms[option] + self._terms(option, amount)).T
            return float(self._weights @ (above / below) - costs) if below.min() > 0 else -1e100

        return value

    def _outcome(self, prices: Floats) -> tuple[Floats, Floats, float]:
        terms = np.zeros((len(prices), self._rows.size, 2))
        for j in np.flatnonzero(~np.isnan(prices)).tolist():
            terms[j] = self._terms(j, prices[j])
        totals = self._constants[:, 0] + terms[:, :, 0].sum(axis=0)
        for row in np.flatnonzero(totals <= 0):
            raise ValueError(
                f"the denominator of row {row} is {totals[row]:g} at the amounts "
                f"{prices.tolist()}, but must stay above 0"
            )
        shares = self._weights / totals
        return (
            terms[:, :, 0] @ shares,
            terms[:, :, 1] @ shares,
            float(self._constants[:, 1] @ shares),
        )


def _functions(given: Any, argument: str) -> tuple[list[Any] | None, list[Function]]:
    labels, listed = split_labels(given)
    listed = list(listed) if isinstance(listed, Iterable) else []
    if not listed or not all(map(callable, listed)):
        raise TypeError(f"{argument} must hold one function for each option, not {given!r}")
    return labels, listed
