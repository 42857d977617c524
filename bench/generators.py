"""Synthetic rank-list problems, after section 5 and appendix A.3 of Zhang, Lin and Berbeglia.

The spreads that the paper calls variances are used as standard deviations, as its authors did.
"""

import numpy as np
from scipy.stats import norm, qmc

import choiceopt as co


def hypercube(rng: np.random.Generator, rows: int, columns: int) -> np.ndarray:
    return qmc.LatinHypercube(columns, seed=rng).random(rows)


def distances(customers: np.ndarray, sites: np.ndarray) -> np.ndarray:
    return np.hypot(*(customers[:, [axis]] - sites[:, axis] for axis in (0, 1)))


def exponomial(
    rows: int = 300,
    options: int = 200,
    reward_sd: float = 0.2,
    utility_sd: float = 1.0,
    seed: int = 0,
) -> co.Problem:
    """Assortment of a tenth of the options, under exponential noise."""
    rng = np.random.default_rng(seed)
    rewards = rng.lognormal(0, reward_sd, options)
    means = np.r_[rng.normal(1, utility_sd, options), 0]
    utilities = means + np.log(hypercube(rng, rows, options + 1))
    demand = co.Scenarios(utilities[:, :-1], outside=utilities[:, -1])
    return co.Problem(demand, rewards, constraints=[co.Size(max=max(1, options // 10))])


def probit(
    rows: int = 500, options: int = 200, size: int = 10, sd: float = 100.0, seed: int = 0
) -> co.Problem:
    """Assortment under normal noise."""
    rng = np.random.default_rng(seed)
    rewards = rng.uniform(0, 100, options)
    means = np.r_[rng.uniform(0, 100, options), 50]
    utilities = means + sd * norm.ppf(hypercube(rng, rows, options + 1))
    demand = co.Scenarios(utilities[:, :-1], outside=utilities[:, -1])
    return co.Problem(demand, rewards, constraints=[co.Size(max=size)])


def location_pricing(rows: int = 500, sites: int = 30, size: int = 10, seed: int = 0) -> co.Problem:
    """Open `size` sites, each at one of ten charges, for customers who spend at most 10."""
    rng = np.random.default_rng(seed)
    places, charges = rng.uniform(0, 20, (sites, 2)), np.arange(1.0, 11)
    costs = distances(20 * hypercube(rng, rows, 2), places)[:, :, None] + charges
    one_charge = [co.AtMostOne(range(10 * site, 10 * site + 10)) for site in range(sites)]
    return co.Problem(
        co.Scenarios(-costs.reshape(rows, -1), outside=-10.0),
        np.tile(charges, sites),
        constraints=[co.Size(min=size, max=size), *one_charge],
    )


def market_share(
    rows: int = 500, sites: int = 200, size: int = 10, rival: float = 10.0, seed: int = 0
) -> co.Problem:
    """Each customer splits between a rival and the most attractive open site."""
    rng = np.random.default_rng(seed)
    places, quality = rng.uniform(0, 20, (sites, 2)), rng.uniform(1, 20, sites)
    customers = 10 + np.sqrt(100 / 3) * norm.ppf(hypercube(rng, rows, 2))
    pull = quality / distances(customers, places) ** 2
    return co.Problem(
        co.Scenarios(pull, outside=-np.inf),
        pull / (pull + rival),
        constraints=[co.Size(min=size, max=size)],
    )
