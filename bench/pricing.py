"""Times pricing on synthetic scenarios, and the paper's models on SCIP and HiGHS beside it.

    python -m bench.pricing                      # "auto" on every case
    python -m bench.pricing --race continuous --rows 240 --time-limit 600

A race solves one rail problem with "auto", and the paper's model of it with SCIP and with HiGHS.
Those two are timed on solving alone; "auto" includes its set-up.
"""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np

import choiceopt as co
from bench.solvers import on_highs, on_scip


def travellers(rows: int, options: int, prices: object, optional: bool = False) -> co.Pricing:
    """Twelve groups of travellers, who share a taste for all our services and differ on price."""
    rng = np.random.default_rng(0)
    group = np.arange(rows) % 12
    sensitivity = -np.linspace(0.012, 0.028, 12)[group, None]
    utilities = rng.normal(1.5, 0.7, (12, options))[group] + rng.gumbel(size=(rows, options))
    utilities += rng.normal(0, 0.7, (rows, 1))
    demand = co.Scenarios(utilities, outside=0.8 + rng.gumbel(size=rows))
    return co.Pricing(demand, sensitivity, prices, fixed_costs=2.0 * optional, optional=optional)


def fares(levels: int) -> co.Levels:
    return co.Levels(np.linspace(0, 200, levels))


ANY_FARE = co.Range(0, 200)
CASES = {
    "1 price x 1,000,000 rows": lambda: travellers(1_000_000, 1, ANY_FARE),
    "2 prices x 100,000 rows": lambda: travellers(100_000, 2, ANY_FARE),
    "4 prices x 2,400 rows": lambda: travellers(2400, 4, ANY_FARE),
    "4 x 101 levels x 2,400 rows": lambda: travellers(2400, 4, fares(101)),
    "6 optional x 400 rows": lambda: travellers(400, 6, ANY_FARE, True),
    "8 optional x 16 levels x 800 rows": lambda: travellers(800, 8, fares(16), True),
    "20 optional x 11 levels x 500 rows": lambda: travellers(500, 20, fares(11), True),
}


def race(problem: co.Pricing, solvers: list[str], time_limit: float) -> None:
    result = co.solve(problem)
    print(f"auto  {result.runtime:10.4f} s  {result.objective:.6f}  {result.status}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        co.write_model(problem, path := Path(folder) / "model.mps")
        for name in solvers:
            seconds, value, proven = {"scip": on_scip, "highs": on_highs}[name](path, time_limit)
            ratio = f"{'' if proven else 'over '}{seconds / result.runtime:,.0f}x"
            print(f"{name:6}{seconds:10.4f} s  {value:.6f}  {ratio}", flush=True)
            if proven and not math.isclose(value, result.objective, rel_tol=2e-4):
                raise SystemExit(f"{name} disagrees")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--race", choices=["continuous", "levels"])
    parser.add_argument("--rows", type=int, default=240)
    parser.add_argument("--solvers", nargs="+", default=["scip", "highs"])
    parser.add_argument("--method", default="auto")
    parser.add_argument("--time-limit", type=float, default=600.0)
    parser.add_argument("--match", default="", help="only cases whose name contains this")
    arguments = parser.parse_args()
    if arguments.race:
        prices = ANY_FARE if arguments.race == "continuous" else fares(21)
        return race(travellers(arguments.rows, 4, prices), arguments.solvers, arguments.time_limit)
    for name, make in CASES.items():
        if arguments.match in name:
            result = co.solve(make(), arguments.method, time_limit=arguments.time_limit)
            outcome = (
                f"{result.status} ({result.method}, {result.nodes} nodes, gap {result.gap:.1e})"
            )
            print(f"{name:36}{result.runtime:8.3f} s  {outcome}", flush=True)
    return None


if __name__ == "__main__":
    main()
