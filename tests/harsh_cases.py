"""Seeded random small problems that are made to defeat a solver's tolerances."""

import numpy as np

import choiceopt as co
from tests.cases import (
    Case,
    first_choice_values,
    random_constraints,
    random_numbers,
    random_weights,
    rank_list_case,
)
from tests.gev_cases import gev_case
from tests.priced import PricedCase, every_plan, first_choice_value, within_domains
from tests.ratio_cases import logit_case, mixture_case, random_logit


def spread(rng, shape):
    """Factors that span up to eight powers of ten."""
    return 10.0 ** (rng.choice([0, 1, 4]) * rng.integers(-1, 2, shape))


def harsh_rank_list_case(seed):
    """Copies of a few options, with rewards, weights and costs that span many powers of ten."""
    rng = np.random.default_rng(seed)
    rows, options = rng.integers(2, 60), rng.integers(4, 12)
    source = rng.integers(0, rng.integers(2, 2 * options), options)

    utilities = random_numbers(rng, (rows, 2 * options), -2, 3)[:, source]
    rewards = (random_numbers(rng, (rows, 2 * options), -2, 9) * spread(rng, (1, 2 * options)))[
        :, source
    ]
    weights = random_weights(rng, rows) * spread(rng, rows)
    costs = (rng.random(2 * options) * spread(rng, 2 * options) * rng.integers(2))[source]
    outside = np.where(rng.random(rows) < rng.choice([0, 0.3]), -np.inf, 0)
    constraints, allowed = random_constraints(rng, options)
    values = first_choice_values(utilities, outside, rewards, weights, costs)
    demand = co.Scenarios(utilities, outside=outside, weights=weights)
    return Case(
        co.Problem(demand, rewards, costs, constraints), values, allowed & (values > -np.inf), 1e-13
    )


def harsh_logit_case(seed):
    """The same for logits, with rewards by option or by row."""
    rng = np.random.default_rng(seed)
    rows, options = rng.integers(1, 20), rng.integers(3, 10)
    utilities, outside, weights = random_logit(rng, rows, 2 * options, extreme=True)
    source = rng.integers(0, rng.integers(2, 2 * options), options)
    utilities, weights = utilities[:, source], weights * spread(rng, rows)
    shape = [(1, options), (rows, 1)][rng.integers(2)]
    rewards = random_numbers(rng, shape, rng.choice([-2, 1]), 9) * spread(rng, shape)
    costs = rng.random(options) * spread(rng, options) * rng.integers(2)
    return logit_case(rng, utilities, outside, weights, rewards, costs)


def knife_edge_case(seed):
    """A sum of whole numbers up to a billion, whose limit some plan meets or misses by one."""
    rng = np.random.default_rng([seed, 2])
    case = [rank_list_case, gev_case, mixture_case][rng.integers(3)](seed)
    problem, options = case.problem, case.plans.shape[1]
    amounts = rng.integers(rng.choice([-9, 1]), 10, options) * 10 ** rng.choice([0, 4, 8], options)
    amounts += rng.integers(-2, 3, options)
    totals = case.plans @ amounts
    best = np.argmax(np.where(case.allowed, case.values, -np.inf))
    upper = rng.choice([totals[best], rng.choice(totals)]) - rng.integers(2)
    lower = upper - rng.choice([0, 1, 10**4, np.inf, np.inf])
    constraints = [*problem.constraints, co.Linear(amounts[None], lower=lower, upper=upper)]
    problem = co.Problem(problem.demand, problem.rewards, problem.fixed_costs, constraints)
    allowed = case.allowed & (totals >= lower) & (totals <= upper)
    return Case(problem, case.values, allowed, case.precision)


def harsh_levels_case(seed):
    """Prices on levels, with duplicate options, near ties, and scales that differ within a row."""
    rng = np.random.default_rng(seed)
    rows, options = rng.integers(1, 10), rng.integers(2, 5)
    source, shape = rng.integers(options, size=options), (rows, options)
    scale = spread(rng, shape)
    utilities = random_numbers(rng, shape, 0, 6) * scale
    utilities += rng.choice([0, 1e-12, 1e-7]) * rng.normal(size=shape)
    shift = rng.choice([0, 500, -500], rows)
    utilities = utilities[:, source] + shift[:, None]
    slopes = (random_numbers(rng, shape, -2, rng.choice([-1, 1])) * scale)[:, source]
    outside = np.where(rng.random(rows) < rng.choice([0, 0.3]), -np.inf, shift)
    weights = random_weights(rng, rows) * spread(rng, rows)
    grid = [np.unique(random_numbers(rng, 4, 0, 6) * spread(rng, 4)) for _ in range(options)]
    fixed = rng.random(options) * spread(rng, options) * rng.integers(2)
    optional, given = bool(rng.integers(2)), list(map(co.Levels, grid))
    demand = co.Scenarios(utilities, outside=outside, weights=weights)
    plans, shares = every_plan(grid, optional), rng.integers(1, 4, options)
    # A sum of prices that some plan meets exactly.
    upper = rng.choice([np.nansum(rng.choice(plans) * shares), np.inf])
    lower = upper if rng.random() < 0.5 and upper < np.inf else -np.inf
    rules = [co.PriceLinear(shares, lower=lower, upper=upper)] if upper < np.inf else []

    def allowed(prices):
        total = np.nansum(prices * shares, axis=1)
        meets = (total >= lower - 2e-12 * abs(lower)) & (total <= upper * (1 + 2e-12))
        return meets & within_domains(given, grid, prices)

    return PricedCase(
        co.Pricing(demand, slopes, given, 0, fixed, optional, rules),
        first_choice_value(utilities, slopes, 0, outside, weights, fixed),
        allowed,
        plans,
        0.01 * (weights.sum() * max(map(max, grid)) + fixed.sum()),
    )
