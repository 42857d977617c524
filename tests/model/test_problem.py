"""The rules that hold everywhere: names, ties, units, results."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from scipy import sparse

import choiceopt as co
from bench import generators
from tests.cases import rank_list_case, seeds

FRAME = pd.DataFrame([[3.0, 2, 1], [1, 2, 3]], index=["ann", "bob"], columns=["a", "b", "c"])


def test_labelled_inputs_align_by_label():
    demand = co.Scenarios(
        FRAME, outside={"bob": 2.5, "ann": 0}, weights=pd.Series({"bob": 10, "ann": 1})
    )
    rewards = pd.DataFrame({"c": [7, 1], "a": [0, 2], "b": [0, 5]}, index=["bob", "ann"])
    costs = pd.Series({"c": 3, "b": 2, "a": 1})
    result = co.solve(co.Problem(demand, rewards, costs))
    assert (result.offered, result.offered_names) == ([1, 2], ["b", "c"])
    assert result.objective == 5 + 70 - 5
    assert result.demand.tolist() == [0, 1, 10]


def test_names_reorder_a_labelled_table():
    assert co.Scenarios(FRAME, names=["c", "a", "b"]).utilities[0].tolist() == [1, 3, 2]


@pytest.mark.parametrize(
    "constraint",
    [
        co.Forbid("c"),
        co.Size(max=0, among={2}),
        co.Budget({"c": 9, "a": 0, "b": 1}, 5),
        co.Linear({"c": 1}, upper=0),
        co.Linear(pd.DataFrame({"c": [-1], "a": [0]}), lower=0),
        co.Linear(sparse.csr_array([[0, 0, 2]]), upper=1),
    ],
)
def test_constraints_take_names_or_positions(constraint):
    assert co.solve(co.Problem(co.Scenarios(FRAME), [1, 2, 9], 0.1, constraint)).offered == [1]


def test_numbers_as_names_are_never_guessed_at():
    problem = co.Problem(co.Scenarios(FRAME.set_axis([101, 0, 7], axis=1)))
    assert co.evaluate(problem, [101, "0", 2]).offered == [0, 1, 2]
    with pytest.raises(ValueError, match="both a position and the name"):
        co.evaluate(problem, [0])


def test_rankings_by_name():
    demand = co.RankList({"x": ["tea", "cocoa"], "y": ["cocoa"]}, weights={"y": 1, "x": 3})
    assert demand.names == ("tea", "cocoa")
    assert co.solve(co.Problem(demand, {"cocoa": 5, "tea": 4})).objective == 20
    padded = co.RankList(pd.DataFrame([["tea", "cocoa"], ["cocoa", None]]))
    assert co.evaluate(co.Problem(padded), ["tea"]).objective == 0.5


@pytest.mark.parametrize(
    ("rewards", "outside", "demand"),
    [([1, 2, 2], 0, [0, 1, 0]), ([-1, -2, -1], 1, [0, 0, 0]), ([-1, 0, 0], 1, [0, 1, 0])],
)
def test_ties_go_to_the_higher_reward_then_the_lower_position(rewards, outside, demand):
    problem = co.Problem(co.Scenarios([1, 1, 1], outside=outside), rewards)
    assert co.evaluate(problem, [2, 1, 0]).demand.tolist() == demand


def test_inputs_are_copied():
    utilities, rewards = np.array([[1.0, 2.0]]), np.array([3.0, 1.0])
    problem = co.Problem(co.Scenarios(utilities), rewards)
    utilities[:], rewards[:] = np.nan, np.nan
    assert co.solve(problem).objective == 3


def test_a_budget_forgives_rounding_and_nothing_more():
    demand = co.RankList([[0], [1]], weights=1)
    assert co.solve(co.Problem(demand, constraints=co.Budget([0.1, 0.2], 0.3))).objective == 2
    for method in ("auto", "cuts", "sbbd", "milp"):
        result = co.solve(co.Problem(demand, constraints=co.Budget([1e9, 1], 1e9)), method)
        assert (result.status, result.objective) == ("optimal", 1)


@given(seeds)
def test_units_do_not_change_the_optimum(seed):
    case = rank_list_case(seed)
    assume(case.allowed.any())
    old, factor = case.problem, [1e-6, 1e6][seed % 2]
    new = co.Problem(old.demand, old.rewards * factor, old.fixed_costs * factor, old.constraints)
    assert co.solve(new, gap=0).objective / factor == pytest.approx(case.best, abs=200 * case.noise)


def test_shifts_and_threads_do_not_change_the_answer():
    problem = generators.location_pricing(300, 30, 10)
    results = [co.solve(problem, threads=threads) for threads in (1, 2, 5)]
    assert results[0].nodes > 10
    assert len({(tuple(r.offered), r.bound, r.nodes) for r in results}) == 1
    shift = np.random.default_rng(0).choice([-500, 500], (300, 1))
    demand = co.Scenarios(problem.demand.utilities + shift, outside=shift - 10)
    shifted = co.solve(co.Problem(demand, problem.rewards, constraints=problem.constraints))
    assert shifted.offered == results[0].offered


def test_result_is_plain_data():
    result = co.solve(co.Problem(co.Scenarios(FRAME), [4, 1, 2], constraints=co.Size(max=1)))
    assert pickle.loads(pickle.dumps(result)).to_json() == result.to_json()
    data = json.loads(result.to_json())
    assert (data["status"], data["objective"], data["bound"]) == ("optimal", 4, 4)
    assert (data["offered"], data["demand"], data["prices"]) == (["a"], {"a": 1}, None)
    assert result.table().loc["a"].tolist() == [True, 1, 4]
    assert "optimal (lagrangian" in result.summary()


def test_problems_and_errors_pickle():
    problem = co.Problem(co.RankList([["a"], ["b"]]), [1, 4], constraints=co.Size(max=1))
    assert co.solve(pickle.loads(pickle.dumps(problem))).offered == [1]
    assert pickle.loads(pickle.dumps(co.InfeasibleError(["p", "q"]))).constraints == ["p", "q"]


def test_names_cannot_steer_the_terminal():
    text = co.solve(co.Problem(co.Scenarios([1.0], names=["a\x1b[2J\nb"]))).summary()
    assert r"a\x1b[2J\nb" in text
