"""Demand given as realised utilities."""

from abc import abstractmethod
from typing import Any

import numpy as np

from .. import _core
from .._util.checks import Floats, Ints, Mask
from .._util.labels import Axis, utility_table
from .base import Demand, Draw, never_chosen
from .doubts import HUFF, LOSES, OUTSIDE, TIES, Default, has_decay, out_of_reach, scores_tie
from .needs import Need, grouped_needs


class UtilityDemand(Demand):
    """Demand built on a table of utilities and an outside option."""

    # A sample must serve the rows of the demand that it came from, whether or not it drew them.
    source_needs: list[Need] | None = None
    _default_outside = False
    _huff = False  # the utilities are known to come from Huff decay

    def __init__(
        self, utilities: Any, *, outside: Any = OUTSIDE, weights: Any = None, names: Any = None
    ) -> None:
        self._assemble(*utility_table(utilities, names), outside, weights)
        self._huff = has_decay(utilities, "huff")

    def _assemble(
        self, utilities: Floats, rows: Axis, options: Axis, outside: Any, weights: Any
    ) -> None:
        super().__init__(rows, options, weights)
        self.utilities = utilities
        self.outside = rows.vector(outside, "outside", or_else=-np.inf)
        self._default_outside = isinstance(outside, Default)

    def doubts(self, priced: bool) -> list[str]:
        if not self._default_outside:
            return []
        count = min(self.n_rows, max(100, 200_000 // self.n_options))
        doubt = self._doubt(np.linspace(0, self.n_rows - 1, count).round().astype(int), priced)
        return [doubt] if doubt else []

    def _doubt(self, rows: Ints, priced: bool) -> str | None:
        """What is wrong with the default outside utility, judging by these rows."""
        if self._huff:
            return HUFF
        return LOSES if out_of_reach(self.utilities[rows], self._reach()) else None

    def _reach(self) -> float:
        """The lead in utility that noise overcomes about once in 100,000 times."""
        return 12.0

    def _noisy(self, rows: Ints, noise: Floats) -> Draw:
        """Adds these rows' utilities, in place, to scenarios x (options, then outside) noise."""
        noise[:, :-1] += self.utilities[0] if self.n_rows == 1 else self.utilities[rows]
        return Draw(noise[:, :-1], noise[:, -1] + self.outside[rows])

    def _never(self, shape: tuple[int, ...]) -> Mask:
        return never_chosen(self.utilities, shape)

    def _captive(self) -> Mask:
        """The rows that must be served."""
        captive: Mask = self.outside == -np.inf
        return captive

    def needs(self) -> list[Need]:
        if self.source_needs is not None:
            return self.source_needs
        if not len(rows := np.flatnonzero(self._captive())):
            return []
        return grouped_needs(self.row_axis, rows, (self.utilities > -np.inf)[rows])


class ClosedFormDemand(UtilityDemand):
    """Demand whose choice probabilities have a formula."""

    def probabilities(self, offered: Any = None) -> Floats:
        """Rows x options: the chance that a row takes an option. By default all are offered."""
        plan = np.full(self.n_options, offered is None)
        if offered is not None:
            plan[self.option_axis.positions(offered, "offered")] = True
        table = np.zeros(self.utilities.shape)
        table[:, plan] = self._chances(plan)
        return table

    @abstractmethod
    def _chances(self, plan: Mask) -> Floats:
        """Rows x offered options."""

    def outcome(self, plan: Mask, rewards: Floats) -> tuple[Floats, Floats]:
        drawn = self._chances(plan) * self.weights[:, None]
        demand, revenue = np.zeros((2, self.n_options))
        demand[plan], revenue[plan] = drawn.sum(axis=0), (drawn * rewards[:, plan]).sum(axis=0)
        return demand, revenue


class Scenarios(UtilityDemand):
    """Each row takes its best offered option, or the outside option if that is better.

    A tie goes to the higher reward (the outside option's is 0), then to the lower position (the
    outside option's is last).

    Args:
        utilities: Rows x options, or one row. With -inf, the row never takes the option.
        outside: The outside option's utility, for all rows or each. With -inf, the row must be
            served.
        weights: One per row, used as given. The default is equal shares that sum to 1.
        names: The options' names; by default a DataFrame's columns.
    """

    def _doubt(self, rows: Ints, priced: bool) -> str | None:
        some = self.utilities[rows]
        if self._huff:
            return HUFF
        if not priced and scores_tie(some):
            return TIES
        # A table of only 0 and -inf says who takes what, and the tie is what makes it work.
        losing = ((some < 0) & (some > -np.inf)).any() and some.max() <= 0
        return LOSES if losing and self.utilities.max() <= 0 else None

    def draw_scenarios(self, rows: Ints, uniforms: Floats, rng: np.random.Generator) -> Draw:
        return Draw(self.utilities[rows], self.outside[rows])

    def outcome(self, plan: Mask, rewards: Floats) -> tuple[Floats, Floats]:
        choice = _core.scenarios_choice(self.utilities, self.outside, rewards, plan)
        return self._tally(choice, rewards)

    def oracle(
        self, rewards: Floats, costs: Floats, threads: int, clock: _core.Clock
    ) -> _core.Oracle:
        return _core.scenarios_oracle(
            self.utilities, self.outside, rewards, self.weights, costs, threads, clock
        )
