"""Each mistake gets an error that names its cause."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import choiceopt as co

U = np.array([[1.0, 2.0, 3.0], [3.0, 1.0, 2.0]])
DEMAND = co.Scenarios(U, names=["tea", "coffee", "cocoa"])
PROBLEM = co.Problem(DEMAND, constraints=co.Size(max=1))


def constrained(*constraints):
    return co.Problem(DEMAND, constraints=constraints)


MISTAKES = [
    (lambda: co.Scenarios([[1, np.nan]]), r"utilities\[0, 1\] is nan"),
    (lambda: co.Scenarios([[1, np.inf]]), r"utilities\[0, 1\] is inf"),
    (lambda: co.Scenarios([[1, 2], [3]]), "utilities must be a rectangular array"),
    (lambda: co.Scenarios([["a"]]), "utilities must be a rectangular array"),
    (lambda: co.Scenarios(U * 1j), "utilities .* complex"),
    (lambda: co.Scenarios(np.ma.masked_less(U, 2)), "utilities has masked"),
    (lambda: co.Scenarios(np.ones((2, 2, 2))), r"utilities has shape \(2, 2, 2\)"),
    (lambda: co.Scenarios(np.ones((0, 2))), r"utilities has shape \(0, 2\)"),
    (lambda: co.Scenarios(None), "utilities must be numbers"),
    (lambda: co.Scenarios(U, outside=[0, np.nan]), r"outside\[1\] is nan"),
    (lambda: co.Scenarios(U, outside=[0, 0, 0]), "outside has shape .* 2 rows"),
    (lambda: co.Scenarios(U, weights=[1, -1]), r"weights\[1\] is -1, but must not be negative"),
    (lambda: co.Scenarios(U, names=["a", "b"]), "names has 2 names for 3 options"),
    (lambda: co.Scenarios(U, names=["a", "b", "a"]), "names repeats the option 'a'"),
    (lambda: co.Scenarios(U, weights=pd.Series([1, 2], ["x", "y"])), "weights .* no names"),
    (lambda: co.RankList([]), "rankings has no rows"),
    (lambda: co.RankList([0, 1]), r"rankings\[0\] must be an ordered list"),
    (lambda: co.RankList([{0, 1}]), r"rankings\[0\] must be an ordered list"),
    (lambda: co.RankList([[0], [1, 2, 1]]), r"rankings\[1\] repeats option 1"),
    (lambda: co.RankList([[0, 3]], n_options=3), r"rankings\[0\] has the unknown option 3"),
    (lambda: co.RankList([[0, -1]]), "unknown option -1"),
    (lambda: co.RankList([[0.5]]), "neither a name nor a position"),
    (lambda: co.RankList([[10**12]]), "n_options must be between"),
    (lambda: co.RankList([["tee"]], names=["tea"]), "'tee'; did you mean 'tea'"),
    (lambda: co.Problem(U), "demand must be a demand model"),
    (lambda: co.Problem(DEMAND, [1, 2]), r"rewards has shape \(2,\)"),
    (lambda: co.Problem(DEMAND, [1, 2, np.nan]), r"rewards\[2\] is nan"),
    (lambda: co.Problem(DEMAND, 1e200), "rewards is 1e\\+200"),
    (lambda: co.Problem(DEMAND, {"tea": 1, "coffee": 2}), "no value for option 'cocoa'"),
    (lambda: co.Problem(DEMAND, fixed_costs=U), "fixed_costs has shape"),
    (lambda: co.Problem(DEMAND, constraints=[co.Size]), r"constraints\[0\] must be"),
    (lambda: co.Size(min=3, max=2), r"min \(3\) is above max"),
    (lambda: co.Size(max=-1), "Size: max must be between"),
    (lambda: co.Size(max=1.5), "Size: max must be a whole number"),
    (lambda: co.Budget([1, np.nan, 1], 2), r"Budget: costs\[1\] is nan"),
    (lambda: co.Budget(1, np.nan), "Budget: limit"),
    (lambda: constrained(co.Budget([1, 2], 2)), "Budget: costs has shape"),
    (lambda: constrained(co.Require(["Cofee"])), "Require: .* did you mean 'coffee'"),
    (lambda: constrained(co.Forbid([3])), "Forbid: .* unknown option 3"),
    (lambda: constrained(co.AtMostOne(["tea", 0])), "repeats option 'tea'"),
    (lambda: constrained(co.Require(U[0] > 1)), "Require: options is a mask"),
    (lambda: constrained(co.Require([0, 1, 1])), "if this is a mask"),
    (lambda: co.Linear(U), "Linear needs lower, upper or both"),
    (lambda: co.Linear(U, lower=[0, 2], upper=1), "lower is above upper in row 1"),
    (lambda: co.Linear(U, upper=[1, 2, 3]), "Linear: upper has shape"),
    (lambda: co.Linear(sparse.csr_array(U * np.nan), upper=1), "Linear: matrix.* is nan"),
    (lambda: constrained(co.Linear(U.T, upper=1)), "2 columns for 3 options"),
    (lambda: co.evaluate(PROBLEM, [True, False, True]), "offered is a mask"),
    (lambda: co.evaluate(PROBLEM, [0], prices=[1]), "prices must be None"),
    (lambda: co.solve(DEMAND), "problem must be a Problem"),
    (lambda: co.solve(PROBLEM, "sbdd"), "method .* did you mean 'sbbd'"),
    (lambda: co.solve(PROBLEM, time_limit=-1), "time_limit must be between"),
    (lambda: co.solve(PROBLEM, time_limit=np.nan), "time_limit must be between"),
    (lambda: co.solve(PROBLEM, gap=5), "gap must be between"),
    (lambda: co.solve(PROBLEM, seed="x"), "seed must be a number"),
    (lambda: co.solve(PROBLEM, threads=0), "threads must be between"),
    (lambda: co.solve(PROBLEM, start=[0, 1]), r"start breaks Size\(max=1\)"),
    (lambda: co.write_model(PROBLEM, "model.txt"), "must end in .lp or .mps"),
]


@pytest.mark.parametrize(("mistake", "message"), MISTAKES, ids=[m for _, m in MISTAKES])
def test_error_names_the_cause(mistake, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mistake()


def clash(problem):
    with pytest.raises(co.InfeasibleError) as caught:
        co.solve(problem)
    assert all(name in str(caught.value) for name in caught.value.constraints)
    return caught.value.constraints


def test_only_the_clashing_constraints_are_named():
    problem = constrained(co.Size(max=1), co.Forbid("cocoa"), co.Require([0, 1]), co.Budget(1, 5))
    assert clash(problem) == ["Size(max=1)", "Require([0, 1])"]


def test_a_clash_that_no_relaxation_shows():
    problem = constrained(co.Size(max=2), co.Linear([[1, 0, 0], [2, 4, 6]], lower=[0, 3], upper=3))
    assert clash(problem) == ["row 1 of Linear(2 rows)"]


def test_a_row_that_cannot_be_served_is_named():
    frame = pd.DataFrame([[0, 1], [-np.inf, 1]], index=["north", "south"])
    problem = co.Problem(co.Scenarios(frame, outside=-np.inf), constraints=co.Forbid([1]))
    assert clash(problem) == ["Forbid([1])", "serving row 'south', which has no outside option"]


def test_a_clash_within_the_lp_solvers_tolerance():
    problem = constrained(co.Budget([1e9, 1, 2], 1e9), co.Require([0]), co.Size(min=2))
    assert len(clash(problem)) == 3
