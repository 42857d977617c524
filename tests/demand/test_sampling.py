"""Every model draws scenarios with its own choice probabilities."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from scipy import integrate, stats

import choiceopt as co
from choiceopt.demand.sample import Sample
from tests.cases import rank_list_case, seeds
from tests.gev_cases import KINDS, random_gev

V = np.array([0.5, -0.2, 1.0])


def shares(demand, offered=(0, 1, 2), **more):
    return co.evaluate(co.Problem(demand), offered, **more).demand


@pytest.mark.parametrize("kind", KINDS)
@given(seeds)
@settings(max_examples=12)
def test_logit_family_samples_match_the_closed_form(kind, seed):
    rng = np.random.default_rng(seed)
    demand = random_gev(rng, kind, 3, 5).demand
    sample, total = demand.sample(40_000, seed=seed), demand.weights.sum()
    for offered in range(5), np.flatnonzero(rng.random(5) < 0.5):
        assert shares(sample, offered) == pytest.approx(shares(demand, offered), abs=0.01 * total)


@given(seeds)
@settings(max_examples=20)
def test_rank_lists_and_their_rewards_resample(seed):
    case = rank_list_case(seed)
    sampled, plan = case.problem.sample(20_000), range(case.plans.shape[1])
    size = np.abs(case.problem.rewards).max() * case.problem.demand.weights.sum()
    assert co.evaluate(sampled, plan).objective == pytest.approx(
        case.values[-1], abs=0.003 * size + case.noise
    )


@pytest.mark.parametrize("draws", ["lhs", "mc", "sobol"])
def test_exponomial_samples_match_the_closed_form(draws):
    utilities = [[0.5, -0.2, 1.0], [0, 0, -np.inf], [-500, -499, -501]]
    demand = co.Exponomial(utilities, rate=1.5, outside=[0.3, 0, -np.inf], weights=[1, 2, 1])
    assert shares(demand.sample(100_000, draws=draws)) == pytest.approx(shares(demand), abs=0.02)


def test_exponomial_closed_form_matches_its_integral():
    everyone = np.r_[V, 0]

    def density(t, j):
        return np.prod(np.exp(2 * np.minimum(t - everyone, 0))) * 2 * (t < everyone[j])

    exact = [integrate.quad(density, -30, 1, args=(j,), points=everyone)[0] for j in range(3)]
    assert shares(co.Exponomial(V, rate=2)) == pytest.approx(exact, abs=1e-9)


def test_normal_quantiles_match_scipy():
    shares = np.r_[10.0 ** np.linspace(-300, -1, 999), np.linspace(0.01, 0.99, 999), 1 - 1e-15]
    assert co.Normal(0, 1).ppf(shares) == pytest.approx(
        stats.norm.ppf(shares), rel=1e-13, abs=1e-15
    )


def test_probit_matches_the_normal_distribution():
    outcome = co.evaluate(co.Problem(co.Probit([1.0], sd=2)), [0], samples=100_000)
    assert (
        abs(outcome.objective - stats.norm.cdf(1 / np.sqrt(8))) < 4 * outcome.standard_error < 0.005
    )
    covariance = np.array([[1, 0.8, 0], [0.8, 2, -0.5], [0, -0.5, 1]])
    contrast = np.array([[-1, 1, 0], [-1, 0, 1]])
    law = stats.multivariate_normal(contrast @ [0.5, -0.2, 0], contrast @ covariance @ contrast.T)
    labels = ["b", "outside", "a"]
    frame = pd.DataFrame(covariance[np.ix_([1, 2, 0], [1, 2, 0])], labels, labels)
    for given_as in covariance, frame:
        demand = co.Probit({"a": 0.5, "b": -0.2}, covariance=given_as)
        assert shares(demand, [0, 1], samples=200_000)[0] == pytest.approx(
            law.cdf([0, 0]), abs=0.004
        )


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (co.Normal(-1, 2), stats.norm(-1, 2)),
        (co.LogNormal(0, 0.5), stats.lognorm(0.5)),
        (co.Uniform(-2, 1), stats.uniform(-2, 3)),
        (co.Triangular(-2, 1), stats.triang(0.5, -2, 3)),
        (stats.expon(), stats.expon()),
    ],
)
def test_mixed_logit_matches_its_integral(ours, theirs):
    price = np.array([1.0, 2.0, 0.5])
    demand = co.MixedLogit({"price": price, "quality": V}, {"quality": 2, "price": ours})
    pull = np.exp(2 * V + np.outer(theirs.ppf((np.arange(4000) + 0.5) / 4000), price))
    exact = (pull / (1 + pull.sum(axis=1, keepdims=True))).mean(axis=0)
    assert demand.probabilities()[0] == pytest.approx(exact, abs=3e-4)
    assert shares(demand, samples=100_000) == pytest.approx(exact, abs=0.005)


def test_coefficients_keep_their_sign_correlation_and_draws():
    attributes = pd.DataFrame(np.eye(3), ["p", "q", "r"], ["a", "b", "c"])
    laws = {"b": co.Normal(1, 2), "a": co.Normal(0, 1), "c": co.LogNormal(0, 1, sign=-1)}
    correlation = [[1, 0.7, 0], [0.7, 1, 0], [0, 0, 1]]
    demand = co.MixedLogit(attributes, laws, correlation=correlation)
    drawn = Sample(demand, 20_000).chunk(0).draw.coefficients
    assert demand.names == ("p", "q", "r")
    assert np.cov(drawn["a"], drawn["b"]) == pytest.approx(np.array([[1, 1.4], [1.4, 4]]), abs=0.06)
    assert drawn["c"].max() < 0
    table = pd.DataFrame({"c": [1, 0], "a": [0, 2], "b": [0, 0]})
    by_class = co.Logit([[0, 0, 1], [2, 0, 0]]).probabilities().mean(axis=0)
    assert co.MixedLogit(attributes, table).probabilities()[0] == pytest.approx(by_class)


def test_latin_hypercube_fills_every_stratum_and_seeds_repeat():
    demand = co.Sampler(lambda uniforms, rng: uniforms, n_options=3, dimension=3)
    drawn = demand.sample(500, seed=4).utilities
    assert (np.sort(np.floor(drawn * 500), axis=0) == np.arange(500)[:, None]).all()
    assert (drawn == demand.sample(500, seed=4).utilities).all()
    assert (drawn != demand.sample(500, seed=5).utilities).all()


def test_chunks_add_up_to_the_whole_on_any_number_of_threads():
    problem = co.Problem(co.Probit(np.linspace(0, 1, 300)), np.arange(300))
    plan = np.arange(300) % 7 == 0
    whole = co.evaluate(problem.sample(9000), np.flatnonzero(plan)).objective
    for threads in 1, 3:
        sample = Sample(problem.demand, 9000, threads=threads)
        assert sample.chunks == 3
        assert sample.oracle(problem.rewards, problem.fixed_costs).value(plan) == pytest.approx(
            whole
        )
        assert sample.estimates(problem.rewards, [plan])[0].revenue.sum() == pytest.approx(whole)


def test_standard_error_is_the_spread_over_seeds():
    problem = co.Problem(co.Probit(V), [1, 2, 3])
    runs = [co.evaluate(problem, [0, 2], samples=3200, seed=seed) for seed in range(60)]
    spread = np.std([run.objective for run in runs])
    assert np.mean([run.standard_error for run in runs]) == pytest.approx(spread, rel=0.25)


def sampler(returned):
    return co.Sampler(lambda uniforms, rng: returned(len(uniforms)), n_options=2).sample(5)


MISTAKES = [
    (lambda: co.Probit(V[:2], covariance=[[1, 2], [2, 1]]), "covariance is not positive semidef"),
    (lambda: co.Probit(V[:2], covariance=[[1, 0], [0.5, 1]]), "must be symmetric"),
    (lambda: co.Probit(V, covariance=np.eye(2)), "covariance has shape"),
    (lambda: co.Probit(V, covariance=np.eye(3), sd=2), "sd or covariance"),
    (lambda: co.Probit(V, sd=-1), r"sd\[0\] is -1"),
    (lambda: co.Exponomial(V, rate=0), "rate must be between"),
    (lambda: co.Normal(0, -1), "Normal: sd"),
    (lambda: co.Uniform(1, 0), "Uniform: high"),
    (lambda: co.MixedLogit({"price": V}, {"prize": 1}), "coefficients .* did you mean 'price'"),
    (lambda: co.MixedLogit({"a": V, "b": V}, {"a": 1}), "no value for attribute 'b'"),
    (lambda: co.MixedLogit({"a": V, "b": V[:2]}, [[1, 1]]), r"attributes\['b'\] has shape"),
    (lambda: co.MixedLogit({"a": V}, np.ones((4, 2))), "coefficients has shape"),
    (lambda: co.MixedLogit({"a": V}, {"a": co.Normal(0, 1)}, correlation=[[2]]), "must be 1"),
    (lambda: sampler(lambda n: np.full((n, 2), np.nan)), r"sampler's utilities\[0, 0\] is nan"),
    (lambda: sampler(lambda n: np.zeros((2, n))), r"sampler's utilities have shape \(2, 5\)"),
    (lambda: sampler(lambda n: {"utilities": np.zeros((n, 2)), "reward": 1}), "mean 'rewards'"),
    (
        lambda: sampler(lambda n: {"utilities": np.zeros((n, 2)), "outside": [1]}),
        "sampler's outside",
    ),
    (lambda: co.Probit(V).sample(10**13), r"needs about [\d,.]+ GB"),
    (lambda: co.solve(co.Problem(co.Probit(V)), samples=10**13), r"needs about [\d,.]+ GB"),
    (lambda: co.Probit(V).sample(0), "samples must be between"),
    (lambda: co.Probit(V).sample(5, draws="halton"), "draws must be one of"),
    (lambda: co.WorstCase(co.Logit(V), co.Box(1)).sample(5), "no distribution"),
    (lambda: co.solve(co.Problem(co.Logit(V)), samples=5), "samples has no use"),
    (lambda: co.write_model(co.Problem(co.Probit(V)), "model.lp"), "sample it first"),
]


@pytest.mark.parametrize(("mistake", "message"), MISTAKES, ids=[m for _, m in MISTAKES])
def test_error_names_the_cause(mistake, message):
    with pytest.raises((ValueError, TypeError), match=message):
        mistake()
