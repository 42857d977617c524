"""Each analysis takes every problem for which it makes sense, and says why not of the others."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import choiceopt as co

RATIOS = co.SumOfRatios([abs], [abs], co.Levels([1, 2]))
POINTS = [[0, 0], [1, 1]]


def test_the_statistical_gap_of_prices_covers_the_truth():
    problem = co.Pricing(co.Logit([[3, 2], [1, 2]]), [[-0.5], [-1]], co.Range(0, 12))
    best = co.solve(problem, gap=1e-7).objective
    estimate = co.estimate_gap(problem, samples=300, replications=6)
    assert estimate.plan.objective == co.evaluate(problem, None, estimate.plan.prices).objective
    assert 0 <= best / estimate.plan.objective - 1 <= estimate.gap_bound < 0.15


def test_cooperation_at_given_prices():
    problem = co.Pricing(co.Scenarios([[5, 4], [3, 9]]), -1, co.Range(0, 9))
    shares = [co.applications.cooperative_share(problem, None, p) for p in ([1, 2], [4, 1], [2, 2])]
    assert shares == [0.5, 0, 1]


@pytest.mark.parametrize(
    ("demand", "sensitivity"),
    [
        (co.MixedLogit({"fee": [[0, 9], [0, 9]]}, {"fee": co.Normal(-1, 0.1)}, utilities=5), "fee"),
        (co.MixedLogit({"fee": [[0, 9], [0, 9]]}, {"fee": -0.5}, utilities=5), ("fee", -0.5)),
        (co.Probit([[5, 5], [5, 5]]), -1),
    ],
)
def test_catchments_follow_the_prices(demand, sensitivity):
    problem = co.Pricing(demand, sensitivity, co.Range(0, 9))
    for prices, favourite in ([8, 1], 1), ([1, 8], 0):
        plan = co.evaluate(problem, None, prices, samples=100)
        ax = co.plot.catchments(problem, plan, POINTS, POINTS, Figure().subplots())
        zones, _, sites = (part.get_facecolors() for part in ax.collections)
        assert zones[:, :3].tolist() == [sites[favourite, :3].tolist()] * 2
        assert zones[:, 3] == pytest.approx(0.15 + 0.75 * plan.demand.sum(), abs=0.03)


def test_catchments_of_a_priced_sampler():
    sampler = co.Sampler(lambda shares, _: 4 * shares, n_options=2, dimension=2)
    problem = co.Pricing(sampler, -1, co.Range(0, 9))
    plan = co.evaluate(problem, None, [9, 2], samples=100)
    zones = co.plot.catchments(problem, plan, POINTS[:1], POINTS, Figure().subplots()).collections[
        0
    ]
    assert zones.get_facecolors()[0, 3] == pytest.approx(0.15 + 0.75 * 0.5, abs=0.08)


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: co.estimate_gap(RATIOS), "a SumOfRatios cannot be sampled"),
        (lambda: co.applications.cooperative_share(RATIOS, None, [1]), "must have a demand model"),
        (lambda: co.compare_robustness(RATIOS), "must have WorstCase demand, not SumOfRatios"),
        (lambda: co.write_model(RATIOS, "model.lp"), "must have RankList or Scenarios demand"),
        (lambda: co.grid_loss(co.Problem(co.Logit([0]))), "must set prices"),
        (lambda: co.sweep(np.ones(2), sizes=[1]), "must be a Problem or Pricing, not ndarray"),
    ],
)
def test_an_analysis_says_what_it_needs(work, message):
    with pytest.raises((TypeError, ValueError), match=message):
        work()
