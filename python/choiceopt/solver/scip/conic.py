"""The conic model of Şen, Atamtürk and Kaminsky for assortment under a mixture of logits."""

import numpy as np
from pyscipopt import quicksum

from ..._util.checks import Floats
from ...demand.logit import Logit
from ..run import Run
from .master import Master, dot
from .objective import Objective
from .ratio_models import Ratio, linearised, require_tame, tune


def _limits(pulls: Floats, rival: float, size: int) -> Floats:
    """Per option: the least and greatest 1 / denominator if it is offered, and if it is not."""
    ranked = np.r_[np.sort(pulls)[::-1], 0.0]

    def best_others(count: int) -> Floats:
        return np.asarray(ranked[: count + 1].sum() - np.maximum(pulls, ranked[count]))

    offered, size = rival + pulls, max(size, 1)
    sizes = [offered + best_others(size - 1), offered, rival + best_others(size), 0 * pulls]
    return np.asarray(1 / np.transpose(sizes).clip(min=1))


def search(run: Run) -> None:
    problem, demand = run.problem, run.problem.demand
    assert isinstance(demand, Logit)
    rows = np.flatnonzero((demand.weights > 0) & (demand.utilities > -np.inf).any(axis=1))
    utilities, outside = demand.utilities[rows], demand.outside[rows]
    weakest = np.where(utilities > -np.inf, utilities, np.inf).min(axis=1)
    shifts = np.where(outside > -np.inf, outside, weakest)
    with np.errstate(over="ignore"):
        pulls, rivals = np.exp(utilities - shifts[:, None]), np.exp(outside - shifts)
    require_tame(most := rivals + pulls.sum(axis=1))
    counts = [rule.inequality for rule in problem._rules]
    size = min(
        (
            c.upper
            for c in counts
            if len(c.options) == demand.n_options and (c.coefficients == 1).all()
        ),
        default=np.inf,
    )
    size = int(min(size, demand.n_options))
    with Master(run, demand.n_options, run.settings.seed) as master:
        tune(master)
        master.constrain(counts)
        revenue = []
        for k in master.building(len(rows), 5 * pulls.size):
            own = np.flatnonzero(pulls[k])
            earnings = demand.weights[rows[k]] * problem.rewards[rows[k], own] * pulls[k, own]
            ratio = Ratio(
                [master.x[j] for j in own],
                pulls[k, own],
                earnings,
                float(rivals[k]),
                0.0,
                float(most[k]),
            )
            revenue.append(
                linearised(master.model, ratio, _limits(pulls[k], rivals[k], size)[own], len(own))
            )
        profit = quicksum(revenue) - dot(problem.fixed_costs, master.x)
        objective = Objective(run, master, 0.0, np.array([0.0, *profit.terms.values()]))
        master.model.setObjective(profit / objective.unit, "maximize")
        master.model.setParam("limits/gap", run.settings.gap / 2)
        objective.solve()
