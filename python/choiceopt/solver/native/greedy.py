"""The methods of Dam, Ta and Mai, section 4."""

import itertools

import numpy as np
from pyscipopt import quicksum

from ... import _core
from ..._util.checks import Floats, Mask
from ..run import Run
from ..scip.branch_and_cut import TOLERANCE
from ..scip.master import Master
from ..scip.objective import Objective
from .local_search import descend


def greedy(run: Run) -> None:
    """Adds the option that gains most, for as long as one gains or the constraints need one."""
    nothing = np.zeros(run.problem.demand.n_options, bool)
    _core.polish(run.record, nothing, _core.Style.GREEDY)


def ggx(run: Run) -> None:
    """Greedy, then gradient steps in a trust region, then exchanges of one or two options."""
    greedy(run)
    swaps = run.problem.demand.n_options
    while swaps > 0 and not run.done and (plan := run.record.plan) is not None:
        step = _gradient_step(run, plan, swaps)
        if not run.record.offer(step):
            swaps = int((step & ~plan).sum()) // 2
    descend(run, _core.Style.THOROUGH)
    while _exchange_two(run):
        descend(run, _core.Style.THOROUGH)


def _gradient(run: Run, plan: Mask) -> Floats:
    weights, x = run.oracle.terms()[1], plan.astype(float)
    cuts = run.oracle.cuts("tangent", x, x, np.ones(len(weights)), -np.inf)
    slopes = np.repeat(weights[cuts.term], np.diff(cuts.start)) * cuts.value
    return np.bincount(np.array(cuts.option, int), slopes, len(plan)) - run.oracle.costs


def _gradient_step(run: Run, plan: Mask, swaps: int) -> Mask:
    """Up to `swaps` swaps, of the flattest offered options for the steepest others."""
    gradient, step = _gradient(run, plan), plan.copy()
    order = np.argsort(gradient, kind="stable")
    entering = order[~plan[order]][::-1].tolist()
    for leaving in order[plan[order]][:swaps]:
        for option in entering:
            if gradient[option] <= gradient[leaving]:
                break
            trial = step.copy()
            trial[[leaving, option]] = False, True
            if not run.feasible.violated(trial):
                step = trial
                entering.remove(option)
                break
    return step


def _exchange_two(run: Run) -> bool:
    """Drops each pair in turn and refills greedily, until that improves the plan."""
    plan = run.record.plan
    for pair in itertools.combinations(np.flatnonzero(plan) if plan is not None else (), 2):
        if run.done or plan is None:
            break
        trial = plan.copy()
        trial[list(pair)] = False
        if _core.polish(run.record, trial, _core.Style.GREEDY):
            return True
    return False


def outer_approximation(run: Run) -> None:
    """Solves the master to optimality, adds a tangent per group of zones, and repeats."""
    constant, weights = run.oracle.terms()
    costs, plan = run.oracle.costs, run.record.plan
    if run.done or plan is None:
        return
    with Master(run, len(plan), run.settings.seed) as master:
        model = master.model
        objective = Objective(run, master, constant, np.concatenate([weights, costs]))
        theta = [model.addVar(ub=1, obj=weight / objective.unit) for weight in weights]
        master.charge(costs / objective.unit)
        master.constrain(rule.inequality for rule in run.problem._rules)
        while True:
            objective.solve()
            if run.done or model.getStatus() != "optimal":
                return
            x = master.point(model.getBestSol())
            claimed = np.array([model.getVal(variable) for variable in theta])
            cuts = run.oracle.cuts("tangent", x.round(), x, claimed, TOLERANCE)
            if not cuts.term:
                return
            model.freeTransform()
            options, values = cuts.option, cuts.value
            spans = map(range, cuts.start[:-1], cuts.start[1:])
            for term, side, span in zip(cuts.term, cuts.constant, spans, strict=True):
                slope = quicksum(values[k] * master.x[options[k]] for k in span)
                model.addCons(theta[term] - slope <= side)
