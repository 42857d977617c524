"""Time and memory of sparse problems, at one and ten times the size. The data are synthetic.

    python bench/sparse.py [--scales 1 10] [--stages build evaluate ...]

The map grows with the scale, so that each zone keeps about as many sites within its cutoff. At
scale 10 there are 200,000 zones and 10,000 sites. With --memory each stage runs once more, for the
peak that it allocates in Python and NumPy; that leaves out the C++ core and pyarrow.
"""

import argparse
import math
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd

import choiceopt as co
from choiceopt import _core

CUTOFF = 2.5
PROBLEM = f"""
[options]
file = "sites.csv"
reward = 1
[demand]
model = "logit"
file = "travel.parquet"
outside = -1.5
distance = {{ rate = 1.5, travel = "km", cutoff = {CUTOFF} }}
"""


def region(scale, seed=0):
    """Zones around towns, and sites near some of the zones."""
    rng = np.random.default_rng(seed)
    towns = rng.uniform(0, 32 * math.sqrt(scale), (6 * scale, 2))
    zones = towns[rng.integers(len(towns), size=20_000 * scale)]
    zones = zones + rng.normal(0, 4, zones.shape)
    sites = zones[rng.choice(len(zones), 1000 * scale, replace=False)]
    return zones, sites + rng.normal(0, 0.5, sites.shape)


def stages(zones, sites, near, folder):
    options = len(sites)
    plan, nests = range(0, options, 20), np.arange(options).reshape(-1, 10)
    logit = co.Problem(co.Logit(near, outside=-1.5), constraints=co.Size(max=len(plan)))
    nested = co.Problem(co.NestedLogit(near, outside=-1.5, nests=nests, dissimilarity=0.5))
    nearest = co.Problem(co.Scenarios(near, outside=-9.0), near)
    pairs = near.tocoo()
    travel = pd.DataFrame({"from_id": pairs.row, "to_id": pairs.col, "km": pairs.data / -1.5})
    travel.to_parquet(folder / "travel.parquet")
    pd.DataFrame({"option": range(options)}).to_csv(folder / "sites.csv", index=False)
    (folder / "problem.toml").write_text(PROBLEM)
    return {
        "cutoff": lambda: co.spatial_utilities(zones, sites, rate=1.5, cutoff=CUTOFF),
        "build": lambda: co.Problem(co.Logit(near, outside=-1.5), near),
        "must-serve": lambda: co.Problem(co.Scenarios(near, outside=-np.inf), near).rules.feasible,
        "evaluate": lambda: co.evaluate(logit, plan),
        "evaluate-nested": lambda: co.evaluate(nested, plan),
        "rank-lists": lambda: nearest.oracle(1, _core.Clock(math.inf)),
        "explain": lambda: co.explain(logit, plan),
        "sample": lambda: logit.sample(len(zones) // 2),
        "parquet": lambda: co.read_problem(folder / "problem.toml"),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--scales", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--stages", nargs="+")
    parser.add_argument("--memory", action="store_true")
    arguments = parser.parse_args()
    for scale in arguments.scales:
        zones, sites = region(scale)
        near = co.spatial_utilities(zones, sites, rate=1.5, cutoff=CUTOFF)
        print(f"{len(zones):,} zones x {len(sites):,} sites, {near.nnz:,} pairs")
        with tempfile.TemporaryDirectory() as folder:
            for name, work in stages(zones, sites, near, Path(folder)).items():
                if name not in (arguments.stages or [name]):
                    continue
                start = time.perf_counter()
                work()
                line = f"  {name:<16}{time.perf_counter() - start:7.2f} s"
                if arguments.memory:
                    tracemalloc.start()
                    work()
                    line += f"{tracemalloc.get_traced_memory()[1] / 1e6:7.0f} MB"
                    tracemalloc.stop()
                print(line, flush=True)


if __name__ == "__main__":
    main()
