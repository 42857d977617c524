"""What a workbook can hold that a CSV file cannot."""

import datetime
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

import choiceopt as co

OPTIONS = [["option", "reward", "brand"], ["A", 2, "X"], ["B", 3], ["C", 1, "Y"]]


def book(rows=OPTIONS, **others):
    made = openpyxl.Workbook()
    for name, lines in {**others, "Range": rows}.items():
        sheet = made.create_sheet(name)
        for line in lines:
            sheet.append(line)
    return made


def edited(made, old, new):
    """The saved workbook with a change to its XML, for what openpyxl does not write."""
    made.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
        parts = {name: source.read(name) for name in source.namelist()}
        assert any(old in part for part in parts.values())
        for name, part in parts.items():
            target.writestr(name, part.replace(old, new))
    return copy.getvalue()


def merged(cells):
    ranges = f'</sheetData><mergeCells><mergeCell ref="{cells}"/></mergeCells>'
    return edited(book(), b"</sheetData>", ranges.encode())


def rewards(file):
    return file.problem.rewards[0].tolist()


def test_notes_and_hidden_sheets_are_passed_over(load):
    made = book(Notes=[["Margins as of March"]], Old=[["option", "reward"], ["A", 9]])
    made["Old"].sheet_state = "hidden"
    assert rewards(load(made)) == [2, 3, 1]
    assert rewards(load(made, "A\n1\n", option_keys='sheet = "Old"')) == [9]


def test_a_choice_among_sheets_with_known_columns_is_told(load):
    with pytest.warns(UserWarning, match="'Range' is read"):
        assert rewards(load(book(Key=[["reward", "the margin"]]))) == [2, 3, 1]


def test_a_label_merged_down_holds_for_each_row(load):
    file = load(merged("C2:C3"), keys='[[constraints]]\nforbid = { brand = "X" }')
    assert co.solve(file.problem).offered_names == ["C"]


def test_a_merged_number_is_pointed_out(load):
    with pytest.warns(UserWarning, match="row 2, column 'reward': .* merged"):
        assert rewards(load(merged("B2:B3"))) == [2, 2, 1]


def test_a_cell_merged_across_is_refused_where_it_matters(load):
    assert rewards(load(merged("B3:C3"))) == [2, 3, 1]
    with pytest.raises(ValueError, match="row 3, column 'brand': this cell is merged"):
        load(merged("B3:C3"), keys='[[constraints]]\nforbid = { brand = "X" }')


def test_formulas_need_a_stored_value(load):
    made = book([*OPTIONS[:3], ["C", "=2*2", "Y"]])
    for uncomputed in made, edited(made, b"</f>", b"</f><v>0</v>"):
        with pytest.raises(ValueError, match="row 4, column 'reward': this formula has no stored"):
            load(uncomputed)
    assert rewards(load(edited(made, b"</f>", b"</f><v>4</v>"))) == [2, 3, 4]
    assert rewards(load(book([*OPTIONS[:3], ["C", 1, "=A1"]]))) == [2, 3, 1]


def test_time_cells_are_durations(load):
    times = [datetime.time(0, 12, 30), datetime.timedelta(hours=25)]
    trips = book([["customer", "option", "time"], ["z", "A", times[0]], ["z", "B", times[1]]])
    with pytest.raises(ValueError, match="row 2, column 'time': '00:12:30' is a duration"):
        load(demand=trips, keys='distance = { rate = 1, travel = "time" }')
    file = load(demand=trips, keys='distance = { rate = 1, travel = "time", unit = "minutes" }')
    assert file.problem.demand.utilities[0, :2].tolist() == [-12.5, -1500]


def test_durations_that_pandas_saved_as_days_are_pointed_out(load):
    trips = pd.DataFrame({"customer": "z", "option": ["A"], "time": pd.to_timedelta(["12min"])})
    trips.to_excel(saved := io.BytesIO(), index=False)
    with pytest.warns(UserWarning, match="looks like durations in days"):
        load(demand=saved.getvalue(), keys='distance = { rate = 1, travel = "time" }')


def test_empty_cells_take_no_room(load):
    made = book()
    for corner in "XFD1", "A1048576", "XFD1048576":
        made["Range"][corner].number_format = "0.00"
    assert rewards(load(made)) == [2, 3, 1]
    assert rewards(load(merged("C4:XFD1048576"))) == [2, 3, 1]


def test_scattered_cells_are_refused(load):
    made = book()
    for n in range(5, 4000):
        made["Range"].cell(n, n, 1)
    for table in made, "option,reward" + "," * 9999 + "\n" * 9999:
        with pytest.raises(ValueError, match="nearly empty"):
            load(table)
