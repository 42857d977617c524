"""Times sums of ratios on synthetic problems, beside any of the paper's methods on SCIP.

python -m bench.ratios [--methods auto direct] [--match capture] [--time-limit 60]
"""

import argparse

import numpy as np

import choiceopt as co


def capture(rows: int, sites: int, on_levels: bool = True) -> co.CaptureWithSpending:
    """Spending raises utility, and the budget pays for two fifths of what open sites could take."""
    rng = np.random.default_rng(0)
    demand = co.Logit(rng.uniform(-2, 0, (rows, sites)), outside=np.log(sites / 3))
    spend = co.Levels(np.linspace(0, 2, 26)) if on_levels else co.Range(0, 2)
    sensitivity, size = rng.uniform(0.1, 0.6, (rows, sites)), sites // 3
    return co.CaptureWithSpending(
        demand, sensitivity, spend, 0.8 * size, constraints=co.Size(max=size)
    )


def pricing(rows: int, products: int) -> co.Pricing:
    """A third of the products may be offered, and their prices share a budget."""
    rng = np.random.default_rng(0)
    demand = co.Logit(rng.normal(1 - np.log(products), 0.3, (rows, products)))
    prices = co.Range(rng.uniform(0.05, 0.15, products), rng.uniform(1.2, 2, products))
    rules = [co.Size(max=products // 3), co.PriceBudget(0.4 * products)]
    sensitivity = -rng.uniform(0.1, 0.4, (rows, products))
    return co.Pricing(demand, sensitivity, prices, optional=True, constraints=rules)


def fares(rows: int, products: int) -> co.Pricing:
    """Wide ranges, and segments that differ much in what they will pay."""
    rng = np.random.default_rng(0)
    demand = co.Logit(rng.normal(3, 1, (rows, products)))
    return co.Pricing(demand, -rng.uniform(0.02, 0.1, (rows, 1)), co.Range(0, 300), unit_costs=10)


def security(types: int, targets: int) -> co.SecurityGame:
    gain, loss, saved, lost = np.random.default_rng(0).uniform(1, 10, (4, types, targets))
    return co.SecurityGame(
        attacker_rewards=gain,
        attacker_penalties=-loss,
        defender_rewards=saved,
        defender_penalties=-lost,
        resources=targets / 5,
        rationality=0.25,
    )


def assortment(rows: int, products: int, size: int, spread: float = 1.0) -> co.Problem:
    rng = np.random.default_rng(0)
    demand = co.Logit(rng.normal(-1, spread, (rows, products)), outside=np.log(5))
    return co.Problem(demand, rng.uniform(1, 3, products), constraints=co.Size(max=size))


CASES = {
    "capture 10 x 1000, 25 steps": lambda: capture(10, 1000),
    "capture 10 x 1000": lambda: capture(10, 1000, False),
    "capture 100 x 100": lambda: capture(100, 100, False),
    "small capture 5 x 12": lambda: capture(5, 12, False),
    "small capture 5 x 50": lambda: capture(5, 50, False),
    "small pricing 2 x 10": lambda: pricing(2, 10),
    "small pricing 5 x 20": lambda: pricing(5, 20),
    "small fares 3 x 4": lambda: fares(3, 4),
    "small security 2 x 8": lambda: security(2, 8),
    "pricing 10 x 200": lambda: pricing(10, 200),
    "fares 5 x 30": lambda: fares(5, 30),
    "fares 500 x 3": lambda: fares(500, 3),
    "security 5 x 50": lambda: security(5, 50),
    "assortment 1 x 5000, size 50": lambda: assortment(1, 5000, 50),
    "assortment 20 x 200, size 20": lambda: assortment(20, 200, 20),
    "assortment 500 x 50, size 10": lambda: assortment(500, 50, 10),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--time-limit", type=float, default=60.0)
    parser.add_argument("--match", default="", help="only cases whose name contains this")
    arguments = parser.parse_args()
    for name, make in CASES.items():
        if arguments.match not in name:
            continue
        problem = make()
        results = [co.solve(problem, m, time_limit=arguments.time_limit) for m in arguments.methods]
        for method, result in zip(arguments.methods, results, strict=True):
            print(
                f"{name:30}{method:10}{result.runtime:8.3f} s  {result.objective:<12.7g}"
                f"{result.status} ({result.nodes} nodes, gap {result.gap:.1e})",
                flush=True,
            )
        best = max(result.objective for result in results)
        if min(result.bound for result in results) < best - 1e-9 * abs(best):
            raise SystemExit(f"the methods disagree on {name}")


if __name__ == "__main__":
    main()
