"""Which of eight car parks to open, and at what fees, under a mixed logit.

The coefficients are those of Ibeas, dell'Olio, Bordagaray and Ortúzar, as given in Table 4 of
Bortolomiol, Lurkin, Bierlaire and Bongiovanni, "Benders decomposition for choice-based optimization
problems with discrete upper-level variables"; a normal's second figure is read as its standard
deviation. The town, its commuters and the costs are synthetic.
"""

import numpy as np

import choiceopt as co

rng = np.random.default_rng(0)
underground = np.arange(8) < 3
names = [f"{'underground' if below else 'street'} {k}" for k, below in enumerate(underground)]
angles = np.pi / 4 * np.array([0, 3, 5, 1, 2, 4, 6, 7])
sites = np.c_[np.cos(angles), np.sin(angles)] * rng.uniform(0.6, 0.8, (8, 1))  # km from the centre
homes = rng.normal(0, 3, (40, 2))
low_income, new_car, local = rng.random((3, 40, 1)) < np.reshape([0.6, 0.4, 0.5], (3, 1, 1))

# Minutes count from those of free street parking, which is the outside option.
driving = 5 * (
    np.linalg.norm(homes[:, None] - sites, axis=2) - np.linalg.norm(homes, axis=1)[:, None]
)
walking = 12 * np.linalg.norm(sites, axis=1) - 10
demand = co.MixedLogit(
    attributes={"fee": np.zeros(8), "driving": driving, "walking": walking},
    coefficients={
        "fee": co.Normal(-32.328, 14.168),
        "driving": co.Normal(-0.788, 1.06),
        "walking": -0.612,
    },
    utilities=np.where(underground, 34 + 4.037 * new_car, 32),
    outside=-5.762 * local,
    weights=np.full(40, 25),
    names=names,
)
problem = co.Pricing(
    demand,
    sensitivity=("fee", low_income * np.where(underground, -13.729, -10.995)),
    prices=co.Levels(np.linspace(0, 1.5, 16)),
    fixed_costs=np.where(underground, 12, 5),
    optional=True,
    constraints=[co.Size(max=4)],
)
print(co.solve(problem, samples=1000).summary())
