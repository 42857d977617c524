"""Flags and problems that ask for too much."""

import pytest

from choiceopt.analysis import batch
from choiceopt.cli import commands, support


@pytest.mark.parametrize(
    ("given", "values"),
    [
        ("3,5,9", [3, 5, 9]),
        ("2:9:3", [2, 5, 8]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("-1:1", [-1, 0, 1]),
        ("1e30", [10**30]),
        ("1:1000", list(range(1, 1001))),
        pytest.param(",".join(map(str, range(1500))), list(range(1500)), id="a long list"),
    ],
)
def test_limits_are_read_exactly(given, values):
    assert repr(support.limits(given, "--budget")) == repr(values)


BAD = {
    "1e-100 and 1e100": "1:1e9999999 1e9999999 -1e999999:1 1:2:1e-9999999 nan 1,snan 1:inf 1:5:nan",
    "at most 1000": "0:1000 1:1e99 1:2:1e-99",
    "too small": "1:1.00000000000000000001:1e-21 1e20:100000000000000000005",
    "like 3,5,9": "5:1 1:5:0 1:5:-1 1:2:3:4 1: , 1,2:5 many 1e99999999999999999999",
}


@pytest.mark.parametrize("flag", ["--size", "--budget"])
@pytest.mark.parametrize("cause", BAD)
def test_bad_limits_are_refused_before_the_file_is_read(run, flag, cause):
    for given in BAD[cause].split():
        code, _, errors = run(f"sweep unread.toml {flag}={given}")
        assert (code, flag in errors, cause in errors) == (2, True, True), given
        assert len(errors) < 150


@pytest.mark.parametrize("given", ["1:2:0.5", "-1", "1e30"])
def test_sizes_are_counts(run, given):
    assert run(f"sweep unread.toml --size={given}")[2].startswith("error: --size must be")


@pytest.mark.parametrize("command", ["solve", "evaluate", "sweep --size 1:2"])
@pytest.mark.parametrize("cause", ["", "std::bad_alloc"])
def test_running_out_of_memory_is_bad_input(run, monkeypatch, command, cause):
    def exhaust(*_, **__):
        raise MemoryError(cause)

    run("example coffee")
    for module in commands, batch:
        monkeypatch.setattr(module, "solve", exhaust)
    code, output, errors = run(f"{command} coffee/problem.toml --quiet")
    assert (code, output, errors.count("\n")) == (2, "", 1)
    assert errors.startswith("error: out of memory")
    assert cause in errors
