"""The nonlinear model as it stands, for SCIP's spatial branch and bound."""

from typing import Any

import numpy as np
from pyscipopt import exp, quicksum

from ...model.pricing import ResponseProblem
from ..native.curves import logit_rows, logit_table
from ..price_run import PriceRun
from .price_objective import PriceObjective
from .ratio_models import require_tame, tune


def solve_direct(run: PriceRun, problem: ResponseProblem) -> None:
    utilities, sensitivity, slopes, bases, outside, weights = logit_rows(problem)
    low, high, *_ = problem._domains
    table = logit_table(problem)
    with np.errstate(divide="ignore", over="ignore"):
        require_tame(most := table.extremes(1, 0) / table.floors)
    at_low, at_high = utilities + sensitivity * low, utilities + sensitivity * high
    # As in the table, but in units of the least denominator.
    shifts = np.maximum(np.maximum(at_low, at_high).max(axis=1), outside) + np.log(table.floors)
    units = np.maximum(np.abs(bases + slopes * low), np.abs(bases + slopes * high)).max(axis=1)
    with run.master() as master:
        tune(master, brief_root=False)
        model = master.model

        def ratio(row: int) -> Any:
            unit, pulls, earnings = float(units[row]) or 1.0, [], []
            for j in np.flatnonzero(utilities[row] > -np.inf).tolist():
                x, share = master.x[j], master.share[j]
                rise = float(at_high[row, j] - at_low[row, j])
                pulls.append(x * exp(float(at_low[row, j] - shifts[row]) + rise * share))
                first = float(bases[row, j] + slopes[row, j] * low[j])
                earnings.append(
                    (first + float(slopes[row, j]) * master.width[j] * share) / unit * pulls[-1]
                )
            total, value = model.addVar(lb=1, ub=max(1.0, most[row])), model.addVar(lb=-1, ub=1)
            model.addCons(total == float(np.exp(outside[row] - shifts[row])) + quicksum(pulls))
            model.addCons(value * total <= quicksum(earnings))
            return float(weights[row]) * unit * value

        rows = master.building(len(weights), 4 * utilities.size)
        PriceObjective(run, master, lambda: quicksum(map(ratio, rows))).optimize()
