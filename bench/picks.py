"""Times "auto" beside plain enumeration in NumPy, for a few picks from many options.

    python -m bench.picks [--match turf] [--methods auto picks lagrangian] [--time-limit 10]

The data is synthetic. Enumeration values every last pick at once; where it would take over
`PATIENCE`, its time is extrapolated and marked "~". The run fails if a bound misses a plan, or if
"auto" is slower than enumeration by more than `START`, which is what any solve costs.
"""

import argparse
import itertools
import math
import time
from collections.abc import Iterator

import numpy as np

import choiceopt as co
from bench.generators import distances

PATIENCE, START = 0.3, 0.02  # seconds


def turf(rows: int, options: int, size: int, seed: int = 0, weighted: bool = False) -> co.Problem:
    """Respondents like about a quarter of the items, by a few shared tastes."""
    rng = np.random.default_rng(seed)
    scores = rng.normal(0, 0.5, (rows, 4)) @ rng.normal(0, 0.7, (4, options))
    likes = scores + rng.normal(size=scores.shape) + rng.normal(0, 0.2, options) > 0.85
    weights = rng.lognormal(0, 0.6, rows) if weighted else None
    demand = co.Scenarios(np.where(likes, 1.0, -np.inf), outside=0.0, weights=weights)
    return co.Problem(demand, constraints=co.Size(max=size))


def conjoint(rows: int, options: int, size: int, seed: int = 0, logit: bool = False) -> co.Problem:
    """Profiles of five prices and of features with four levels, against three rivals."""
    rng = np.random.default_rng(seed)
    features = max(1, math.ceil(math.log(options / 5, 4)))
    chosen = rng.choice(5 * 4**features, options, replace=False)
    price, *levels = np.unravel_index(chosen, (5, *[4] * features))
    utilities = -rng.lognormal(-0.7, 0.5, (rows, 1)) * price
    margins = 30.0 + 8 * price
    for level in levels:
        utilities += (0.3 * np.arange(4) + rng.normal(size=(rows, 4)))[:, level]
        margins -= 1.5 * level
    rivals = utilities[:, :3].max(axis=1) + rng.gumbel(size=rows)
    demand = (co.Logit if logit else co.Scenarios)(utilities, outside=rivals)
    return co.Problem(demand, margins, constraints=co.Size(max=size))


def median(rows: int, options: int, size: int, seed: int = 0) -> co.Problem:
    rng = np.random.default_rng(seed)
    nearness = -distances(rng.random((rows, 2)), rng.random((options, 2)))
    demand = co.Scenarios(nearness, outside=-np.inf)
    return co.Problem(demand, nearness, constraints=co.Size(max=size))


KINDS = {
    "turf": turf,
    "weighted turf": lambda *shape: turf(*shape, weighted=True),
    "first choice": conjoint,
    "logit": lambda *shape: conjoint(*shape, logit=True),
    "p-median": median,
}
SHAPES = [
    (20, 300, 2),
    (20, 5000, 2),
    (100, 40, 4),
    (300, 100, 3),
    (300, 3000, 1),
    (300, 3000, 2),
    (300, 1000, 3),
    (1000, 10_000, 1),
    (1000, 60, 5),
    (20_000, 30, 2),
    (20_000, 200, 1),
    (20_000, 200, 2),
]


def best_values(problem: co.Problem, size: int) -> Iterator[tuple[int, float]]:
    """For each set of all picks but the last: how many plans complete it, and their best value."""
    demand = problem.demand
    utilities, rewards, outside = demand.utilities, problem.rewards, demand.outside[:, None]
    logit = isinstance(demand, co.Logit)
    if logit:
        pulls = np.exp(utilities - outside)
        earned = pulls * rewards
    for first in itertools.combinations(range(demand.n_options - 1), size - 1):
        rest = slice(first[-1] + 1 if first else 0, None)
        if logit:
            each = earned[:, first].sum(axis=1, keepdims=True) + earned[:, rest]
            each /= 1 + pulls[:, first].sum(axis=1, keepdims=True) + pulls[:, rest]
        else:
            held, reward = outside, np.zeros_like(outside)
            for j in first:
                reward = np.where(utilities[:, [j]] > held, rewards[:, [j]], reward)
                held = np.maximum(held, utilities[:, [j]])
            each = np.where(utilities[:, rest] > held, rewards[:, rest], reward)
        yield each.shape[1], (demand.weights @ each).max()


def enumerate_plans(problem: co.Problem, size: int) -> tuple[float, float, bool]:
    """Seconds for all plans of this size, the best value seen, and whether it saw them all."""
    start, seen, best = time.perf_counter(), 0, -math.inf
    plans = math.comb(problem.demand.n_options, size)
    for count, value in best_values(problem, size):
        seen, best = seen + count, max(best, value)
        if time.perf_counter() - start > PATIENCE:
            break
    return (time.perf_counter() - start) * plans / seen, best, seen == plans


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--match", default="", help="only cases whose name contains this")
    arguments = parser.parse_args()
    print(f"{'seconds':36}{'enumeration':>12}" + "".join(f"{m:>12}" for m in arguments.methods))
    faults = []
    for (kind, make), (rows, options, size) in itertools.product(KINDS.items(), SHAPES):
        if arguments.match not in (name := f"{kind}, {size} of {options} x {rows} rows"):
            continue
        problem = make(rows, options, size)
        plain, best, whole = enumerate_plans(problem, size)
        line, taken = f"{name:36}{'~' * (not whole) + f'{plain:.3f}':>12}", ""
        for method in arguments.methods:
            start = time.perf_counter()
            result = co.solve(problem, method, time_limit=arguments.time_limit)
            seconds, proven = time.perf_counter() - start, result.status == "optimal"
            line += f"{'> ' * (not proven) + f'{seconds:.3f}':>12}"
            if result.bound < best - 1e-9 * abs(best):
                faults.append(f"{name}: {method} misses a plan worth {best}")
            if method == "auto":
                taken = result.method
                if not proven or seconds > plain + START:
                    faults.append(f"{name}: auto is slower than enumeration")
        print(f"{line}  {taken}", flush=True)
    if faults:
        raise SystemExit("\n".join(faults))


if __name__ == "__main__":
    main()
