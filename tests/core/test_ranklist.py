"""The rank-list oracle: its lists, moves, cuts and node bound."""

import numpy as np
import pytest
from hypothesis import assume, given
from scipy.optimize import linprog

import choiceopt as co
from tests import oracles
from tests.cases import rank_list_case, seeds
from tests.oracles import unconstrained

KINDS = ["integer", "knapsack", "exact"]


@given(seeds)
def test_terms_add_up_to_the_objective(seed):
    oracles.check_terms(rank_list_case(seed, most_options=6))


@given(seeds)
def test_moves_are_priced_exactly(seed):
    oracles.check_moves(rank_list_case(seed), seed)


@pytest.mark.parametrize("kind", KINDS)
@given(seeds)
def test_cuts_hold_at_every_binary_point(kind, seed):
    oracles.check_cuts_valid(rank_list_case(seed, most_options=7), kind, seed)


@pytest.mark.parametrize("kind", KINDS)
@given(seeds)
def test_cuts_are_tight_at_their_own_binary_point(kind, seed):
    oracles.check_cuts_tight(rank_list_case(seed), kind, seed)


@given(seeds)
def test_node_bounds_and_fixings_are_valid(seed):
    oracles.check_node_bounds(rank_list_case(seed), seed)


@given(seeds)
def test_fractional_cuts_attain_their_linear_programs(seed):
    rng = np.random.default_rng(seed)
    length = rng.integers(1, 9)
    rewards = rng.integers(-3, 9, length).astype(float)
    assume(rewards[-1] != 0)
    oracle = oracles.oracle_of(co.Problem(co.RankList([range(length)]), rewards))
    x = oracles.random_point(rng, length)
    least, (spread,) = oracle.terms()

    def cut_value(kind):
        constants, matrix = oracles.all_cuts(oracle, kind, x)
        return least + spread * (constants + matrix @ x)[0]

    def best(**limits):
        return -linprog(-np.r_[rewards, 0], A_eq=np.ones((1, length + 1)), b_eq=1, **limits).fun

    later = np.triu(np.ones((length, length + 1)), 1)
    full = best(A_ub=later, b_ub=1 - x, bounds=[(0, top) for top in np.r_[x, 1]])
    room = np.minimum(np.r_[x, 1], 1 - np.maximum.accumulate(np.r_[0, x]))
    assert cut_value("exact") == pytest.approx(full)
    assert cut_value("knapsack") == pytest.approx(best(bounds=[(0, top) for top in room]))


def test_node_bound_converges_to_the_lp_bound():
    # Three customers in a cycle: half of each option earns 3 - 1.5 c, and the best plan 3 - 2 c.
    problem = co.Problem(co.RankList([[0, 1], [1, 2], [2, 0]], weights=1), fixed_costs=0.8)
    nothing = np.zeros(3, bool)
    rounds = oracles.oracle_of(problem).estimates(unconstrained(3), nothing, nothing, nothing, 30)
    assert rounds[-1].bound == pytest.approx(1.8, rel=1e-4)


def test_lists_are_trimmed_and_merged():
    demand = co.RankList([[0, 1], [0, 1, 2], [2], [1], []], weights=[1, 2, 3, 0, 5])
    start, option, _, weight, _, _ = oracles.oracle_of(co.Problem(demand, [4, 5, 0])).lists()
    assert (start.tolist(), option.tolist(), weight.tolist()) == ([0, 2], [0, 1], [3])


def test_dominated_options_can_be_replaced():
    cases = (rank_list_case(seed, most_options=6, most_rows=3) for seed in range(400))
    assert sum(map(oracles.check_dominance, cases)) > 400


def test_duplicates_do_not_multiply_the_tree():
    rng = np.random.default_rng(0)
    utilities, rewards = rng.normal(size=(200, 20)), rng.uniform(1, 2, 20)
    once, often = (
        co.solve(
            co.Problem(co.Scenarios(utilities.repeat(n, 1)), rewards.repeat(n), 0, co.Size(max=6)),
            "lagrangian",
        )
        for n in (1, 5)
    )
    assert often.objective == pytest.approx(once.objective, rel=1e-4)
    assert often.nodes < 200


@given(seeds)
def test_rows_of_any_length_are_ranked_exactly(seed):
    """Also where utilities tie, or differ only in their last bits."""
    rng = np.random.default_rng(seed)
    options = rng.choice([1, 15, 16, 17, 255, 256, 257, 900])
    utilities = rng.choice([0, 500, -1e90]) + rng.choice([1e-300, 1, 1e90]) * (
        rng.integers(-20, 20, options) + rng.choice([0, 1e-14, 1]) * rng.random(options)
    )
    rewards = rng.integers(1, 4, options).astype(float)
    oracle = oracles.oracle_of(co.Problem(co.Scenarios(utilities, outside=-1e100), rewards))
    assert oracle.lists()[1].tolist() == np.lexsort((-rewards, -utilities)).tolist()
