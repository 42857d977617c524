"""A copy or a sample of a problem keeps all that was stated, and nothing that was derived."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import choiceopt as co
from tests import copies
from tests.cases import seeds
from tests.priced import check_priced

fewer = settings(max_examples=settings().max_examples // 4)
# The second row is almost never drawn, and only "far" can serve it.
ISLAND = co.Probit(
    [[1, -np.inf], [-np.inf, 1]], outside=-np.inf, weights=[1, 1e-12], names=["near", "far"]
)


@given(seeds)
def test_sweeps_match_enumeration(seed):
    assert copies.check_sweep(seed) in ("optimal", "no plan")


@fewer
@given(seeds)
def test_grids_match_enumeration(seed):
    assert copies.check_grid(seed, gap=1e-4, time_limit=5) != "feasible"


@fewer
@given(seeds)
def test_priced_samples_match_enumeration(seed):
    check_priced(copies.priced_sample_case(seed), "auto")


def test_a_sweep_finds_the_least_denominator_anew():
    gains = {
        name: lambda x, gain=gain: gain for name, gain in zip("abcd", [2, 3, 4, 6], strict=True)
    }
    problem = co.SumOfRatios(
        gains, [lambda x: -0.25] * 4, co.Levels([1]), constraints=co.Size(max=1)
    )
    batch = co.sweep(problem, sizes=[1, 2, 3, 4])
    assert batch.table()["objective"].tolist() == pytest.approx([8, 20, 52])
    assert batch.results[3].offered_names == ["b", "c", "d"]
    assert "denominator of row 0 can reach 0" in batch.failures[4]


@pytest.mark.parametrize(
    "sampled",
    [
        co.Problem(ISLAND, 3, 1).sample(20),
        co.Problem(ISLAND.sample(20), 3, 1),
        co.Problem(ISLAND, 3, 1).sample(20).sample(5),
        co.Pricing(ISLAND, -1, co.Levels([3]), fixed_costs=1, optional=True).sample(20),
    ],
)
def test_a_sample_serves_the_rows_that_it_did_not_draw(sampled):
    batch = co.sweep(sampled, sizes=[1, 2])
    assert batch.results[2].offered_names == co.solve(sampled).offered_names == ["near", "far"]
    assert "serving row 1" in batch.failures[1]


def test_a_copy_keeps_the_price_attribute():
    demand = co.MixedLogit({"fee": [9, 9]}, {"fee": co.Uniform(-2, -1)}, utilities=[3, 2])
    problem = co.Pricing(demand, ("fee", -0.1), co.Range(0, 5), unit_costs=[1, 0])
    first, second = (co.evaluate(p, None, [2, 1], samples=500) for p in (problem, problem.copy()))
    assert first.objective == second.objective > 0.5


def clash(utilities, *constraints):
    demand = co.Scenarios(pd.DataFrame(utilities).rename(index="z{}".format), outside=-np.inf)
    with pytest.raises(co.InfeasibleError) as caught:
        co.solve(co.Problem(demand, constraints=constraints))
    return caught.value.constraints


def test_all_rows_that_nothing_serves_are_named():
    never = -np.inf
    (message,) = clash([[0, 0]] + [[never, never]] * 23)
    assert message.startswith("serving rows 'z1', 'z2', ")
    assert "'z20' and 3 more (23 in all)" in message
    rows = [[0, never, never], [0, 0, 0], [never, 0, never], [never] * 3]
    assert clash(rows, co.Forbid([0]), co.Size(max=2), co.Budget([1, 9, 1], 5)) == [
        "Forbid([0])",
        "Budget(limit=5)",
        "serving rows 'z0', 'z2', 'z3', which have no outside option",
    ]
