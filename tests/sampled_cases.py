"""Seeded random small problems on samples of each kind of demand that has no exact method."""

import numpy as np

import choiceopt as co
from tests.cases import Case, all_plans, first_choice_values, random_constraints, random_numbers


def random_demand(rng, rows, options):
    utilities = random_numbers(rng, (rows, options), -2, 2)[:, rng.integers(options, size=options)]
    utilities[rng.random(utilities.shape) < rng.choice([0, 0.2])] = -np.inf
    shift, scale = rng.choice([0, 500, -500]), rng.choice([1e-3, 1, 1, 1e3])
    weights = rng.integers(0, 3, rows) + (np.arange(rows) == 0)
    outside = np.where(rng.random(rows) < rng.choice([0, 0.5]), -np.inf, shift)
    common = {"outside": outside, "weights": weights}
    kind = rng.integers(5)
    if kind == 0:
        return co.Probit(utilities + shift, sd=scale, **common)
    if kind == 1:
        return co.Exponomial(utilities + shift, rate=scale, **common)
    if kind == 2:
        nests = np.array_split(rng.permutation(options), 2)
        return co.NestedLogit(utilities + shift, nests=nests, dissimilarity=[0.02, 0.6], **common)
    if kind == 3:
        attributes = {"size": random_numbers(rng, (rows, options), -1, 1)}
        return co.MixedLogit(attributes, {"size": co.Normal(0.5, scale)}, weights=weights)
    return co.Sampler(
        lambda shares, _: np.floor(4 * shares) - 1, n_options=options, dimension=options
    )


def sample_case(seed):
    rng = np.random.default_rng(seed)
    options, unit = rng.integers(2, 9), rng.choice([1, 1e-6, 1e6])
    demand = random_demand(rng, rng.integers(1, 4), options)
    rewards = random_numbers(rng, options, rng.choice([-3, 1]), 9) * unit
    costs = random_numbers(rng, options, 0, 3) * rng.choice([0, 0.1]) * unit
    constraints, allowed = random_constraints(rng, options)
    draws = str(rng.choice(["lhs", "mc", "sobol"]))
    problem = co.Problem(demand, rewards, costs, constraints)
    problem = problem.sample(rng.integers(1, 120), seed=seed, draws=draws)
    drawn = problem.demand
    values = first_choice_values(
        drawn.utilities, drawn.outside, problem.rewards, drawn.weights, costs
    )
    if isinstance(demand, co.Probit | co.Exponomial | co.NestedLogit):  # drawn or not
        acceptable = demand.utilities[demand.outside == -np.inf] > -np.inf
        allowed &= (all_plans(options) @ acceptable.T).all(axis=1)
    return Case(problem, values, allowed & (values > -np.inf))
