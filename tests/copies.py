"""Copies of a problem (sweeps, samples and grids) against enumeration."""

import warnings

import numpy as np
import pytest

import choiceopt as co
from tests import cases, priced, ratio_cases, sampled_cases
from tests.priced import PricedCase, every_plan


def crowding_case(seed):
    """Each option lowers the denominators, so how low they get depends on the size limit."""
    rng = np.random.default_rng(seed)
    options, rows = rng.integers(2, 6), rng.integers(1, 3)
    gains, crowding = rng.uniform(-1, 5, (options, rows)), rng.uniform(0.05, 0.3, (options, rows))
    problem = co.SumOfRatios(
        [lambda x, own=own: own * x for own in gains],
        [lambda x, own=own: -own * x for own in crowding],
        co.Levels([0.5, 1]),
        constraints=co.Size(max=3, among=range(options)),
    )

    def value(plans):
        amounts = np.nan_to_num(plans)
        return (amounts @ gains / (1 - amounts @ crowding)).sum(axis=1)

    plans = every_plan([[0.5, 1]] * options, True)
    return PricedCase(problem, value, lambda p: (p > 0).sum(axis=1) <= 3, plans, 1000)


def priced_sample_case(seed):
    """A few draws of rows, of which some must be served whether or not they are drawn."""
    rng = np.random.default_rng(seed)
    options, rows = rng.integers(1, 5), rng.integers(1, 6)
    utilities, outside, weights = ratio_cases.random_logit(rng, rows, options, False)
    given, grid = priced.random_domains(rng, options, False)
    constraints, meets_rules, _ = priced.random_rules(rng, options, True)
    demand = co.Probit(utilities, outside=outside, weights=weights + 1e-9)
    costs, fixed = rng.uniform(0, 1, (rows, options)), rng.uniform(0, 1, options)
    problem = co.Pricing(
        demand, -rng.uniform(0.2, 1, (rows, 1)), given, costs, fixed, True, constraints
    )
    problem = problem.sample(rng.integers(1, 12), seed=seed)
    drawn = problem.demand
    tables = drawn.utilities, problem.sensitivity, problem.unit_costs, drawn.outside, drawn.weights

    def allowed(plans):
        served = ~np.isnan(plans) @ (utilities[outside == -np.inf] > -np.inf).T
        return meets_rules(plans) & served.all(axis=1)

    value = priced.first_choice_value(*tables, fixed)
    return PricedCase(problem, value, allowed, every_plan(grid, True), 10 * (1 + weights.sum()))


SWEPT = [
    cases.rank_list_case,
    ratio_cases.mixture_case,
    sampled_cases.sample_case,
    crowding_case,
    priced_sample_case,
    lambda seed: priced.scenario_case(seed, False),
    lambda seed: ratio_cases.amounts_case(seed, False),
]


def check_against(result, best, noise, gap):
    assert result.violations == []
    assert result.objective <= best + noise <= result.bound + 2 * noise
    if result.status == "optimal":
        assert result.objective >= best - max(gap, 1e-9) * abs(result.objective) - 2 * noise


def check_sweep(seed, gap=1e-6, **settings):
    """From a copy that allows one option to larger sizes. Returns the last one's status."""
    case = SWEPT[seed % len(SWEPT)](seed)
    problem, listed = case.problem, case.problem.constraints
    if isinstance(case, PricedCase):
        counts, values = (~np.isnan(case.plans)).sum(axis=1), case.values
    else:
        counts, values = case.plans[case.allowed].sum(axis=1), case.values[case.allowed]
    # Limits on all options would be replaced, so they are restated as limits on a list.
    everything = range(len(problem.fixed_costs))
    kept = [
        co.Size(min=c.min, max=c.max, among=everything)
        if isinstance(c, co.Size) and c.among is None
        else c
        for c in listed
    ]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        batch = co.sweep(
            problem.copy([*kept, co.Size(max=1)]), sizes=[0, 2, 3], gap=gap, **settings
        )
    for size in (0, 2, 3):
        if size in batch.results:
            check_against(batch.results[size], values[counts <= size].max(), case.noise, gap)
        elif not batch.failures[size].startswith("NoPlanError"):
            assert batch.failures[size].startswith("InfeasibleError"), batch.failures[size]
            assert not (counts <= size).any()
    return batch.results[3].status if 3 in batch.results else "no plan"


def check_grid(seed, gap=1e-6, **settings):
    """From ranges to their grid, and back to the ranges. Returns the grid's status."""
    case = ratio_cases.amounts_case(seed, True, extreme=False, most_options=3)
    problem, levels = case.problem, case.problem.domains.grid()
    plans = every_plan(levels, problem.optional)
    best = PricedCase(problem, case.value, case.allowed, plans, case.size).best
    gridded = problem.copy(domains=problem.domains.on(levels))
    if max(map(len, levels)) == 1:
        return "no grid"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the price of")
        if best == -np.inf:
            with pytest.raises((co.InfeasibleError, co.NoPlanError)):
                co.grid_loss(gridded, **settings)
            return "no plan"
        report = co.grid_loss(gridded, gap=gap, **settings)
    check_against(report.grid, best, case.noise, gap)
    assert report.continuous.objective >= report.grid.objective - case.noise
    assert report.continuous.bound >= case.best - case.noise
    return report.grid.status
