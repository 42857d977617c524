"""Fares for four high-speed trains, under a nested logit with a car, a slow train and two flights.

The timetable, the rivals' prices and the cost coefficients are from Tables 1 and 2 of Bortolomiol,
Lurkin, Bierlaire and Bongiovanni, "Benders decomposition for choice-based optimization problems
with discrete upper-level variables". The other coefficients and the travellers are synthetic.
"""

import itertools

import numpy as np
import pandas as pd

import choiceopt as co

services = pd.DataFrame(
    [
        ("car", "car", None, 360, 100),
        ("intercity", "intercity", 10.0, 480, 30),
        ("air 7:10", "air", 8.33, 130, 60),
        ("air 8:10", "air", 9.33, 130, 60),
        ("train 5:45", "train", 8.75, 180, 0),
        ("train 6:45", "train", 9.75, 180, 0),
        ("train 5:40", "train", 9.0, 200, 0),
        ("train 6:40", "train", 10.0, 200, 0),
    ],
    columns=["service", "mode", "arrival", "minutes", "price"],
).set_index("service")
per_euro = pd.DataFrame(
    {
        "reimbursed": [-0.0222, -0.0158, -0.0109, -0.0120],
        "business, high income": [-0.0296, -0.0212, -0.0113, -0.0160],
        "business, low income": [-0.0527, -0.0377, -0.0201, -0.0284],
        "other, high income": [-0.0228, -0.0097, -0.0109, -0.0144],
        "other, low income": [-0.0405, -0.0172, -0.0194, -0.0256],
    },
    index=["car", "intercity", "air", "train"],
)
travellers = dict(zip(per_euro, [120, 130, 100, 250, 400], strict=True))
constants = services["mode"].map({"car": 0.0, "intercity": -0.5, "air": -0.8, "train": 0.9})

utilities, sensitivity, weights = [], [], []
for group, due in itertools.product(per_euro, [9.0, 10.0, 11.0]):
    business = not group.startswith("other")
    late = (services["arrival"] - due).fillna(0)
    delay = (1.2 * late.clip(lower=0) - 0.3 * late.clip(upper=0)) * (1 if business else 0.2)
    cost = services["mode"].map(per_euro[group]) * services["price"]
    time = services["minutes"] * (0.012 if business else 0.005)
    utilities.append(constants + cost - time - delay)
    sensitivity.append([per_euro.loc["train", group]])
    weights.append(travellers[group] / 3)

table, ours = pd.DataFrame(utilities), services["mode"] == "train"
trains = list(services.index[ours])
demand = co.NestedLogit(
    table[trains],
    competitors=table.loc[:, ~ours],
    outside=-np.inf,
    weights=weights,
    nests={"train": trains, "air": ["air 7:10", "air 8:10"]},
    dissimilarity=0.7,
)
# Each faster train costs at least 10 euros more than the slower one that leaves just before it.
rules = [
    co.PriceLadder(["train 5:40", "train 5:45"], step=10),
    co.PriceLadder(["train 6:40", "train 6:45"], step=10),
]
problem = co.Pricing(demand, sensitivity, co.Range(0, 200), constraints=rules)
print(co.solve(problem).summary(), end="\n\n")

print("Fares in steps of 10 euros, on a sample of 600 travellers:")
in_tens = co.Pricing(demand, sensitivity, co.Levels(range(0, 201, 10)), constraints=rules)
print(co.grid_loss(in_tens.sample(600)))
