"""Plots. Each draws on `ax`, or on a new figure, and returns the axes. They need Matplotlib."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._util.checks import Floats
from .._util.machine import require_memory
from .._util.sparse import by_pair, on_offer, reduce_rows
from .._util.text import printable
from ..demand.sample import row_chunks
from ..demand.scenarios import UtilityDemand
from ..demand.spatial import points
from ..model.base import BaseProblem, require_problem
from ..model.result import Evaluation, Result
from ..model.rules import offered_in
from . import prices as analysis
from .batch import Batch
from .robustness import Comparison

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 25
_MOST_LABELS = 30


def _axes(ax: "Axes | None", x: str, y: str) -> "Axes":
    if ax is None:
        try:
            import matplotlib.pyplot as plt
        except ImportError:
            raise ImportError("plots need the package matplotlib; install it") from None
        ax = plt.subplots(layout="constrained")[1]
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def _plain(name: str, most: int = 40) -> str:
    """A name that Matplotlib shows as it is, not as a formula."""
    short = name if len(name) <= most else name[: most - 1] + "…"
    return printable(short).replace("$", r"\$")


def shares(plan: Evaluation, ax: "Axes | None" = None) -> "Axes":
    """Each offered option's share of the plan's demand and of its revenue."""
    ax = _axes(ax, "share of the plan's total (%)", "")
    order = np.argsort(-plan.demand[plan.offered], kind="stable")
    labels = [_plain(plan.offered_names[k]) for k in order[:_MOST_BARS]]
    if len(order) > _MOST_BARS:
        labels.append(f"{len(order) - _MOST_BARS} others")
    for shift, name, values in (-0.2, "demand", plan.demand), (0.2, "revenue", plan.revenue):
        percent = 100 * values[plan.offered][order] / (np.abs(values).sum() or 1)
        bars = np.append(percent[:_MOST_BARS], percent[_MOST_BARS:].sum())[: len(labels)]
        ax.barh(np.arange(len(labels)) + shift, bars, 0.4, label=name)
    ax.set_yticks(range(len(labels)), labels)
    ax.invert_yaxis()
    ax.legend(frameon=False)
    return ax


def _favourites(problem: BaseProblem, plan: Evaluation) -> tuple[Any, Floats, Floats]:
    """Each row's most likely offered option, the chance that it takes any, and its weight."""
    require_problem(problem)
    given = problem.plan_from(plan, "plan")
    (demand, rewards), mask = problem.at(given), offered_in(given)
    if isinstance(demand, UtilityDemand) and demand.sparse:
        pairs, earned = on_offer(demand.utilities, rewards, mask)
        own = demand.pair_chances(pairs, np.arange(demand.n_rows), earned)
        best = own == by_pair(pairs, reduce_rows(pairs, np.maximum, own, 0))
        favourite = reduce_rows(pairs, np.minimum, np.where(best, pairs.indices, len(mask)), 0)
        return favourite, reduce_rows(pairs, np.add, own, 0), demand.weights
    require_memory(24 * rewards.size, f"a map of {demand!r}")
    if hasattr(demand, "probabilities"):
        chances = demand.probabilities(plan.offered)
    else:
        chances, rng = np.zeros((demand.n_rows, len(mask) + 1)), np.random.default_rng(0)
        draws = 200 if demand.uniforms_needed() else 1
        for _ in range(draws):
            for chunk in row_chunks(demand, rng):
                chances[chunk.rows, chunk.choices(chunk.rewards(rewards), mask)[0]] += 1 / draws
        chances = chances[:, :-1]
    return chances.argmax(axis=1), chances.sum(axis=1), demand.weights


