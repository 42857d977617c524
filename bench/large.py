"""The gap over time on large synthetic regions, and how time and memory grow with their size.

python -m bench.large [--match cover] [--time-limit 30]

Each case runs in a process of its own, at a tenth of its size and at full size.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree, distance

import choiceopt as co
from bench.memory import peak_gb

# Zones, sites, sites to open, and the gap whose time is reported.
CASES = {
    "dense logit": (20_000, 1000, 50, 0.02),
    "sparse logit": (200_000, 10_000, 500, 0.02),
    "sparse cover": (200_000, 10_000, 200, 0.03),
}
MOMENTS = 1, 5, 30


def region(kind: str, zones: int, sites: int, seed: int = 0) -> co.Logit | co.Scenarios:
    """Towns of unequal size, on a map that grows with the sites so that each has as many rivals."""
    rng = np.random.default_rng(seed)
    count = max(2, sites // (20 if kind == "dense logit" else 150))
    centres, sizes = rng.uniform(0, 13 * count**0.5, (count, 2)), rng.uniform(1, 2, count)
    town = rng.choice(count, zones, p=sizes / sizes.sum())
    homes = centres[town] + rng.normal(0, 3.3, (zones, 2)) * sizes[town, None] ** 0.5
    places = homes[:sites] + rng.normal(0, 0.5, (sites, 2))
    people = rng.gamma(2, 250, zones)
    if kind == "dense logit":
        appeal = rng.normal(3, 0.3, sites)
        return co.Logit(appeal - distance.cdist(homes, places) / 2, outside=0, weights=people)
    near = KDTree(homes).sparse_distance_matrix(KDTree(places), 2.5, output_type="ndarray")
    utilities = sparse.csr_array((1.5 * (1 - near["v"]), (near["i"], near["j"])), (zones, sites))
    if kind == "sparse logit":
        return co.Logit(utilities, outside=0, weights=people)
    return co.Scenarios(utilities, outside=-10, weights=people)


def measure(kind: str, share: float, method: str, time_limit: float) -> str:
    *sizes, target = CASES[kind]
    zones, sites, size = (round(share * count) for count in sizes)
    if kind == "dense logit":  # its pairs grow with the zones alone
        sites, size = sizes[1:]
    problem = co.Problem(region(kind, zones, sites), constraints=co.Size(max=size))
    result = co.solve(problem, method, time_limit=time_limit)
    gaps = [(at, (bound - value) / value) for at, value, bound in result.history if value > 0]
    early = [
        f"{min((gap for at, gap in gaps if at <= moment), default=math.inf):7.2%} at {moment} s"
        for moment in MOMENTS
        if moment <= time_limit
    ]
    reached = min((at for at, gap in gaps if gap <= target), default=math.inf)
    return (
        f"{kind:13}{zones:8,} x {sites:<7,}{result.method:19}{','.join(early)}; "
        f"{target:.0%} after {reached:5.2f} s; peak {peak_gb():.2f} GB"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=30.0)
    parser.add_argument("--method", default="capture")
    parser.add_argument("--match", default="", help="only cases whose name contains this")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for kind in (kind for kind in CASES if arguments.match in kind):
            for share in 0.1, 1:
                job = pool.submit(measure, kind, share, arguments.method, arguments.time_limit)
                print(job.result(), flush=True)


if __name__ == "__main__":
    main()
