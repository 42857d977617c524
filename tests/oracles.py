"""Checks that hold for the oracle of any demand family."""

import numpy as np
import pytest
from hypothesis import assume

from choiceopt import _core
from tests.cases import index_of


def unconstrained(options):
    return _core.FeasibleSet(options, [0], [], [], [], [])


def oracle_of(problem):
    return problem.oracle(1, _core.Clock(np.inf))


def all_cuts(oracle, kind, point):
    """Every term's cut at a point, as (constants, coefficient matrix)."""
    terms = len(oracle.terms()[1])
    cuts = oracle.cuts(kind, point, point, np.ones(terms), -np.inf)
    assert cuts.term == list(range(terms))
    matrix = np.zeros((terms, len(point)))
    np.add.at(
        matrix, (np.repeat(cuts.term, np.diff(cuts.start)).astype(int), cuts.option), cuts.value
    )
    return np.array(cuts.constant), matrix


def random_point(rng, options):
    """Fractional points, often with the ties and zeros that LP solutions have."""
    if rng.random() < 0.5:
        return rng.choice([0, 0.25, 0.5, 0.75, 1], options)
    return rng.random(options) * rng.choice([0.3, 1])


def check_terms(case):
    oracle = oracle_of(case.problem)
    constant, weights = oracle.terms()
    for plan, value in zip(case.plans, case.values, strict=True):
        theta = oracle.term_values(plan)
        assert ((theta >= 0) & (theta <= 1)).all()
        total = constant + weights @ theta - oracle.costs @ plan
        assert oracle.value(plan) == pytest.approx(total, abs=1e-11 * abs(constant) + case.noise)
        if value > -np.inf:
            assert oracle.value(plan) == pytest.approx(value, rel=0, abs=case.noise)


def check_cuts_valid(case, kind, seed):
    oracle = oracle_of(case.problem)
    point = random_point(np.random.default_rng(seed), case.plans.shape[1])
    constants, matrix = all_cuts(oracle, kind, point)
    for plan in case.plans:
        assert (oracle.term_values(plan) <= constants + matrix @ plan + 1e-9).all()


def check_cuts_tight(case, kind, seed):
    oracle = oracle_of(case.problem)
    plan = case.plans[seed % len(case.plans)]
    constants, matrix = all_cuts(oracle, kind, plan.astype(float))
    assert constants + matrix @ plan == pytest.approx(oracle.term_values(plan), abs=2e-7)


def check_moves(case, seed, exact=True):
    oracle, options = oracle_of(case.problem), case.plans.shape[1]
    plan = case.plans[seed % len(case.plans)]
    value, flips, swaps = oracle.moves(plan)
    noise = case.noise + case.precision * abs(value)
    assert value == pytest.approx(oracle.value(plan), abs=noise)
    unit = np.eye(options, dtype=bool)
    moves = [(flips[j], unit[j]) for j in range(options)]
    moves += [(swaps[out][j], unit[j] | unit[out]) for out in swaps for j in np.flatnonzero(~plan)]
    for gain, flipped in moves:
        excess = value + gain - oracle.value(plan ^ flipped)
        assert -noise <= excess <= (noise if exact else np.inf)
    assert list(swaps) == np.flatnonzero(plan).tolist()


def check_node_bounds(case, seed):
    """After every round, the bound holds for the node and for each option forced in or out."""
    assume(case.allowed.any())
    rng, options = np.random.default_rng(seed), case.plans.shape[1]
    inside = case.plans[rng.choice(np.flatnonzero(case.allowed))]
    fixed = rng.random(options) < rng.choice([0, 0.3])
    within = case.allowed & (case.plans[:, fixed] == inside[fixed]).all(axis=1)
    assert within[index_of(np.flatnonzero(inside), options)]
    feasible = case.problem.rules.feasible
    hint = rng.random(options) < 0.5
    estimates = oracle_of(case.problem).estimates(
        feasible, hint, fixed & inside, fixed & ~inside, 4
    )
    assert len(estimates) == 4
    values = np.where(within, case.values, -np.inf)[:, None]
    best_open = np.where(case.plans, values, -np.inf).max(axis=0)
    best_closed = np.where(case.plans, -np.inf, values).max(axis=0)
    varies = (best_open > -np.inf) & (best_closed > -np.inf)
    for estimate in estimates:
        bound = estimate.bound + case.noise
        assert bound >= values.max()
        assert (bound - np.array(estimate.if_open) >= best_open)[varies].all()
        assert (bound - np.array(estimate.if_closed) >= best_closed)[varies].all()


def check_dominance(case):
    """Returns how many pairs the oracle calls dominated, after checking each in every plan."""
    oracle, options = oracle_of(case.problem), case.plans.shape[1]
    revenue = np.array([oracle.value(plan) + oracle.costs @ plan for plan in case.plans])
    pairs = [(j, k) for j in range(options) for k in oracle.dominated(j)]
    for j, k in pairs:
        before = np.flatnonzero(case.plans[:, k] & ~case.plans[:, j])
        after = before + index_of([j], options) - index_of([k], options)
        assert (revenue[after] >= revenue[before] - 1e-9 * np.abs(revenue).max() - case.noise).all()
    return len(pairs)
