"""Other solvers on a model file: their seconds, their objective, and whether it is proven."""

import time
from pathlib import Path

from pyscipopt import Model


def on_highs(path: Path, time_limit: float) -> tuple[float, float, bool]:
    import highspy  # only the extra "bench" installs it

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", time_limit)
    solver.setOptionValue("mip_rel_gap", 1e-4)
    solver.readModel(str(path))
    start = time.perf_counter()
    solver.run()
    proven = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return time.perf_counter() - start, solver.getObjectiveValue(), proven


def on_scip(path: Path, time_limit: float) -> tuple[float, float, bool]:
    model = Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParams({"limits/time": time_limit, "limits/gap": 1e-4})
    start = time.perf_counter()
    model.optimize()
    proven = model.getStatus() in ("optimal", "gaplimit")
    return time.perf_counter() - start, model.getPrimalbound(), proven
