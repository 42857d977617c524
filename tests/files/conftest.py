import openpyxl
import pytest

from choiceopt.files.problem_file import ProblemFile


@pytest.fixture
def load(tmp_path):
    """Reads a problem from synthetic tables: text is saved as CSV, and a workbook as xlsx."""

    def saved(stem, table):
        if isinstance(table, openpyxl.Workbook):
            table.save(tmp_path / f"{stem}.xlsx")
            return f"{stem}.xlsx"
        if isinstance(table, bytes):
            (tmp_path / f"{stem}.xlsx").write_bytes(table)
            return f"{stem}.xlsx"
        (tmp_path / f"{stem}.csv").write_text(table, "utf-8")
        return f"{stem}.csv"

    def load(
        options="option,reward\nA,2\nB,3\nC,1\n",
        demand="customer,weight,A,B,C\nz1,100,1,0.5,-1\nz2,200,-1,0.2,2\n",
        model="logit",
        keys="",
        option_keys="",
    ):
        (tmp_path / "p.toml").write_text(
            f'[options]\nfile = "{saved("o", options)}"\n{option_keys}\n'
            f'[demand]\nmodel = "{model}"\nfile = "{saved("d", demand)}"\n{keys}\n',
            "utf-8",
        )
        return ProblemFile(tmp_path / "p.toml")

    return load
