"""Numbers by row and option: which way labels point, and pairs that are never chosen."""

import numpy as np
import pandas as pd
import pytest

import choiceopt as co

INF = np.inf


def scenarios(rows, options):
    return co.Scenarios(pd.DataFrame(1.0, rows, options))


@pytest.mark.parametrize("form", [dict, pd.Series])
@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (["p", "q"], ["a", "b", "c"]),
        (["p", "q"], ["a", "b"]),
        (["p", "q"], ["p"]),
        ([0, 1], list("abc")),
    ],
)
def test_labels_of_the_rows_go_down_the_rows(form, rows, options):
    rewards = co.Problem(scenarios(rows, options), form({rows[1]: 5, rows[0]: 2})).rewards
    assert rewards.tolist() == [[2] * len(options), [5] * len(options)]


@pytest.mark.parametrize("labels", [["p", "q"], [0, 1]])
def test_labels_of_both_go_by_option_with_a_warning(labels):
    with pytest.warns(UserWarning, match="rewards has labels that could be the rows' or"):
        problem = co.Problem(scenarios(labels, labels), pd.Series([2, 5], labels))
    assert problem.rewards.tolist() == [[2, 5], [2, 5]]


@pytest.mark.parametrize(
    ("rows", "options", "labels", "message"),
    [
        (["a", "b"], ["a", "b", "c"], ["a", "b"], "could be the rows' or the options'"),
        ([0, 1], ["a", "b"], [0, 1], "could be the rows' or the options'"),
        (["p", "q"], ["a", "b"], ["p"], "no value for row 'q'"),
        (["p", "q"], ["a", "b"], ["a"], "no value for option 'b'"),
    ],
)
def test_labels_that_may_be_a_slip_are_refused(rows, options, labels, message):
    with pytest.raises(ValueError, match=message):
        co.Problem(scenarios(rows, options), pd.Series(range(len(labels)), labels))


def test_a_frame_of_one_column_of_weights_goes_by_its_index():
    weights = pd.DataFrame({"people": [5, 2]}, ["q", "p"])
    demand = co.Scenarios(pd.DataFrame(1.0, ["p", "q"], ["a"]), weights=weights)
    assert demand.weights.tolist() == [2, 5]


def test_an_attribute_by_respondent():
    base = pd.DataFrame(0.0, ["p", "q", "r"], ["a", "b"])
    demand = co.MixedLogit({"age": pd.Series({"r": 3, "p": 1, "q": 2})}, {"age": 1}, utilities=base)
    same = co.Logit([[1, 1], [2, 2], [3, 3]])
    np.testing.assert_allclose(demand.probabilities(samples=1), same.probabilities())


# Nobody takes the last option, and the last row takes none.
UTILITIES = np.array([[1, -INF, -INF], [2, 3, -INF], [-INF, -INF, -INF]])
POSSIBLE = UTILITIES > -INF
DEMANDS = {
    "scenarios": co.Scenarios(UTILITIES),
    "logit": co.Logit(UTILITIES),
    "nested": co.NestedLogit(UTILITIES, nests=[[0, 1]], dissimilarity=0.5),
    "mixed": co.MixedLogit({"x": np.where(POSSIBLE, 1, np.nan)}, {"x": 1}, utilities=UTILITIES),
    "rankings": co.RankList([[0], [1, 0], []], n_options=3),
    "worst case": co.WorstCase(co.Logit(UTILITIES), co.Box(np.where(POSSIBLE, 1, INF))),
    "types": co.WorstCase(
        co.Logit(UTILITIES), co.TypeMixture([np.where(POSSIBLE, 1, np.nan), UTILITIES], radius=0.1)
    ),
}


@pytest.mark.parametrize("blank", [-INF, INF, np.nan, None, pd.NA])
@pytest.mark.parametrize("demand", DEMANDS.values(), ids=DEMANDS)
def test_a_pair_that_is_never_chosen_needs_no_reward(demand, blank):
    def rewards(x):
        return [[4, x, x], [7, 7, x], [x, x, x]], [3, 3, x], [[4], [7], [x]]

    for gaps, full in zip(rewards(blank), rewards(0), strict=True):
        assert demand.table(gaps, "rewards").tolist() == full
    values = [
        co.evaluate(co.Problem(demand, rewards(x)[0]), [0, 1, 2], samples=100).objective
        for x in (blank, 7)
    ]
    assert values[0] == pytest.approx(values[1])


@pytest.mark.parametrize("demand", DEMANDS.values(), ids=DEMANDS)
def test_a_pair_that_can_be_chosen_needs_one(demand):
    with pytest.raises(ValueError, match=r"rewards\[1, 1\] is nan"):
        co.Problem(demand, np.where([[1, 0, 0], [1, 0, 0], [0, 0, 0]], 1, np.nan))
    with pytest.raises(ValueError, match=r"rewards\[1\] is -inf"):
        co.Problem(demand, [1, -INF, -INF])
    with pytest.raises(ValueError, match="rewards is nan"):
        co.Problem(demand, np.nan)


def test_nor_does_it_need_a_sensitivity_or_a_unit_cost():
    slopes, costs = np.where(POSSIBLE, -1, np.nan), np.where(POSSIBLE, 0.5, INF)
    problem = co.Pricing(DEMANDS["scenarios"], slopes, co.Range(0, 5), costs)
    assert co.solve(problem).objective == pytest.approx((3 - 0.5) / 3)


def test_nor_a_reward_from_a_sampler():
    def draw(uniforms, rng):
        return {"utilities": np.tile([1, -INF], (len(uniforms), 1)), "rewards": [2, np.nan]}

    assert co.evaluate(co.Problem(co.Sampler(draw, n_options=2)), [0, 1], samples=50).objective == 2
