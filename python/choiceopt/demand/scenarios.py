"""Demand given as realised utilities."""

from typing import Any

import numpy as np

from .. import _core
from ..checks import Floats, Mask
from ..labels import utility_table
from .base import Demand


class UtilityDemand(Demand):
    """Demand built on a table of utilities and an outside option."""

    def __init__(
        self, utilities: Any, *, outside: Any = 0.0, weights: Any = None, names: Any = None
    ) -> None:
        self.utilities, rows, options = utility_table(utilities, names)
        super().__init__(rows, options, weights)
        self.outside = rows.vector(outside, "outside", or_else=-np.inf)

    def _captive(self) -> Mask:
        """The rows that must be served."""
        captive: Mask = self.outside == -np.inf
        return captive

    def _needs(self) -> dict[int, Mask]:
        captive = np.flatnonzero(self._captive())
        acceptable = (self.utilities > -np.inf)[captive] if len(captive) else np.empty((0, 1), bool)
        distinct: dict[bytes, int] = {}
        for index, bits in enumerate(np.packbits(acceptable, axis=1)):
            distinct.setdefault(bits.tobytes(), index)
        return {int(captive[index]): acceptable[index] for index in distinct.values()}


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

    def _outcome(self, plan: Mask, rewards: Floats) -> tuple[Floats, Floats]:
        choice = _core.scenarios_choice(self.utilities, self.outside, rewards, plan)
        return self._tally(choice, rewards)

    def _oracle(
        self, rewards: Floats, costs: Floats, threads: int, clock: _core.Clock
    ) -> _core.Oracle:
        return _core.scenarios_oracle(
            self.utilities, self.outside, rewards, self.weights, costs, threads, clock
        )
