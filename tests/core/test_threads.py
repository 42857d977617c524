"""Problems with enough rows to be cut into tasks: right answers, the same on any thread count."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings

import choiceopt as co
from choiceopt import _core
from tests import oracles
from tests.cases import Case, all_plans, check_solves, first_choice_values, seeds
from tests.families import one_of_each
from tests.ratio_cases import logit_values

ROWS, OPTIONS = 6000, 9


def many_rows(seed, logit=False):
    rng = np.random.default_rng(seed)
    plans, weights = all_plans(OPTIONS), rng.random(ROWS) / ROWS
    rewards = rng.uniform(3, 9, OPTIONS) + rng.uniform(0, 1, (ROWS, OPTIONS))
    utilities = rng.normal(size=(ROWS, OPTIONS)) - 0.3 * rewards
    outside, costs = np.full(ROWS, -3.0), 0.1 * rng.random(OPTIONS)
    constraints, allowed = [co.Size(max=4)], plans.sum(axis=1) <= 4
    if seed % 2:
        constraints += [co.AtMostOne(range(first, first + 3)) for first in (0, 3)]
        allowed &= (plans[:, :6].reshape(-1, 2, 3).sum(axis=2) <= 1).all(axis=1)
    if logit:
        seen = (np.where(plan, utilities, -np.inf)[None] for plan in plans)
        values = (
            np.concatenate([logit_values(u, outside, 1, weights) for u in seen]) - plans @ costs
        )
    else:
        values = first_choice_values(utilities, outside, rewards, weights, costs)
    demand = (co.Logit if logit else co.Scenarios)(utilities, outside=outside, weights=weights)
    return Case(co.Problem(demand, 1 if logit else rewards, costs, constraints), values, allowed)


def fingerprint(result):
    prices = None if result.prices is None else result.prices.tobytes()
    return result.offered, prices, result.objective, result.bound, result.nodes


@pytest.mark.parametrize(("seed", "logit"), [(0, False), (1, False), (1, True)])
def test_many_rows_match_enumeration(seed, logit):
    case = many_rows(seed, logit)
    one, three = (check_solves(case, "auto", threads=count) for count in (1, 3))
    assert fingerprint(one) == fingerprint(three)
    oracles.check_moves(case, seed)
    settings(max_examples=8)(given(seeds)(lambda node: oracles.check_node_bounds(case, node)))()


def test_solves_side_by_side_agree_with_serial_ones():
    problems = one_of_each()
    serial = [fingerprint(co.solve(problem, threads=1)) for problem in problems]
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(lambda problem: co.solve(problem, threads=3), 2 * problems)
        assert list(map(fingerprint, results)) == 2 * serial


def test_an_error_in_a_task_reaches_the_caller():
    utilities, rewards = np.ones((2, 3000, 50))
    rewards[2900, 3] = np.nan
    ones, clock = np.ones(3000), _core.Clock(np.inf)
    with pytest.raises(ValueError, match="a reward is not finite"):
        _core.scenarios_oracle(utilities, -ones, rewards, ones, np.zeros(50), 4, clock)
