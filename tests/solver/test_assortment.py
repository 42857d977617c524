"""Assortment under a mixture of logits against enumeration."""

import numpy as np
import pytest
from hypothesis import assume, example, given, settings

import choiceopt as co
from tests import oracles
from tests.cases import check_solves, seeds
from tests.gev_cases import gev_case
from tests.ratio_cases import mixture_case

fewer = settings(max_examples=settings().max_examples // 4)


def ordinary_case(seed, **arguments):
    """A case that takes the oracle for rewards that differ by option."""
    case = mixture_case(seed, **arguments)
    assume(case.problem.demand._row_rewards(case.problem.rewards) is None)
    return case


@pytest.mark.parametrize("method", ["auto", "lagrangian", "denominators"])
@given(seed=seeds)
def test_methods_match_enumeration(method, seed):
    check_solves(mixture_case(seed), method)


@fewer
@given(seed=seeds)
def test_branch_and_cut_matches_enumeration(seed):
    check_solves(mixture_case(seed), "cuts")


@fewer
@given(seed=seeds)
@example(seed=61)  # SCIP's handler of quadratics cuts off the optimum of these two
@example(seed=85)
def test_conic_model_matches_enumeration(seed):
    check_solves(mixture_case(seed, extreme=False, most_options=6), "conic")


def test_a_false_optimum_of_scip_is_not_passed_on():
    result = check_solves(gev_case(5432), "conic", gap=0.05)
    assert result.method == "conic+lagrangian"
    assert result.bound >= 0.930408  # SCIP 10 calls 0.596 optimal


@pytest.mark.parametrize("method", ["ggx", "outer_approximation"])
def test_capture_methods_refuse_rewards_by_option(method):
    with pytest.raises(ValueError, match=f"method '{method}' needs rewards that are the same"):
        co.solve(co.Problem(co.Logit([0, 1]), [1, 2]), method)


@given(seed=seeds)
def test_cuts_hold_wherever_the_rows_are_served(seed):
    case = ordinary_case(seed, most_options=7)
    oracle = oracles.oracle_of(case.problem)
    point = oracles.random_point(np.random.default_rng(seed), case.plans.shape[1])
    constants, matrix = oracles.all_cuts(oracle, "exact", point)
    for plan in case.plans[case.values > -np.inf]:
        assert (oracle.term_values(plan) <= constants + matrix @ plan + 1e-9).all()


@given(seed=seeds)
def test_terms_and_moves(seed):
    case = ordinary_case(seed, extreme=False, most_options=6)
    assume((case.values > -np.inf).any())
    oracles.check_terms(case)
    oracles.check_moves(case, seed)
    oracles.check_cuts_tight(case, "exact", seed)


@given(seed=seeds)
@example(seed=5585038)  # an option of reward 0 that outweighs the rest by e^376
def test_node_bounds(seed):
    case = ordinary_case(seed, twins=False)
    demand = case.problem.demand
    assume(demand.weights.any())
    assume(np.unique(demand.utilities[demand.weights > 0], axis=1).shape[1] == case.plans.shape[1])
    oracles.check_node_bounds(case, seed)


def test_one_logit_with_a_size_limit_needs_no_branching():
    rng = np.random.default_rng(0)
    pulls, rewards = rng.uniform(0, 1, 400), rng.uniform(1, 9, 400)
    result = co.solve(
        co.Problem(co.Logit(np.log(pulls)), rewards, constraints=co.Size(max=7)), gap=0
    )
    assert (result.status, result.nodes) == ("optimal", 1)
    # At the best revenue R, the seven greatest of pull * (reward - R) add up to R.
    assert np.sort(pulls * (rewards - result.objective))[-7:].sum() == pytest.approx(
        result.objective
    )


def test_auto_turns_to_denominators_where_rows_disagree():
    rng = np.random.default_rng(0)
    utilities = np.array([[4.0], [-3]]) + rng.normal(0, 0.1, (2, 60))
    problem = co.Problem(co.Logit(utilities, weights=[1, 2]), np.geomspace(1, 0.2, 60))
    result = co.solve(problem)
    assert (result.status, result.method) == ("optimal", "lagrangian+denominators")
    assert result.bound >= co.solve(problem, "local_search").objective


def test_more_rows_than_blocks():
    rng = np.random.default_rng(0)
    problem = co.Problem(co.Logit(rng.normal(0, 2, (300, 6))), rng.uniform(1, 3, 6))
    best = max(
        co.evaluate(problem, np.flatnonzero(k >> np.arange(6) & 1)).objective for k in range(64)
    )
    for method in ("lagrangian", "denominators"):
        assert co.solve(problem, method, gap=0).objective == pytest.approx(best)
