"""Whether many solves grow the process, and how soon each method returns when it is stopped.

python -m bench.endurance {repeat,stop} [--match cuts]
"""

import argparse
import gc
import itertools
import os
import signal
import threading
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

import choiceopt as co
from bench import generators, pricing, ratios
from bench.memory import resident_mb
from bench.methods import named_methods
from choiceopt.solver.supervisor import wait_for_methods

STOP_SECONDS = 2.0


def jobs(problems: dict[str, Any], match: str) -> Iterator[tuple[str, Any, str]]:
    """Each problem with every method that takes it."""
    for name, problem in problems.items():
        sampled = name.startswith("sampled")
        for method in ["auto"] if sampled else named_methods(problem):
            if match in f"{name} {method}":
                yield name, problem, method


def sampled(options: int) -> dict[str, Any]:
    demand = co.Probit(np.linspace(0, 1, options))
    return {
        "sampled assortment": co.Problem(demand, np.arange(options, 0, -1), 0, co.Size(max=10)),
        "sampled prices": co.Pricing(demand, -1, co.Range(0, 5)),
    }


def repeat(match: str) -> None:
    """Rounds of every method on small problems, until over a thousand solves follow the first."""
    problems = {
        "rank lists": generators.location_pricing(20, 4, 2),
        "tree": generators.capture(100, 40, 8, nested=True),
        "logit": generators.capture(4, 6, 2),
        "worst case": generators.capture(30, 8, 3, radius=0.3),
        "price levels": pricing.travellers(5, 2, pricing.fares(4), optional=True),
        "price ranges": pricing.travellers(8, 2, pricing.ANY_FARE),
        "ratios": ratios.capture(2, 3),
    }
    listed = [job for job in jobs(problems, match) if job[0] != "tree" or job[2] == "lagrangian"]
    for count, (_, problem, method) in enumerate(
        itertools.islice(itertools.cycle(listed), 1500), 1
    ):
        co.solve(problem, method, gap=1e-6)
        if count % 250 == 0:
            gc.collect()
            threads = len(os.listdir("/proc/self/task"))
            print(f"after {count} solves: {resident_mb():.1f} MB, {threads} thread(s)", flush=True)


def overrun(problem: Any, method: str, ctrl_c: bool) -> str:
    """How long the call goes on after it is told to stop, if it has not finished by then."""
    timer = threading.Timer(STOP_SECONDS, os.kill, [os.getpid(), signal.SIGINT])
    began = time.perf_counter()
    try:
        if ctrl_c:
            timer.start()
        status = co.solve(problem, method, time_limit=None if ctrl_c else STOP_SECONDS).status
    finally:
        timer.cancel()
    late = time.perf_counter() - began - STOP_SECONDS
    wait_for_methods()
    return f"{status:12}{late:+.2f} s"


def stop(match: str) -> None:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    problems = {
        "rank lists": generators.location_pricing(3000, 50, 10),
        "nested capture": generators.capture(20_000, 200, 30, nested=True),
        "worst case": generators.capture(20_000, 60, radius=0.6),
        "logit assortment": ratios.assortment(1000, 300, 30, spread=2),
        "price levels": pricing.travellers(5000, 20, pricing.fares(11), optional=True),
        "price ranges": pricing.travellers(50_000, 10, pricing.ANY_FARE),
        "logit fares": ratios.fares(300, 30),
        "spending": ratios.capture(100, 300),
        **sampled(300),
    }
    print(f"{'':40}{'time limit':22}Ctrl-C")
    for name, problem, method in jobs(problems, match):
        try:
            ends = "   ".join(overrun(problem, method, ctrl_c) for ctrl_c in (False, True))
        except ValueError as refusal:
            ends = f"refused: {refusal}"[:60]
        print(f"{name:20}{method:20}{ends}", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (repeat, stop)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--match", default="", help="only problems and methods with this in them")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    parts[arguments.part](arguments.match)
