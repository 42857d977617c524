"""Today's plan, from a table of its own."""

import openpyxl
import pytest

from choiceopt.files.plan_file import read_plan


@pytest.fixture
def plan(load, tmp_path):
    def plan(data):
        (tmp_path / "plan.csv").write_bytes(data)
        options = load("option,reward,decaf\nA,2,no\nB,3,yes\nC,1,no\n").options
        return read_plan(tmp_path / "plan.csv", options, False)[0]

    return plan


@pytest.mark.parametrize("header", ["offered", "Open?", "Stocked (Y/N)", "current"])
def test_a_flag_column_says_what_is_offered(plan, header):
    assert plan(f"option,{header}\nA,yes\nB,no\nC,\n".encode()) == [0]


def test_a_copied_attribute_does_not(plan):
    assert plan(b"option,decaf\nA,no\nB,yes\n") == [0, 1]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"option,status\nA,open\nB,closed\n", "'status' may say what is offered"),
        (b"option,in range\nA,x\nB,\n", "'in range' may say what is offered"),
        (b"option,open\nA,yes\nB,maybe\n", "row 3, column 'open': 'maybe' is neither"),
        (b"option\nA\na\n", "row 3, column 'option': the option is repeated"),
        (b"option,stock level\nA,12\n", "unknown column 'stock level'; remove it$"),
        (b"site\nA\n", r"has no column 'option'\.$"),
        (b"option\n\x81\n", "save it as UTF-8$"),
    ],
)
def test_refusals_suggest_no_key_of_the_problem_file(plan, data, message):
    with pytest.raises(ValueError, match=message):
        plan(data)


def test_two_plans_in_a_workbook(plan, tmp_path):
    book = openpyxl.Workbook()
    for sheet in book.active, book.create_sheet():
        sheet.append(["option"])
    book.save(tmp_path / "two.xlsx")
    with pytest.raises(ValueError, match=r"save the right one on its own$"):
        plan((tmp_path / "two.xlsx").read_bytes())
