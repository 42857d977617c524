"""Where to open five stores, and how to share a fit-out budget. The data is synthetic."""

import numpy as np

import choiceopt as co

rng = np.random.default_rng(0)
districts, sites, rivals = (rng.uniform(0, 10, (count, 2)) for count in (12, 20, 4))


def closeness(places):
    return -0.3 * np.linalg.norm(districts[:, None] - places, axis=2)


demand = co.Logit(
    closeness(sites),
    competitors=closeness(rivals) + 1.5,
    outside=-np.inf,
    weights=rng.integers(2000, 9000, 12),
    names=[f"site {k}" for k in range(20)],
)
problem = co.CaptureWithSpending(
    demand,
    sensitivity=rng.uniform(0.2, 0.5, 20),  # utility per million spent
    spend=co.Range(0.5, 3),
    budget=9,
    constraints=[co.Size(max=5)],
)
print(co.solve(problem).summary())
