"""What every demand model provides."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .. import _core
from ..checks import Floats, Mask, reject
from ..labels import Axis


class Demand(ABC):
    """How each row (a segment, zone, respondent or scenario) chooses among the offered options."""

    def __init__(self, rows: Axis, options: Axis, weights: Any) -> None:
        self._rows = rows
        self._options = options
        self.weights = rows.vector(1 / rows.size if weights is None else weights, "weights")
        reject(self.weights < 0, self.weights, "weights", "must not be negative")

    @property
    def n_rows(self) -> int:
        return self._rows.size

    @property
    def n_options(self) -> int:
        return self._options.size

    @property
    def names(self) -> tuple[str, ...] | None:
        """The options' names, or None if they have only positions."""
        return self._options.names

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.n_rows} rows x {self.n_options} options>"

    @abstractmethod
    def _outcome(self, plan: Mask, rewards: Floats) -> tuple[Floats, Floats]:
        """The weight that each option draws under a plan, and the reward that it earns."""

    @abstractmethod
    def _oracle(
        self, rewards: Floats, costs: Floats, threads: int, clock: _core.Clock
    ) -> _core.Oracle:
        """The C++ object through which the engine sees the objective."""

    def _check_rewards(self, rewards: Floats) -> None:  # noqa: B027
        """Refuses rewards for which this demand has no meaning."""

    def _realised(self, plan: Mask) -> "Demand":
        """The demand that a plan meets. Only a worst case depends on the plan."""
        return self

    def _needs(self) -> dict[int, Mask]:
        """For rows that must be served, the options of which one must be offered."""
        return {}

    def _tally(self, choice: Any, rewards: Floats) -> tuple[Floats, Floats]:
        """The outcome when each row takes the one option in `choice`, or none where it is -1."""
        rows = np.flatnonzero(choice >= 0)
        taken, weights = choice[rows], self.weights[rows]
        demand, revenue = (
            np.bincount(taken, amounts, self.n_options).astype(np.float64)
            for amounts in (weights, weights * rewards[rows, taken])
        )
        return demand, revenue
