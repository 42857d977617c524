"""Sets "auto" beside every named method that can prove an optimum, on one problem of each kind.

    python -m bench.methods [--match capture]

A named method gets as long as "auto" took, so it shows only if it is faster.
"""

import argparse
import warnings
from typing import Any

import choiceopt as co
from bench import generators, pricing, ratios
from choiceopt.solver.registry import suitable
from choiceopt.solver.supervisor import wait_for_methods

HEURISTICS = {"local_search", "greedy", "ggx", "breakpoints", "grid"}

CASES = {
    "exponomial 300 x 200": generators.exponomial,
    "probit 500 x 200": generators.probit,
    "location-pricing 500 x 300": generators.location_pricing,
    "market share 500 x 200": generators.market_share,
    "logit capture 800 x 100": generators.capture,
    "nested capture 400 x 50": lambda: generators.capture(400, 50, nested=True),
    "robust capture 400 x 50": lambda: generators.capture(400, 50, radius=0.08),
    **{name: make for name, make in pricing.CASES.items() if name[0] in "468"},
    **{
        f"ratios: {name}": make
        for name, make in ratios.CASES.items()
        if name.startswith(("capture", "pricing", "assortment"))
    },
}


def named_methods(problem: Any) -> list[str]:
    """All that solve this problem as it stands, without sampling it."""
    return [name for name in suitable(problem) if name != "sample"]


def compare(problem: Any, gap: float = 1e-4) -> tuple[float, str, float]:
    """The seconds of "auto", and the name and seconds of the fastest proof. Each is the least of
    two runs, if the first shows that it may matter.
    """
    first = co.solve(problem, gap=gap)
    auto = min(first.runtime, co.solve(problem, gap=gap).runtime)
    times = {"auto": auto}
    for method in sorted(set(named_methods(problem)) - HEURISTICS):
        try:
            for _ in range(2):
                result = co.solve(problem, method, gap=gap, time_limit=auto)
                wait_for_methods()  # SCIP may still be inside an LP, which would slow the next
                if result.status != "optimal":
                    break
                times[method] = min(result.runtime, times.get(method, auto))
        except (ValueError, co.NoPlanError):  # the method does not apply, or is too slow to start
            continue
    best = min(times, key=times.__getitem__)
    return auto, best, times[best]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--match", default="", help="only cases whose name contains this")
    match = parser.parse_args().match
    warnings.simplefilter("ignore")
    for name, make in CASES.items():
        if match in name:
            auto, best, seconds = compare(make())
            print(f"{name:42}{auto:7.3f} s  {auto / seconds:.2f} x that of {best}", flush=True)


if __name__ == "__main__":
    main()
