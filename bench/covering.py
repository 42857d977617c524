"""Times synthetic problems in which every row must be served by one of a few sites.

python -m bench.covering [--time-limit 30] [--methods auto cuts] [--match cover]
"""

import argparse
import time

import numpy as np
from scipy.spatial.distance import cdist

import choiceopt as co


def preferences(size: int, sites: int = 100, reach: int = 10, seed: int = 0) -> co.Problem:
    """As many rows as sites. Each ranks about `reach` of them, with no regard to their costs."""
    rng = np.random.default_rng(seed)
    utilities = np.full((sites, sites), -np.inf)
    for rank in range(reach):
        utilities[np.arange(sites), rng.permutation(sites)] = -rank
    demand = co.Scenarios(utilities, outside=-np.inf, weights=np.ones(sites))
    costs = rng.integers(0, 5, utilities.shape)
    return co.Problem(demand, -costs, constraints=co.Size(min=size, max=size))


def within(rows: int, sites: int, cutoff: float, seed: int = 0) -> np.ndarray:
    """Minus the distances in a 100 x 100 square, or -inf past the cutoff and the nearest site."""
    rng = np.random.default_rng(seed)
    travel = cdist(rng.uniform(0, 100, (rows, 2)), rng.uniform(0, 100, (sites, 2)))
    return np.where(travel <= travel.min(axis=1, keepdims=True).clip(cutoff), -travel, -np.inf)


def set_cover(near: np.ndarray, equal: bool, model: type = co.Scenarios) -> co.Problem:
    costs = 1 if equal else np.random.default_rng(0).uniform(50, 150, near.shape[1])
    return co.Problem(model(near, outside=-np.inf), 0, costs)


def median(near: np.ndarray, size: int, model: type = co.Scenarios) -> co.Problem:
    rewards = np.where(near > -np.inf, near, 0)
    return co.Problem(model(near / 2, outside=-np.inf), rewards, constraints=co.Size(max=size))


CASES = {
    "preferences 13 of 100": lambda: preferences(13),
    "preferences 14 of 100": lambda: preferences(14),
    "cover, fewest of 300": lambda: set_cover(within(2000, 300, 10), True),
    "cover, cheapest of 300": lambda: set_cover(within(2000, 300, 10), False),
    "cover, logit, 300": lambda: set_cover(within(2000, 300, 10), False, co.Logit),
    "cover, fewest of 1,000": lambda: set_cover(within(5000, 1000, 6), True),
    "cover, cheapest of 1,000": lambda: set_cover(within(5000, 1000, 6), False),
    "median, 45 of 300": lambda: median(within(2000, 300, 10), 45),
    "median, 50 of 300": lambda: median(within(2000, 300, 10), 50),
    "median, 60 of 300": lambda: median(within(2000, 300, 10), 60),
    "median, logit, 24 of 100": lambda: median(within(500, 100, 15), 24, co.Logit),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=30.0)
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--match", default="", help="only cases whose name contains this")
    arguments = parser.parse_args()
    for name, make in CASES.items():
        for method in arguments.methods if arguments.match in name else ():
            problem, start = make(), time.perf_counter()
            try:
                result = co.solve(problem, method, time_limit=arguments.time_limit)
            except (co.InfeasibleError, co.NoPlanError) as error:
                outcome = type(error).__name__
            else:
                outcome = (
                    f"{result.objective:10.6g}, gap {result.gap:6.2%}, "
                    f"first plan at {result.history[0][0]:.3f} s, by {result.method}"
                )
            print(f"{name:26}{time.perf_counter() - start:7.2f} s  {outcome}", flush=True)


if __name__ == "__main__":
    main()
