"""Stores against a competitor, for a table of neighbourhoods. The data are synthetic."""

import numpy as np

import choiceopt as co

rng = np.random.default_rng(0)
neighbourhoods, households = rng.normal(10, 5, (400, 2)), rng.integers(50, 500, 400)
sites, floor_area = rng.uniform(0, 20, (60, 2)), rng.uniform(1, 20, 60)
problem = co.applications.market_share(
    neighbourhoods, sites, count=6, competitor=2, attractiveness=floor_area, weights=households
)
print(co.solve(problem).summary())
print()
print(co.sweep(problem, sizes=range(2, 11, 2)).summary())
