"""Assortment under a mixture of logits by the search on denominators, and when to prefer it."""

import numpy as np

from ... import _core
from ...demand.logit import Logit
from ...model.domains import Levels
from ...model.pricing import Pricing
from ..native.curves import logit_curves
from ..native.local_search import descend
from ..run import Run
from ..scip.tree import search_tree

# The conic bound treats each row alone. Where that leaves a wide gap, the rows disagree about what
# to offer, and if they are few it pays to branch on their denominators.
_FEW_ROWS, _WIDE_GAP = 40, 0.02


def denominators(run: Run) -> None:
    descend(run)
    problem, plan = run.problem, run.record.plan
    if run.done or plan is None:
        return
    priced = Pricing(problem.demand, 0, Levels([0]), -problem._rewards, problem.fixed_costs, True)
    priced._offer_rules = list(problem._rules)
    record = _core.PriceRecord(priced._compiled(), run.clock, run.settings.gap)
    record.offer(np.where(plan, 0, np.nan), run.record.value)
    nodes = run.nodes

    def catch_up() -> None:
        bound, prices = record.bound, record.prices
        if prices is not None:
            run.record.offer(~np.isnan(prices))
        run.record.tighten(bound)
        run.nodes = nodes + record.nodes

    with run.following(catch_up):
        _core.search_ratios(logit_curves(priced), record, run.settings.threads, False)


def automatic(run: Run) -> None:
    demand, record = run.problem.demand, run.record

    def rows_disagree() -> bool:
        wide = record.bound - record.value > _WIDE_GAP * abs(record.value)
        if not wide or demand.n_rows > _FEW_ROWS or not isinstance(demand, Logit):
            return False
        # Options that every row sees alike count once, since the tree takes them in order.
        return bool(3 * demand.n_rows <= np.unique(demand.utilities, axis=1).shape[1])

    descend(run)
    search_tree(run, unless=rows_disagree)
    if not run.done and rows_disagree():
        run.method += "+denominators"
        denominators(run)
