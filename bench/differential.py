"""Every demand, constraint and method against enumeration, on many seeded small problems.

    python -m bench.differential [--problems 20000] [--first 0]

The problems have extreme scales, duplicate options, zero weights and heavy ties. A quarter of the
solves are stopped early. It fails on a wrong "optimal", an invalid bound or a misreported value.
"""

import argparse
import collections
import traceback
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import choiceopt as co
from choiceopt.engine import tree
from tests import cases, gev_cases

LISTS = ["auto"] * 8 + ["cuts", "sbbd", "milp", "local_search", "greedy"]
CAPTURE = ["auto"] * 8 + ["cuts", "outer_approximation", "ggx", "local_search", "greedy"]
HEURISTICS = {"local_search", "greedy", "ggx"}


def harsh_rank_list(seed: int) -> cases.Case:
    """Copies of a few options, with rewards, weights and costs that span many powers of ten."""
    rng = np.random.default_rng(seed)
    rows, options = rng.integers(2, 60), rng.integers(4, 12)
    source = rng.integers(0, rng.integers(2, 2 * options), options)

    def spread(shape: int | tuple[int, int]) -> np.ndarray:
        return 10.0 ** (rng.choice([0, 1, 4]) * rng.integers(-1, 2, shape))

    utilities = cases.random_numbers(rng, (rows, 2 * options), -2, 3)[:, source]
    rewards = (cases.random_numbers(rng, (rows, 2 * options), -2, 9) * spread((1, 2 * options)))[
        :, source
    ]
    weights = cases.random_weights(rng, rows) * spread(rows)
    costs = (rng.random(2 * options) * spread(2 * options) * rng.integers(2))[source]
    outside = np.where(rng.random(rows) < rng.choice([0, 0.3]), -np.inf, 0)
    constraints, allowed = cases.random_constraints(rng, options)
    values = cases.first_choice_values(utilities, outside, rewards, weights, costs)
    demand = co.Scenarios(utilities, outside=outside, weights=weights)
    return cases.Case(
        co.Problem(demand, rewards, costs, constraints), values, allowed & (values > -np.inf), 1e-13
    )


FAMILIES = {
    "rank lists": (cases.rank_list_case, LISTS),
    "harsh rank lists": (harsh_rank_list, LISTS),
    "logit family": (gev_cases.gev_case, CAPTURE),
    "worst cases": (gev_cases.robust_case, CAPTURE),
}


def check(seed: int) -> tuple[str, str | None]:
    """The family and outcome of one problem, and what went wrong if anything did."""
    rng, family = np.random.default_rng([seed, 1]), list(FAMILIES)[seed % len(FAMILIES)]
    make, methods = FAMILIES[family]
    method, gap = str(rng.choice(methods)), float(rng.choice([0, 1e-6, 1e-4, 0.05]))
    tree._SMALL_TREE = int(rng.choice([2, 64]))
    try:
        case = make(seed)
        if case.allowed.any() and (method in HEURISTICS or rng.random() < 0.25):
            limit = None if method in HEURISTICS else float(rng.choice([0, 5e-4, 2e-3, 1e-2]))
            try:
                result = co.solve(case.problem, method, gap=gap, time_limit=limit, threads=1)
            except co.NoPlanError:
                return f"{family}: no plan in time", None
            cases.check_result(case, result)
            if result.status == "optimal":
                assert (
                    result.bound - result.objective
                    <= max(gap, 1e-9) * abs(result.objective) + case.noise
                )
        else:
            result = cases.check_solves(case, method, gap, threads=1)
    except BaseException:
        return (
            f"{family}: WRONG",
            f"seed {seed}, {method}, gap {gap}\n{traceback.format_exc(limit=-2)}",
        )
    return f"{family}: {result.status if result else 'infeasible'}", None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--problems", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--workers", type=int, default=None)
    arguments = parser.parse_args()
    seeds, tally = (
        range(arguments.first, arguments.first + arguments.problems),
        collections.Counter(),
    )
    with ProcessPoolExecutor(arguments.workers) as pool:
        for outcome, fault in pool.map(check, seeds, chunksize=50):
            tally[outcome] += 1
            if fault:
                print(fault, flush=True)
    print(*(f"{count:7} {outcome}" for outcome, count in sorted(tally.items())), sep="\n")
    raise SystemExit(any("WRONG" in outcome for outcome in tally))


if __name__ == "__main__":
    main()
