"""Problems too large to enumerate, which between them run every kernel."""

import choiceopt as co
from bench import generators, pricing, ratios


def one_of_each():
    return [
        generators.location_pricing(400, 16, 6),
        generators.probit(600, 80, 6),
        co.Problem(co.Probit(range(12), sd=5), range(12, 0, -1)).sample(300),
        generators.capture(150, 25, 5),
        generators.capture(150, 25, 5, nested=True),
        generators.capture(200, 15, 4, radius=0.3),
        pricing.travellers(300, 4, pricing.ANY_FARE),
        pricing.travellers(300, 3, pricing.fares(40)),
        ratios.fares(40, 3),
        ratios.assortment(10, 40, 6),
    ]


def optima():
    results = [co.solve(problem, gap=1e-7) for problem in one_of_each()]
    assert {result.status for result in results} == {"optimal"}
    return [result.objective for result in results]
