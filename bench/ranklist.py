"""Times "auto" beside the compact model on HiGHS and on SCIP, on the same problems.

    python -m bench.ranklist [--time-limit 300] [--methods auto highs milp cuts sbbd]

HiGHS is timed on solving alone; the others include all their set-up.
"""

import argparse
import math
import tempfile
from pathlib import Path

import choiceopt as co
from bench import generators
from bench.solvers import on_highs

CASES = {
    "exponomial 100 x 200": lambda: generators.exponomial(100),
    "probit 500 x 200": lambda: generators.probit(500),
    "location-pricing 500 x 300": lambda: generators.location_pricing(500),
    "market share 500 x 200": lambda: generators.market_share(500),
}


def measure(problem: co.Problem, method: str, time_limit: float) -> tuple[float, float, bool]:
    if method == "highs":
        with tempfile.TemporaryDirectory() as folder:
            co.write_model(problem, path := Path(folder) / "model.mps")
            return on_highs(path, time_limit)
    result = co.solve(problem, method, time_limit=time_limit)
    return result.runtime, result.objective, result.status == "optimal"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=300.0)
    parser.add_argument("--methods", nargs="+", default=["auto", "highs", "milp"])
    parser.add_argument("--match", default="", help="only cases whose name contains this")
    arguments = parser.parse_args()
    print(f"{'seconds':28}" + "".join(f"{method:>12}" for method in arguments.methods))
    for name, make in CASES.items():
        if arguments.match not in name:
            continue
        problem = make()
        runs = [measure(problem, method, arguments.time_limit) for method in arguments.methods]
        cells = [f"{'' if proven else '> '}{seconds:.3f}" for seconds, _, proven in runs]
        ratios = "".join(f"{seconds / runs[0][0]:8,.0f}x" for seconds, _, _ in runs[1:])
        print(f"{name:28}" + "".join(f"{cell:>12}" for cell in cells) + ratios, flush=True)
        optima = [objective for _, objective, proven in runs if proven]
        if optima and not math.isclose(min(optima), max(optima), rel_tol=2e-4):
            raise SystemExit(f"the methods disagree on {name}: {optima}")


if __name__ == "__main__":
    main()
