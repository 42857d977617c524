"""Synthetic problems. The rank lists follow section 5 and appendix A.3 of Zhang, Lin and Berbeglia.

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


def zones_and_sites(
    rows: int, sites: int, beta: float = 1.0, alpha: float = 0.2, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Utilities and outside utilities in the manner of Haase and Müller's instances.

    Zones, sites and a tenth as many rivals lie at random in a 30 x 30 square. Utility is -beta x
    distance, and distances to the nearest rival are scaled by alpha.
    """
    rng = np.random.default_rng(seed)
    zones, own, rivals = (rng.uniform(0, 30, (n, 2)) for n in (rows, sites, max(1, sites // 10)))
    return -beta * distances(zones, own), -alpha * beta * distances(zones, rivals).min(axis=1)


def capture(
    rows: int = 800,
    sites: int = 100,
    size: int = 10,
    nested: bool = False,
    radius: float | None = None,
    **layout: float,
) -> co.Problem:
    """Maximum capture with the five nests and five types of Dam, Ta and Mai, section 5.2."""
    utilities, outside = zones_and_sites(rows, sites, **layout)
    rng = np.random.default_rng(1)
    if radius is not None:
        types, shares = (
            utilities * rng.uniform(0.7, 1.3, (5, rows, sites)),
            rng.dirichlet(np.ones(5)),
        )
        utilities = np.tensordot(shares, types, 1)
    if nested:
        nests, mu = np.array_split(np.arange(sites), 5), np.array([1.1, 1.2, 1.3, 1.4, 1.5])
        demand = co.NestedLogit(utilities, nests=nests, dissimilarity=1 / mu, outside=outside)
    else:
        demand = co.Logit(utilities, outside=outside)
    if radius is not None:
        demand = co.WorstCase(demand, co.TypeMixture(types, shares=shares, radius=radius))
    return co.Problem(demand, constraints=[co.Size(max=size)])
