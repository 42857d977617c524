"""Seeded random small problems, valued by enumeration without any help from choiceopt."""

import itertools
from dataclasses import dataclass, field

import numpy as np
import pytest
from hypothesis import strategies as st

import choiceopt as co

seeds = st.integers(0, 2**32 - 1)


def all_plans(options):
    return np.array(list(itertools.product([False, True], repeat=options)))


def index_of(offered, options):
    """Where a plan stands in all_plans."""
    return sum(1 << (options - 1 - j) for j in offered)


@dataclass
class Case:
    problem: co.Problem
    values: np.ndarray  # of all plans, constraints aside
    allowed: np.ndarray
    precision: float = 1e-11
    plans: np.ndarray = field(init=False)

    def __post_init__(self):
        self.plans = all_plans(self.problem.demand.n_options)

    @property
    def best(self):
        return self.values[self.allowed].max()

    @property
    def noise(self):
        """How far rounding can move a value."""
        return self.precision * np.abs(self.values[np.isfinite(self.values)]).max(initial=1e-300)


def random_constraints(rng, options):
    """Any mix of constraints, and which plans they allow."""
    plans = all_plans(options)
    constraints, allowed = [], np.ones(len(plans), bool)

    def some(most):
        return rng.choice(options, rng.integers(1, min(most, options) + 1), replace=False)

    def add(constraint, holds):
        constraints.append(constraint)
        allowed[~holds] = False

    for kind in rng.choice(9, rng.integers(0, 4)):
        if kind <= 1:
            among = some(options) if rng.random() < 0.3 else None
            count = plans[:, slice(None) if among is None else among].sum(axis=1)
            most = rng.integers(1, options // 2 + 2)
            least = rng.choice([0, 0, most, rng.integers(most + 1)])
            add(co.Size(min=least, max=most, among=among), (count >= least) & (count <= most))
        elif kind == 2:
            tenths, limit = rng.integers(0, 9, options), rng.integers(1, 3 * options)
            add(co.Budget(tenths * 0.1, limit / 10), plans @ tenths <= limit)
        elif kind == 3:
            for group in np.array_split(
                rng.permutation(options), rng.integers(1, options // 2 + 2)
            ):
                count = plans[:, group].sum(axis=1)
                if rng.random() < 0.2:
                    add(co.Size(min=1, max=1, among=group), count == 1)
                else:
                    add(co.AtMostOne(group), count <= 1)
        elif kind == 4:
            group = some(4)
            add(co.AtMostOne(group), plans[:, group].sum(axis=1) <= 1)
        elif kind == 5:
            group = some(2)
            add(co.Require(group), plans[:, group].all(axis=1))
        elif kind == 6:
            group = some(2)
            add(co.Forbid(group), ~plans[:, group].any(axis=1))
        else:
            matrix = rng.integers(-3, 4, (rng.integers(1, 3), options))
            middle = matrix @ (rng.random(options) < 0.4)
            lower = middle - rng.choice([0, 2, np.inf], len(matrix))
            upper = middle + rng.choice([0, 2, np.inf], len(matrix))
            activity = plans @ matrix.T
            add(
                co.Linear(matrix, lower=lower, upper=upper),
                ((activity >= lower) & (activity <= upper)).all(axis=1),
            )
    return constraints, allowed


def random_numbers(rng, shape, low, high):
    """Whole numbers, which tie often, or reals, which do not."""
    if rng.random() < 0.5:
        return rng.integers(low, high + 1, shape).astype(float)
    return rng.uniform(low, high, shape)


def random_weights(rng, rows):
    return np.full(rows, 1 / rows) if rng.random() < 0.4 else random_numbers(rng, rows, 0, 3)


def first_choice_values(utilities, outside, rewards, weights, costs):
    plans = all_plans(utilities.shape[1])
    total = -(plans @ costs)
    for row, earns, rival, weight in zip(utilities, rewards, outside, weights, strict=True):
        seen = np.c_[np.where(plans, row, -np.inf), np.full(len(plans), rival)]
        top = seen.max(axis=1, keepdims=True)
        earned = np.where(seen == top, np.r_[earns, 0], -np.inf).max(axis=1)
        total = np.where(top[:, 0] > -np.inf, total + weight * earned, -np.inf)
    return total


def rank_list_case(seed, most_options=9, most_rows=25):
    rng = np.random.default_rng(seed)
    options = rng.integers(1, most_options + 1, 3).max()
    rows = rng.integers(1, most_rows + 1, 2).max()
    utilities = random_numbers(rng, (rows, options), -2, 3)
    utilities[rng.random(utilities.shape) < rng.choice([0, 0.3])] = -np.inf
    outside = random_numbers(rng, rows, -3, 1)
    shape = [(options,), (rows, options), ()][rng.choice(3, p=[0.5, 0.45, 0.05])]
    rewards = random_numbers(rng, shape, rng.choice([-4, 1, 1]), 9)
    if rng.random() < 0.2:  # the planner wants what the row wants, as in facility location
        rewards = np.maximum(utilities, -9) + rng.choice([-3, 3])
    weights = random_weights(rng, rows)
    costs = random_numbers(rng, options, -1, 4) * rng.choice([0, 0, 0.1, 1])
    unit = rng.choice([1, 1, 1e-6, 1e6])
    rewards, costs = rewards * unit, costs * unit

    if rng.random() < 0.3:
        rankings = [rng.permutation(options)[: rng.integers(options + 1)] for _ in range(rows)]
        utilities, outside = np.full((rows, options), -np.inf), np.zeros(rows)
        for row, ranking in enumerate(rankings):
            utilities[row, ranking] = options - np.arange(len(ranking))
        demand = co.RankList(rankings, n_options=options, weights=weights)
    else:
        outside[rng.random(rows) < rng.choice([0, 0, 0.2, 1])] = -np.inf
        demand = co.Scenarios(utilities, outside=outside, weights=weights)
    constraints, allowed = random_constraints(rng, options)
    table = np.broadcast_to(rewards, utilities.shape)
    values = first_choice_values(utilities, outside, table, weights, costs)
    return Case(
        co.Problem(demand, rewards, costs, constraints), values, allowed & (values > -np.inf)
    )


def check_result(case, result, gap=1e-4):
    """The plan is allowed, its objective is true, the bound is valid, and so is any "optimal"."""
    index = index_of(result.offered, case.plans.shape[1])
    assert case.allowed[index]
    assert result.objective == pytest.approx(case.values[index], rel=0, abs=case.noise)
    assert result.bound >= case.best - case.noise
    assert result.bound >= result.objective
    if result.status == "optimal":
        allowed = max(gap, 1e-9) * abs(result.objective)
        assert result.bound - result.objective <= allowed + case.noise


def check_solves(case, method, gap=1e-6, **settings):
    """The method proves the enumerated optimum, or that there is none."""
    if not case.allowed.any():
        with pytest.raises(co.InfeasibleError):
            co.solve(case.problem, method)
        return None
    result = co.solve(case.problem, method, gap=gap, **settings)
    check_result(case, result, gap)
    assert result.status == "optimal"
    return result
