"""How solves scale with rows and with threads.

python -m bench.scale {large,setup,threads}
"""

import argparse
import multiprocessing
import time

import numpy as np

import choiceopt as co
from bench import generators, pricing, ratios
from bench.memory import peak_gb, resident_mb


def probit_sample(rows: int) -> co.Problem:
    rng = np.random.default_rng(0)
    utilities, rewards = rng.uniform(0, 100, (2, 200))
    problem = co.applications.assortment(
        utilities, rewards, max_size=10, noise="probit", sd=100, outside=50
    )
    return problem.sample(rows)


def large() -> None:
    result = co.solve(probit_sample(100_000), time_limit=60)
    print(
        f"100,000 x 200: {result.status}, gap {result.gap:.2%}, "
        f"{result.runtime:.1f} s, {peak_gb():.2f} GB"
    )


GROWING = {
    "probit x 200": (probit_sample, "greedy"),
    "logit capture x 100": (generators.capture, "greedy"),
    "4 prices": (lambda rows: pricing.travellers(rows, 4, pricing.ANY_FARE), "auto"),
}


def set_up_once(name: str, rows: int) -> tuple[float, float]:
    """The seconds to make a problem and get its first plan, and the most megabytes held."""
    make, method = GROWING[name]
    co.solve(make(50), method)
    before, began = resident_mb(), time.perf_counter()
    problem = make(rows)
    made = time.perf_counter() - began
    result = co.solve(problem, method, time_limit=3)
    return made + result.history[0][0], 1024 * peak_gb() - before


def setup() -> None:
    """Each size is set up three times, each in a new process, and the median counts."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for name in GROWING:
            small, big = (
                np.median(pool.starmap(set_up_once, [(name, rows)] * 3, chunksize=1), axis=0)
                for rows in (10_000, 100_000)
            )
            seconds, memory = big / small
            print(
                f"{name:22}10,000 rows: {small[0]:.3f} s, {small[1]:.0f} MB. "
                f"Ten times as many: {seconds:.1f} x the time, {memory:.1f} x the memory",
                flush=True,
            )


THREADED = {
    "location-pricing 4,000 x 500": lambda: generators.location_pricing(4000, 50, 10),
    "probit 15,000 x 200": lambda: generators.probit(15_000),
    "market share 60,000 x 400": lambda: generators.market_share(60_000, 400, 20),
    "logit capture 20,000 x 100": lambda: generators.capture(20_000),
    "nested capture 3,000 x 100": lambda: generators.capture(3000, size=14, nested=True),
    "robust capture 20,000 x 59": lambda: generators.capture(20_000, 59, beta=0.1, radius=0.08),
    "7 prices x 4,800 rows": lambda: pricing.travellers(4800, 7, pricing.ANY_FARE),
    "fares 500 x 4": lambda: ratios.fares(500, 4),
    "logit assortment 100 x 100": lambda: ratios.assortment(100, 100, 10, spread=2),
}


def threads() -> None:
    for name, make in THREADED.items():
        problem = make()
        one, two = (co.solve(problem, threads=count) for count in (1, 2))
        same = (one.offered, one.bound, one.nodes) == (two.offered, two.bound, two.nodes)
        print(
            f"{name:32}{one.runtime:6.1f} s {two.runtime:6.1f} s  "
            f"x {one.runtime / two.runtime:.2f}  {one.nodes:7} nodes  same: {same}",
            flush=True,
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (large, setup, threads)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
