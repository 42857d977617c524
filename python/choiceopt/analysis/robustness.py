"""The robust plan against plans that ignore the uncertainty: section 5.2 of Dam, Ta and Mai."""

import itertools
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._util import markup, text
from .._util.checks import Floats, whole
from .._util.labels import Axis
from .._util.threads import using_threads
from ..demand.base import Demand
from ..demand.uncertainty import TypeMixture
from ..demand.worst_case import WorstCase
from ..model.base import evaluate, require_problem
from ..model.problem import Problem
from ..model.result import Evaluation
from ..model.rules import offered_in
from ..solver.solve import solve

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Plans by the approach that made them: "robust", "mean", "mixed" and "sampled".

    Attributes:
        plans: Each plan under the worst case, with its nominal value too.
        statuses: The status of the solve behind each plan.
        outcomes: Each plan's objective on the same draws from the uncertainty set.
    """

    plans: dict[str, Evaluation]
    statuses: dict[str, str]
    outcomes: dict[str, Floats]

    def table(self) -> "pd.DataFrame":
        """One row per approach.

        `value_of_robustness` is the share of the robust plan's worst case that a plan gives up,
        and `price_of_robustness` the share of the mean plan's nominal value. `percentile_rank` is
        the percentage of its outcomes that are no better than the robust plan's lowest.
        """
        import pandas as pd

        return pd.DataFrame(self._columns(), index=pd.Index(list(self.plans), name="approach"))

    def summary(self) -> str:
        columns = self._columns()
        rows = [
            [name, *(f"{values[row]:.6g}" for values in columns.values())]
            for row, name in enumerate(self.plans)
        ]
        return text.table(["approach", *columns], rows)

    def _repr_html_(self) -> str:
        return markup.frame(self.table())

    def __repr__(self) -> str:
        return self.summary()

    def _columns(self) -> dict[str, Floats]:
        worst = np.array([plan.objective for plan in self.plans.values()])
        nominal = np.array([plan.nominal_objective for plan in self.plans.values()])
        outcomes = np.array(list(self.outcomes.values()))
        return {
            "worst_case": worst,
            "nominal": nominal,
            "value_of_robustness": _loss(worst, worst[0]),
            "price_of_robustness": _loss(nominal, nominal[1]),
            "mean_outcome": outcomes.mean(axis=1),
            "sd_outcome": outcomes.std(axis=1),
            "percentile_rank": 100 * (outcomes <= outcomes[0].min()).mean(axis=1),
        }


def _loss(values: Floats, reference: float) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(values == reference, 0.0, (reference - values) / abs(reference))


def compare_robustness(
    problem: Problem,
    *,
    draws: int = 2000,
    candidates: int = 10,
    screening_draws: int = 1000,
    seed: int = 0,
    **settings: Any,
) -> Comparison:
    """Compares the robust plan of a WorstCase problem with three others.

    "mean" is the best plan for the nominal demand. "mixed", for a TypeMixture only, treats each
    type as a segment of its own. "sampled" solves `candidates` draws from the set, and keeps the
    plan whose lowest value on `screening_draws` more is highest.

    Args:
        draws: How many fresh draws make the distribution of outcomes.
        settings: Passed to each `solve`.
    """
    require_problem(problem)
    worst = getattr(problem, "demand", problem)
    if not isinstance(worst, WorstCase):
        raise TypeError(f"problem must have WorstCase demand, not {type(worst).__name__}")
    draws, candidates = whole(draws, "draws", 1), whole(candidates, "candidates", 1)
    screening_draws = whole(screening_draws, "screening_draws", 1)
    stream = worst.draws(np.random.default_rng(whole(seed, "seed", high=2**63)))

    def best_for(demand: Demand) -> tuple[list[int], str]:
        rewards = np.tile(problem.rewards, (demand.n_rows // worst.n_rows, 1))
        variant = Problem(demand, rewards, problem.fixed_costs, problem.constraints)
        result = solve(variant, seed=seed, **settings)
        if result.status == "interrupted":
            raise KeyboardInterrupt
        return result.offered, result.status

    def outcomes(plans: list[list[int]], count: int) -> Floats:
        masks = [offered_in(problem.plan(plan)) for plan in plans]
        worth, costs = worst.worth(problem.rewards), problem.fixed_costs
        oracles = (
            demand.compiled().oracle(worth, costs, 1) for demand in itertools.islice(stream, count)
        )
        return np.array([[oracle.value(mask) for mask in masks] for oracle in oracles]).T

    found = {"robust": best_for(worst), "mean": best_for(worst.demand)}
    if isinstance(worst.utility_set, TypeMixture):
        found["mixed"] = best_for(_segments(worst, worst.utility_set))
    tried = [best_for(demand) for demand in itertools.islice(stream, candidates)]
    lowest = outcomes([plan for plan, _ in tried], screening_draws).min(axis=1)
    found["sampled"] = tried[int(lowest.argmax())]
    with using_threads(settings.get("threads")):
        plans = {name: evaluate(problem, plan) for name, (plan, _) in found.items()}
    return Comparison(
        plans,
        {name: status for name, (_, status) in found.items()},
        dict(zip(found, outcomes([plan for plan, _ in found.values()], draws), strict=True)),
    )


def _segments(worst: WorstCase, mixture: TypeMixture) -> Demand:
    """The nominal demand with one row for each type of each row."""
    nominal, types = worst.demand, len(mixture.utilities)
    demand = nominal.replaced(
        utilities=mixture.utilities.reshape(-1, nominal.n_options),
        outside=np.tile(nominal.outside, types),
        competitors=np.tile(nominal.competitors, (types, 1)),
        weights=(mixture.shares.T * nominal.weights).ravel(),
    )
    demand.row_axis = Axis("row", types * nominal.n_rows)
    return demand
