"""Synthetic p-medians and their kin: the gap after 1, 5 and 30 seconds, and the time to a proof.

    python -m bench.median [--points 3000] [--match grid] [--methods auto lagrangian]

The gaps come from the history of one run. Times leave out building the problem.
"""

import argparse
import math

import numpy as np
from scipy.spatial.distance import cdist

import choiceopt as co

MOMENTS = (1, 5, 30)


def uniform(count: int, rng: np.random.Generator) -> np.ndarray:
    return rng.uniform(0, 10_000, (count, 2))


def grid(count: int, rng: np.random.Generator) -> np.ndarray:
    """Most of the crossings of a square grid, like the holes in a circuit board."""
    side = math.ceil(math.sqrt(1.5 * count))
    return np.column_stack(np.divmod(rng.choice(side**2, count, replace=False), side)) * 1e4 / side


def clustered(count: int, rng: np.random.Generator) -> np.ndarray:
    town = rng.integers(40, size=count)
    spread = rng.lognormal(5.3, 0.6, (40, 1))
    return uniform(40, rng)[town] + spread[town] * rng.normal(size=(count, 2))


def median(points: np.ndarray, size: int | None, cost: float = 0.0) -> co.Problem:
    """Every point is a customer and a site. Distances are rounded down to whole numbers."""
    closeness = -np.floor(cdist(points, points))
    demand = co.Scenarios(closeness, outside=-np.inf, weights=np.ones(len(points)))
    return co.Problem(demand, closeness, cost, [co.Size(min=size, max=size)] if size else [])


def gap_at(result: co.Result, seconds: float) -> float:
    gaps = [(bound - value) / abs(value) for t, value, bound in result.history if t <= seconds]
    return gaps[-1] if gaps else math.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=3000)
    parser.add_argument("--methods", nargs="+", default=["auto"])
    parser.add_argument("--time-limit", type=float, default=MOMENTS[-1])
    parser.add_argument("--match", default="", help="only cases whose name contains this")
    arguments = parser.parse_args()
    count = arguments.points
    kinds = {f"p={size}": (size, 0.0) for size in (count // 150, count // 30, count // 6)}
    print(f"{'':40}" + "".join(f"{f'{t} s':>10}" for t in MOMENTS) + f"{'proof':>10}{'nodes':>8}")
    for layout in (uniform, grid, clustered):
        points = layout(count, np.random.default_rng(0))
        for kind, terms in {**kinds, "fixed costs": (None, 3000.0)}.items():
            if arguments.match not in (name := f"{layout.__name__} {kind}"):
                continue
            problem = median(points, *terms)
            for method in arguments.methods:
                result = co.solve(problem, method, gap=1e-6, time_limit=arguments.time_limit)
                gaps = "".join(f"{gap_at(result, t):10.4%}" for t in MOMENTS)
                proof = f"{result.runtime:.2f} s" if result.status == "optimal" else "none"
                print(f"{name:24}{result.method:16}{gaps}{proof:>10}{result.nodes:8}", flush=True)


if __name__ == "__main__":
    main()
