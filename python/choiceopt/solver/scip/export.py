"""Models as files, for other solvers."""

import math
import os

from ..._util.output import replacing
from ...model.pricing import Pricing
from ...model.problem import Problem, require_problem
from ..search import Control
from .compact import CompactModel
from .master import Master
from .price_models import build_model


def write_model(problem: Problem | Pricing, path: str | os.PathLike[str]) -> None:
    """Writes the compact model of a rank-list problem as a .lp or .mps file, for other solvers.

    The binary variable `x7` offers the option at position 7, and the objective is the problem's.
    For Pricing on Scenarios, it is the model of the method "discrete" or, on ranges, "big_m".
    """
    if os.path.splitext(path)[1] not in (".lp", ".mps"):
        raise ValueError(f"path must end in .lp or .mps, not {os.fspath(path)!r}")
    control = Control(math.inf)
    if isinstance(problem, Pricing):
        with replacing(path) as draft, build_model(control, problem) as priced:
            priced.model.writeProblem(str(draft), verbose=False)
        return
    require_problem(problem)
    oracle = problem.demand._oracle(problem.rewards, problem.fixed_costs, 1, control.clock)
    compact = CompactModel(problem, oracle)
    with (
        replacing(path) as draft,
        Master(control, problem.demand.n_options, for_file=True) as master,
    ):
        compact.build(master, 1.0)
        # Readers disagree on the sign of an objective offset, but not on a fixed variable.
        master.model.addVar("one", lb=1, ub=1, obj=compact.constant)
        master.model.writeProblem(str(draft), verbose=False)