def catchments(
    problem: BaseProblem,
    plan: Evaluation,
    zones: Any,
    sites: Any,
    ax: "Axes | None" = None,
    *,
    coordinates: str = "planar",
) -> "Axes":
    """A map: each zone in the colour of its likeliest site, and paler the less of it is captured.

    `zones` and `sites` are as in `spatial_utilities`, in the order of the rows and options.
    """
    from matplotlib import colormaps

    sphere = coordinates == "latlon"
    homes, places = (
        points(p, name, sphere)[:, :: -1 if sphere else 1]
        for p, name in ((zones, "zones"), (sites, "sites"))
    )
    favourite, captured, weights = _favourites(problem, plan)
    if (len(homes), len(places)) != (len(weights), len(plan.demand)):
        raise ValueError(f"zones and sites need {len(weights)} and {len(plan.demand)} points")
    ax = _axes(ax, *(("longitude", "latitude") if sphere else ("x", "y")))
    colours = np.zeros((len(places), 4))
    palette = np.delete(colormaps["tab10"](np.arange(10)), 7, axis=0)  # grey is for the uncaptured
    colours[plan.offered] = palette[np.arange(len(plan.offered)) % len(palette)]
    tint = np.where(captured[:, None] > 0, colours[favourite], (0.6, 0.6, 0.6, 1))
    tint[:, 3] = 0.15 + 0.75 * captured.clip(0, 1)
    area = min(60, 12_000 / len(homes)) * weights / (weights.mean() or 1)
    ax.scatter(homes[:, 0], homes[:, 1], s=area.clip(1, 400), c=tint, linewidths=0)
    closed = np.delete(places, plan.offered, axis=0)
    ax.scatter(
        closed[:, 0],
        closed[:, 1],
        s=18,
        marker="x",
        color="0.35",
        linewidths=0.8,
        label="not opened",
    )
    opened = places[plan.offered]
    ax.scatter(
        opened[:, 0],
        opened[:, 1],
        s=110,
        marker="^",
        c=colours[plan.offered],
        edgecolors="black",
        label="opened",
    )
    for name, place in (
        zip(plan.offered_names, opened, strict=True) if len(opened) <= _MOST_LABELS else ()
    ):
        box = {"facecolor": "white", "alpha": 0.7, "pad": 1, "linewidth": 0}
        ax.annotate(_plain(name, 20), place, xytext=(8, 6), textcoords="offset points", bbox=box)
    ax.set_aspect(1 / max(0.1, np.cos(np.radians(homes[:, 1].mean()))) if sphere else 1)
    ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return ax


def price_curve(
    problem: BaseProblem, plan: Evaluation, option: Any, ax: "Axes | None" = None
) -> "Axes":
    """The objective as one option's price moves, with the others held."""
    curve = analysis.price_curve(problem, plan, option)
    position = problem.options.position(option, "option")
    ax = _axes(
        ax, f"price of {_plain(plan.names[position] if plan.names else str(position))}", "objective"
    )
    prices, objective = curve.index.to_numpy(), curve["objective"].to_numpy()
    marker = "." if len(prices) < 40 else None
    if not curve["feasible"].all():
        ax.plot(prices, objective, ":", color="0.5", marker=marker, label="breaks a rule")
    ax.plot(prices, np.where(curve["feasible"], objective, np.nan), marker=marker, label="allowed")
    if plan.prices is not None and position in plan.offered:
        ax.plot(plan.prices[position], plan.objective, "o", color="C3", label="the plan")
    ax.legend(frameon=False)
    return ax


def sweep(batch: Batch, ax: "Axes | None" = None) -> "Axes":
    """The best objective against the limit, from `choiceopt.sweep`."""
    from matplotlib.ticker import MaxNLocator

    ax = _axes(ax, f"{batch.label} limit", "objective")
    limits = sorted(batch.results)
    results = [batch.results[limit] for limit in limits]
    ax.plot(limits, [result.objective for result in results], "o-", label="best plan")
    if any(result.status != "optimal" and result.bound < np.inf for result in results):
        ax.plot(limits, [result.bound for result in results], "--", label="bound")
        ax.legend(frameon=False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=batch.label == "size"))
    return ax


def progress(result: Result, ax: "Axes | None" = None) -> "Axes":
    """The best plan's value and the bound over time. Early values far off lie outside the view."""
    ax = _axes(ax, "seconds", "objective")
    seconds, values, bounds = np.array(
        [*result.history, (result.runtime, result.objective, result.bound)]
    ).T
    ax.step(seconds, values, where="post", label="best plan")
    if np.isfinite(bounds).any():
        ax.step(seconds, bounds, "--", where="post", label="bound")
        excess = bounds[np.isfinite(bounds)] - result.objective
        reach = max(2 * np.median(excess), 0.002 * abs(result.objective))
        if 0 < reach < np.inf:
            ax.set_ylim(result.objective - reach, result.objective + 1.5 * reach)
    ax.set_xlim(left=0)
    ax.legend(frameon=False)
    return ax


def robustness(comparison: Comparison, ax: "Axes | None" = None) -> "Axes":
    """Each plan's outcomes over the uncertainty set, beside its worst case and nominal value."""
    ax = _axes(ax, "objective", "plan")
    places, plans = np.arange(len(comparison.plans)), comparison.plans.values()
    for place, outcomes in zip(places, comparison.outcomes.values(), strict=True):
        if np.ptp(outcomes) > 0:
            ax.violinplot(outcomes, [place], orientation="horizontal", showextrema=False)["bodies"][
                0
            ].set_color("C0")  # type: ignore[index]
    ax.plot([plan.objective for plan in plans], places, "v", color="C3", label="worst case")
    ax.plot(
        [plan.nominal_objective or 0 for plan in plans], places, "o", color="0.2", label="nominal"
    )
    ax.fill_between([], [], color="C0", alpha=0.3, label="random draws")
    ax.set_yticks(places, list(comparison.plans))
    ax.invert_yaxis()
    ax.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
    return ax
