"""`choiceopt solve` on problem files."""

import json
import subprocess
import sys

import pytest

import choiceopt as co
from choiceopt.files.problem_file import read_problem

PRODUCTS = "option,reward,width\n007,4,3\ntea,1,1\nNA,2,1\n"
HEAD = '[options]\nfile = "products.csv"\n[demand]\nmodel = "{}"\nfile = "demand.csv"\n'
WIDE = "customer,weight,outside,tea,007,NA\nann,1,0,3,2,-inf\nbob,3,1,2,0,3\n"
LONG = (
    "customer,option,utility,weight,outside\n"
    "ann,tea,3,1,0\nbob,tea,2,3,1\nann,007,2,1,0\nbob,007,0,3,1\nbob,NA,3,3,1\n"
)
RANKED = "customer,weight,first,second\nann,1,tea,007\nbob,3,NA,tea\n"
RANKED_LONG = "customer,option,rank,weight\nann,007,2,1\nbob,NA,1,3\nann,tea,1,1\nbob,tea,5,3\n"


@pytest.fixture
def write(tmp_path):
    def write(demand=WIDE, model="scenarios", extra="", products=PRODUCTS):
        (tmp_path / "products.csv").write_text(products)
        (tmp_path / "demand.csv").write_text(demand)
        (tmp_path / "problem.toml").write_text(HEAD.format(model) + extra)
        return tmp_path / "problem.toml"

    return write


def run(*arguments):
    command = [sys.executable, "-m", "choiceopt", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    ("model", "table"),
    [("scenarios", WIDE), ("scenarios", LONG), ("rankings", RANKED), ("rankings", RANKED_LONG)],
)
def test_every_form_states_the_same_problem(write, model, table):
    result = co.solve(read_problem(write(table, model)))
    assert (result.objective, result.offered_names) == (10, ["007", "NA"])


@pytest.mark.parametrize(
    ("constraint", "objective"),
    [
        ("size = { max = 1 }", 6),
        ('size = { min = 1, among = ["tea"] }', 7),
        ('budget = { costs = "width", limit = 2 }', 7),
        ('at_most_one = ["007", "NA"]', 7),
        ('require = "tea"', 7),
        ('forbid = ["NA"]', 4),
        ("linear = { coefficients = { tea = 1, NA = -1 }, lower = 0 }", 7),
    ],
)
def test_constraints(write, constraint, objective):
    assert (
        co.solve(read_problem(write(extra=f"[[constraints]]\n{constraint}"))).objective == objective
    )


def test_fixed_costs_and_rewards_per_customer(write):
    products = "option,reward,fixed_cost\na,1,2\nb,1,0\n"
    table = "customer,option,utility,reward\nann,a,1,10\nbob,a,1,4\nbob,b,2,3\n"
    assert co.solve(read_problem(write(table, products=products))).objective == 5


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demand": WIDE.replace("3,2,-inf", "3,x,-inf")}, "demand.csv, row 2, column '007': 'x'"),
        ({"demand": WIDE.replace("bob,3", "bob,-3")}, "row 3, column 'weight': '-3'"),
        ({"demand": WIDE.replace("bob,3", "bob,")}, "row 3, column 'weight': the cell is empty"),
        ({"demand": WIDE.replace("bob", "ann")}, "row 3, column 'customer': 'ann' is repeated"),
        ({"demand": WIDE.replace("weight", "wieght")}, "'wieght'; did you mean 'weight'"),
        ({"demand": WIDE + "cat,1\n"}, "demand.csv, row 4"),
        ({"demand": LONG + "ann,tea,1,1,0\n"}, "row 7, column 'option': is repeated"),
        ({"demand": LONG + "ann,NA,1,2,0\n"}, "row 7, column 'weight': differs"),
        ({"demand": RANKED + "cat,1,tee,\n", "model": "rankings"}, "row 4, column 'first'.*'tea'"),
        ({"demand": RANKED + "cat,1,tea,tea\n", "model": "rankings"}, "row 4, column 'second'"),
        ({"demand": ""}, "demand.csv needs a header"),
        ({"model": "scenario"}, "did you mean 'scenarios'"),
        ({"products": PRODUCTS + "tea,1,1\n"}, "products.csv, row 5, column 'option'"),
        ({"extra": "[[constraint]]"}, "'constraint'; did you mean 'constraints'"),
        ({"extra": "[[constraints]]\nsize = { maxx = 1 }"}, "constraint 1 size: .* 'max'"),
        ({"extra": '[[constraints]]\nforbid = ["tee"]'}, "constraint 1: .* 'tea'"),
        ({"extra": "[[constraints]]\nforbid = [7]"}, "names in quotes"),
        ({"extra": "size = "}, "not a valid TOML file"),
    ],
)
def test_errors_name_the_place(write, change, message):
    with pytest.raises(ValueError, match=message):
        read_problem(write(**change))


def test_json_output_of_the_example(pytestconfig):
    done = run("solve", pytestconfig.rootpath / "examples/coffee/problem.toml", "--json")
    data = json.loads(done.stdout)
    assert (done.returncode, data["status"]) == (0, "optimal")
    assert data["objective"] == data["bound"] == pytest.approx(2666.9)
    assert "Alto Decaf" in data["offered"]
    assert "bound" in done.stderr


def test_exit_codes(write, tmp_path):
    missing = run("solve", tmp_path / "none.toml")
    assert (missing.returncode, missing.stdout) == (2, "")
    assert missing.stderr.startswith("error: cannot read")
    clashing = run("solve", write(extra="[[constraints]]\nsize = { min = 4 }"))
    assert (clashing.returncode, clashing.stderr) == (3, "error: no plan can meet Size(min=4)\n")
