"""The statistical gap and batches of problems, on every kind of executor."""

import contextlib
import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

import choiceopt as co
from choiceopt.analysis import gap
from choiceopt.analysis.tasks import run_tasks
from tests.cases import all_plans

RNG = np.random.default_rng(3)
PROBLEM = co.Problem(
    co.Exponomial(RNG.normal(1, 1, 8)), RNG.lognormal(0, 0.3, 8), constraints=co.Size(max=3)
)
STORES = {
    "north": co.Problem(co.RankList([[0], [1]]), [1, 2], constraints=co.Size(max=1)),
    "broken": co.Problem(co.RankList([[0]]), constraints=co.Size(min=2)),
    "south": co.Problem(co.Logit([0, 1, 2]), constraints=co.Size(max=1)),
}


@contextlib.contextmanager
def dask_executor():
    from distributed import Client, LocalCluster

    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Client(cluster) as client:
        yield client.get_executor()


EXECUTORS = {
    "threads": lambda: ThreadPoolExecutor(3),
    "processes": lambda: ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    "dask": dask_executor,
}


@pytest.mark.filterwarnings("ignore")  # Dask's own
@pytest.mark.parametrize("kind", EXECUTORS)
def test_results_are_the_same_on_any_executor(kind):
    serial = co.estimate_gap(PROBLEM, samples=100, replications=4)
    with EXECUTORS[kind]() as executor:
        spread = co.estimate_gap(PROBLEM, samples=100, replications=4, executor=executor)
        batch = co.solve_many(STORES, executor=executor)
    assert (spread.bounds, spread.plan.offered) == (serial.bounds, serial.plan.offered)
    assert {key: r.offered for key, r in batch.results.items()} == {"north": [1], "south": [2]}
    assert batch.failures == {"broken": "InfeasibleError: no plan can meet Size(min=2)"}
    assert "broken failed" in batch.summary()


def test_gap_follows_its_formula_and_covers_the_truth():
    best = max(
        co.evaluate(PROBLEM, np.flatnonzero(p)).objective for p in all_plans(8) if p.sum() <= 3
    )
    estimates = [
        co.estimate_gap(PROBLEM, samples=50, replications=5, seed=seed) for seed in range(20)
    ]
    assert sum(e.gap_bound >= best / e.plan.objective - 1 for e in estimates) >= 18
    first = estimates[0]
    limit = np.mean(first.bounds) + stats.t.ppf(0.95, 4) * stats.sem(first.bounds)
    assert first.gap_bound == pytest.approx(limit / first.plan.objective - 1)
    assert len(set(first.bounds)) == 5


def test_a_time_limit_only_widens_the_estimate():
    full, hurried = (co.estimate_gap(PROBLEM, samples=200, time_limit=t) for t in (None, 0))
    assert (np.array(hurried.bounds) > full.bounds).all()


def test_the_sample_grows_until_the_target_is_met(capfd):
    estimate = co.estimate_gap(PROBLEM, samples=20, target=0.005, display=True)
    assert estimate.gap_bound <= 0.005
    assert estimate.samples > 20
    assert "10/10" in capfd.readouterr().err
    assert co.estimate_gap(PROBLEM, samples=10, target=0, max_samples=30).samples == 30


def test_a_failed_replication_is_reported_and_the_rest_count(monkeypatch):
    replicate = gap._replicate
    monkeypatch.setattr(
        gap, "_replicate", lambda p, s, t: 1 / 0 if s.stream[-1] == 2 else replicate(p, s, t)
    )
    estimate = co.estimate_gap(co.Problem(co.Probit([0, 1]), [2, 1]), samples=50, replications=4)
    assert (len(estimate.bounds), list(estimate.failures)) == (3, [2])
    assert estimate.plan.standard_error > 0


def test_ctrl_c_keeps_the_finished_tasks():
    def interrupt():
        raise KeyboardInterrupt

    results, failures = run_tasks({0: lambda: 7, 1: interrupt, 2: lambda: 9}, None, "", False)
    assert (results, list(failures)) == ({0: 7}, [1, 2])


def test_sweeps_replace_the_limit():
    demand = co.RankList([[0], [1], [2]], weights=1)
    limits = [co.Size(max=1), co.Budget([1, 2, 3], 4)]
    problem = co.Problem(demand, [1, 3, 5], constraints=limits)
    assert co.sweep(problem, sizes=range(4)).table()["objective"].to_dict() == {
        0: 0,
        1: 5,
        2: 6,
        3: 6,
    }
    assert co.sweep(problem, budgets=np.array([1, 2, 9])).table()["objective"].tolist() == [1, 3, 5]
    exact = co.Problem(demand, -1, constraints=co.Size(min=1, max=1))
    assert co.sweep(exact, sizes=[2]).results[2].objective == -2
    with pytest.raises(ValueError, match="one Budget"):
        co.sweep(exact, budgets=[1])
    with pytest.raises(TypeError, match="timelimit"):
        co.sweep(exact, sizes=[1], timelimit=3)
