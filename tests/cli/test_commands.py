"""The `choiceopt` command."""

import csv
import json
import subprocess
import sys
from pathlib import Path

import pytest

from choiceopt.cli.support import examples


@pytest.mark.parametrize("name", examples())
def test_every_example_solves_and_its_plan_reads_back(run, name):
    assert run(f"example {name} work")[0] == 0
    code, output, errors = run(
        "solve work/problem.toml --json --explain --csv plan.csv --report r.html --time-limit 3"
    )
    best = json.loads(output)
    assert (code, best["format"]) == (0, 1)
    assert best["status"] in ("optimal", "estimated")
    assert [line["option"] for line in best["explanation"]["offered"]] == best["offered"]
    assert "best" in errors
    assert "data:image/svg" in Path("r.html").read_text("utf-8")
    again = json.loads(run("evaluate work/problem.toml --plan plan.csv --json --time-limit 0")[1])
    assert (again["current"]["offered"], again["current"]["violations"]) == (best["offered"], [])
    assert again["current"]["objective"] == pytest.approx(
        best["objective"], rel=0.01 if best["standard_error"] else 1e-12
    )


def test_today_against_the_best(run):
    run("example coffee")
    data = json.loads(run("evaluate coffee/problem.toml --json")[1])
    assert data["gain"] == pytest.approx(data["best"]["objective"] - data["current"]["objective"])
    assert (data["best"]["objective"], data["gain"] > 0) == (pytest.approx(2666.9), True)
    assert "Instant Gold" in data["drop"]
    assert "gain" in run("evaluate coffee/problem.toml")[1]


def test_sweep(run):
    run("example coffee")
    code, output, _ = run(
        "sweep coffee/problem.toml --budget 0:60:30 --json --csv s.csv --plot s.png"
    )
    data = json.loads(output)
    assert [(part["limit"], part["status"]) for part in data["results"]] == [
        (30, "optimal"),
        (60, "optimal"),
    ]
    assert (code, data["failures"][0]["limit"]) == (0, 0)
    assert len(Path("s.csv").read_text("utf-8").splitlines()) == 4
    assert Path("s.png").read_bytes().startswith(b"\x89PNG")
    assert run("sweep coffee/problem.toml --size 0")[0] == 3
    assert run("sweep coffee/problem.toml --size 5:1")[0] == 2


def test_failures_have_their_codes_and_overwrite_nothing(run):
    assert run("solve none.toml")[:2] == (2, "")
    run("example coffee")
    assert "exists already" in run("example coffee")[2]
    assert "already reads" in run("solve coffee/problem.toml --csv coffee/products.csv")[2]
    assert "no folder" in run("solve coffee/problem.toml --csv nowhere/plan.csv")[2]
    Path("plan.csv").write_text("old")
    with Path("coffee/problem.toml").open("a") as file:
        file.write("[[constraints]]\nsize = { min = 20 }")
    assert run("solve coffee/problem.toml --csv plan.csv") == (
        3,
        "",
        "error: no plan can meet Size(min=20)\n",
    )
    assert Path("plan.csv").read_text() == "old"


def test_names_stay_text_everywhere(run):
    names = ["=1+1", "<script>x</script>", "$\\bad{$ [red]", "a\x1b[2J", "-咖啡"]
    Path("o.csv").write_text(
        "\n".join(["option,reward", *(f"{name},1" for name in names)]), "utf-8"
    )
    Path("d.csv").write_text(
        "\n".join(["customer,first", *(f"c{k},{n}" for k, n in enumerate(names))]), "utf-8"
    )
    Path("p.toml").write_text(
        '[options]\nfile = "o.csv"\n[demand]\nmodel = "rankings"\nfile = "d.csv"'
    )
    code, output, _ = run("solve p.toml --explain --csv plan.csv --report r.html")
    assert (code, "\x1b" in output, "[red]" in output) == (0, False, True)
    page = Path("r.html").read_text("utf-8")
    assert ("<script" in page, "&lt;script&gt;" in page, "http" in page) == (False, True, False)
    with Path("plan.csv").open(encoding="utf-8-sig") as file:
        assert [row["option"] for row in csv.DictReader(file)] == [
            f"'{names[0]}",
            *names[1:4],
            f"'{names[4]}",
        ]
    assert (
        json.loads(run("evaluate p.toml --plan plan.csv --json")[1])["current"]["offered"] == names
    )


def test_importing_loads_no_extra():
    heavy = "pandas", "matplotlib", "openpyxl", "distributed", "xlogit", "biogeme"
    script = f"import sys, choiceopt; print([name for name in {heavy} if name in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
