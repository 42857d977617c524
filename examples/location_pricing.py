"""Three car washes, each with its own price, in a town of 20 x 20 km. The data are synthetic."""

import numpy as np

import choiceopt as co

sites = np.random.default_rng(0).uniform(0, 20, (8, 2))
town = co.Normal(10, 5), co.Normal(10, 5)
problem = co.applications.location_pricing(
    town, sites, prices=[4, 6, 8], count=3, reservation=12, travel_cost=0.8, weights=5000
)
print(co.solve(problem, time_limit=10).summary())
