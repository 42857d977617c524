"""A default outside utility that decides the answer by accident is pointed out, and no other."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest

import choiceopt as co

rng = np.random.default_rng(0)
NORMAL = rng.normal(size=(50, 6))
KM = rng.uniform(1, 9, (50, 6))
LIKES = np.eye(3)
NESTS = {"nests": [[0, 1, 6]], "dissimilarity": 0.5}


def huff(travel):
    return co.spatial_utilities(travel=travel, decay="huff", rate=2)


# The model, its arguments, and a phrase of the warning.
DOUBTFUL = {
    "0/1": (co.Scenarios, [LIKES], {}, "tie"),
    "True/False": (co.Scenarios, [pd.DataFrame(NORMAL > 0)], {}, "tie"),
    "0 to 100": (co.Scenarios, [np.arange(600).reshape(-1, 6) % 101], {}, "tie"),
    "-1/0/1": (co.Scenarios, [np.sign(NORMAL.round())], {}, "tie"),
    "clipped scores": (co.Scenarios, [NORMAL.clip(min=0)], {}, "tie"),
    "distances": (co.Scenarios, [-KM], {}, "lose"),
    "sites among the zones": (co.Scenarios, [[[0, -4], [-4, 0], [-2, -np.inf]]], {}, "lose"),
    "logit in metres": (co.Logit, [-1000 * KM], {}, "lose"),
    "probit": (co.Probit, [-KM], {"sd": 0.1}, "lose"),
    "exponomial": (co.Exponomial, [-KM], {"rate": 20}, "lose"),
    "mixed": (co.MixedLogit, [{"metres": 1000 * KM}, {"metres": co.Uniform(-2, -1)}], {}, "lose"),
    "Huff": (co.Logit, [huff(KM)], {}, "Huff"),
    "part of a Huff table": (co.Logit, [huff(KM)[:, :3]], {}, "Huff"),
    "Huff frame": (co.Logit, [huff(pd.DataFrame(KM)).loc[:, [0, 2]]], {}, "Huff"),
    "competitors": (co.Logit, [-2 * np.log(KM)], {"competitors": [-3]}, "competitors"),
    "faint competitors": (co.Logit, [NORMAL], {"competitors": [-900]}, "competitors"),
    "in a nest": (co.NestedLogit, [NORMAL], {"competitors": [-0.5], **NESTS}, "competitors"),
}
ORDINARY = {
    "normal": co.Scenarios(NORMAL),
    "rounded": co.Scenarios(NORMAL.round(1)),
    "positive": co.Scenarios(KM),
    "few buyers": co.Scenarios(NORMAL - 2),
    "who takes what": co.Scenarios(np.where(LIKES, 0, -np.inf)),
    "0/1 logit": co.Logit(LIKES),
    "negative logit": co.Logit(-KM - 3),
    "exponential decay": co.Logit(co.spatial_utilities(travel=KM, rate=0.5)),
    "with competitors": co.Logit(-KM, competitors=co.spatial_utilities(travel=KM, rate=1)),
    "wide probit": co.Probit(-10 * KM, sd=30),
    "mixed": co.MixedLogit({"quality": KM}, {"quality": co.Normal(5, 1)}, utilities=-30),
    "strong competitors": co.Logit(huff(KM), competitors=[6]),
    "a fitted scale": co.Logit(NORMAL, competitors=[0.5]),
    "strong options": co.Logit(NORMAL + 9, competitors=[0]),
    "rankings": co.RankList([[0, 1]]),
    "a sample": co.Scenarios(LIKES).sample(20),
}


@pytest.mark.parametrize("name", DOUBTFUL)
def test_doubtful_unless_outside_is_given(name):
    model, tables, more, phrase = DOUBTFUL[name]
    demand = model(*tables, **more)
    for twin in demand, copy.deepcopy(demand), pickle.loads(pickle.dumps(demand)):
        (doubt,) = twin.doubts(False)
        assert all(words in doubt for words in (phrase, "outside=", "[demand]"))
    assert model(*tables, **more, outside=0.0).doubts(False) == []


@pytest.mark.parametrize("name", ORDINARY)
def test_ordinary_models_are_not_doubted(name):
    assert ORDINARY[name].doubts(False) == []


def test_solve_warns_once_at_the_callers_line_and_keeps_the_value():
    with pytest.warns(UserWarning, match="outside") as caught:
        result = co.solve(co.Problem(co.Scenarios(LIKES), constraints=co.Size(max=1)))
    assert [warning.filename for warning in caught] == [__file__]
    assert result.objective == pytest.approx(1)


def test_prices_break_the_tie_but_not_the_loss():
    assert co.solve(co.Pricing(co.Scenarios(3 * LIKES), -1, co.Levels([1, 3]))).objective == 3
    with pytest.warns(UserWarning, match="lose"):
        co.solve(co.Pricing(co.Scenarios(-KM), -1, co.Levels([1, 3])))


def test_wrappers_pass_the_doubt_on():
    assert co.applications.assortment(huff(KM), 1).demand.doubts(False)
    assert not co.applications.assortment(huff(KM), 1, outside=0).demand.doubts(False)
    assert co.WorstCase(co.Logit(huff(KM)), co.Box(1)).doubts(False)


def test_one_buyer_among_many_rows_is_found():
    utilities = np.full((300_000, 2), -1.0)
    utilities[1, 0] = 1
    assert co.Scenarios(utilities).doubts(False) == []
