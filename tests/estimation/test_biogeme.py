"""Models really fitted with Biogeme, on synthetic choices, against its own predictions.

Biogeme is large, so it is not in the `test` extra. `.ci/run` installs it and runs these.
"""

import importlib.util

import numpy as np
import pandas as pd
import pytest

import choiceopt as co

pytestmark = [
    pytest.mark.filterwarnings("ignore"),  # Biogeme's own
    pytest.mark.skipif(importlib.util.find_spec("biogeme") is None, reason="needs biogeme"),
]


def choices():
    rng, count = np.random.default_rng(0), 400
    frame = pd.DataFrame(rng.uniform(0, 3, (count, 4)), columns=["p1", "p2", "p3", "p4"])
    frame["open"] = (rng.random(count) < 0.8).astype(int)
    utilities = -frame.to_numpy()[:, :4] * rng.normal(1, 0.5, (count, 1))
    utilities[:, 2] -= 99 * (1 - frame["open"])
    utilities[:, :2] += rng.gumbel(size=(count, 1))
    frame["chosen"] = 1 + (utilities + 0.7 * rng.gumbel(size=(count, 4))).argmax(axis=1)
    return frame


@pytest.mark.parametrize("kind", ["logit", "nested", "cross", "mixed"])
def test_probabilities_match_biogemes(kind, tmp_path, monkeypatch):
    from biogeme import models, nests
    from biogeme.biogeme import BIOGEME
    from biogeme.database import Database
    from biogeme.expressions import Beta, Draws, MonteCarlo, Variable, log
    from biogeme.parameters import Parameters

    monkeypatch.chdir(tmp_path)
    slope, mu = Beta("slope", 0, None, None, 0), Beta("mu", 1.5, 1.2, 5, 0)
    if kind == "mixed":
        slope = slope + Beta("spread", -0.5, None, -0.3, 0) * Draws("taste", "NORMAL_HALTON2")
    utilities = {j: slope * Variable(f"p{j}") for j in (1, 2, 3, 4)}
    utilities[1] = (
        utilities[1] + Beta("constant", 0, None, None, 0) + Beta("fixed", 0.3, None, None, 1)
    )
    availability, structure = {1: 1, 2: 1, 3: Variable("open"), 4: 1}, None
    if kind == "nested":
        structure = nests.NestsForNestedLogit(
            [1, 2, 3, 4], (nests.OneNestForNestedLogit(mu, [1, 2], "a"),)
        )
    if kind == "cross":
        alpha = Beta("alpha", 0.5, 0.2, 0.8, 0)
        parts = [(mu, {1: 1, 2: alpha}, "a"), (1.4, {2: 1 - alpha, 3: 1, 4: 1}, "b")]
        structure = nests.NestsForCrossNestedLogit(
            [1, 2, 3, 4], tuple(nests.OneNestForCrossNestedLogit(*p) for p in parts)
        )

    def chance(choice):
        if structure is not None:
            return {"nested": models.nested, "cross": models.cnl}[kind](
                utilities, availability, structure, choice
            )
        plain = models.logit(utilities, availability, choice)
        return MonteCarlo(plain) if kind == "mixed" else plain

    def biogeme(frame, formulas, draws):
        quiet = {"generate_html": False, "generate_yaml": False, "save_iterations": False}
        return BIOGEME(
            Database("d", frame), formulas, parameters=Parameters(), number_of_draws=draws, **quiet
        )

    results = biogeme(choices(), log(chance(Variable("chosen"))), 30).estimate()
    few = choices().head(20)
    expected = biogeme(few, {str(j): chance(j) for j in (2, 3, 4)}, 2000).simulate(
        results.get_beta_values()
    )
    demand = co.from_biogeme(
        results,
        utilities,
        few,
        availability=availability,
        nests=structure,
        outside=1,
        names={2: "car"},
        draws=2000,
    )
    found = demand.probabilities().reshape(20, -1, 3).mean(axis=1)
    assert demand.names == ("car", "3", "4")
    assert found == pytest.approx(expected.to_numpy(), abs=2e-3 if kind == "mixed" else 1e-6)
    with pytest.raises(ValueError, match="no estimate of 'slope'"):
        co.from_biogeme({}, utilities, few)
