"""How solves scale with rows and threads, and whether many of them grow the process.

python -m bench.scale {large,setup,threads,repeat,stop}
"""

import argparse
import multiprocessing
import resource
import signal
import threading
from pathlib import Path

import numpy as np

import choiceopt as co
from bench import generators


def peak_gb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 2**20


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


def set_up_once(rows: int) -> tuple[float, float]:
    """Seconds until the first plan and bound, and the megabytes that the problem and solve hold."""
    probit_sample(10)
    before = resident_mb()
    result = co.solve(probit_sample(rows), "greedy")
    return result.history[1][0], 1024 * peak_gb() - before


def setup() -> None:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        small, big = np.array(pool.map(set_up_once, [10_000, 100_000], chunksize=1))
    print(
        f"10,000 rows: {small[0]:.2f} s, {small[1]:.0f} MB. "
        f"Ten times as many: x {(big / small).round(1)}"
    )


def threads() -> None:
    cases = {
        "location-pricing 2,000 x 500": generators.location_pricing(2000, 50, 10),
        "probit 5,000 x 200": generators.probit(5000),
        "nested capture 800 x 100": generators.capture(nested=True),
    }
    for name, problem in cases.items():
        one, two = (co.solve(problem, threads=count) for count in (1, 2))
        same = (one.offered, one.bound, one.nodes) == (two.offered, two.bound, two.nodes)
        print(
            f"{name:32}{one.runtime:6.1f} s {two.runtime:6.1f} s  "
            f"x {one.runtime / two.runtime:.2f}  same: {same}"
        )


def repeat() -> None:
    lists, capture = (
        generators.location_pricing(40, 6, 3),
        generators.capture(30, 10, 3, radius=0.3),
    )
    prices = co.Pricing(generators.probit(30, 3).demand, -1, co.Range(0, 400))
    jobs = [
        (lists, "auto"),
        (lists, "cuts"),
        (capture, "auto"),
        (capture, "cuts"),
        (prices, "auto"),
    ]
    for count in range(1, 1201):
        co.solve(*jobs[count % len(jobs)], gap=1e-6)
        if count in (200, 700, 1200):
            print(
                f"after {count} solves: {resident_mb():.1f} MB, "
                f"{threading.active_count()} thread(s)"
            )


def stop() -> None:
    """How long a solve runs past a time limit of two seconds, and past Ctrl-C at that time."""
    lists, capture = generators.location_pricing(2000, 50, 10), generators.capture(5000, radius=0.6)
    sampled = co.applications.assortment(np.zeros(300), np.arange(300), max_size=10, noise="probit")
    jobs = [(lists, method) for method in ("auto", "cuts", "sbbd", "milp", "local_search")]
    jobs += [
        (capture, method) for method in ("auto", "cuts", "outer_approximation", "ggx", "greedy")
    ]
    for problem, method in [*jobs, (sampled, "auto")]:
        limited = co.solve(problem, method, time_limit=2)
        (timer := threading.Timer(2, signal.raise_signal, [signal.SIGINT])).start()
        interrupted = co.solve(problem, method)
        timer.cancel()
        ends = (f"{r.status:12}{r.runtime - 2:+.2f} s" for r in (limited, interrupted))
        print(f"{type(problem.demand).__name__:10}{method:20}{'   '.join(ends)}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (large, setup, threads, repeat, stop)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
