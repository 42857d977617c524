"""Which five of thirty products to stock under exponomial demand. The data are synthetic."""

import numpy as np

import choiceopt as co

rng = np.random.default_rng(0)
margins = rng.lognormal(0, 0.3, 30)
appeal = rng.normal(1, 1, 30) - margins
problem = co.applications.assortment(appeal, margins, max_size=5, noise="exponomial")

result = co.solve(problem)
print(result.summary())
print(f"\ncooperative scenarios: {co.applications.cooperative_share(problem, result.offered):.0%}")
print(co.estimate_gap(problem).summary().splitlines()[0])
