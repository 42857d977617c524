"""One self-contained HTML page about a plan."""

import base64
import functools
import importlib.util
import io
import os
import warnings
from collections.abc import Callable, Mapping
from html import escape
from typing import Any

from .._util import markup
from .._util.output import replacing
from .._util.text import printable
from ..model.base import BaseProblem, require_problem
from ..model.result import Evaluation, Result
from . import plot
from .explanation import explain

_MOST_CURVES = 6
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 62rem; margin: 2rem auto;
       padding: 0 1rem }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; border-bottom: 1px solid #ddd; text-align: right }
th:first-child { text-align: left }
tbody th { font-weight: normal }
figure { display: inline-block; margin: 1rem .5rem 0 0; width: 30rem; max-width: 100% }
figcaption { font-weight: bold }
img { width: 100% }
"""
_MEANING = {
    "optimal": "No plan that meets the constraints is worth more than the bound.",
    "estimated": "This plan was found on samples. It is not proven to be the best.",
}


def write_report(
    path: str | os.PathLike[str],
    problem: BaseProblem,
    result: Evaluation,
    *,
    title: str = "The plan",
    plots: Mapping[str, Callable[..., Any]] | None = None,
) -> None:
    """Writes the outcome, its explanation and plots as one HTML file with no scripts or links.

    Args:
        plots: More plots, as captions and functions that draw on their keyword `ax`.
    """
    require_problem(problem)
    if not isinstance(result, Evaluation):
        raise TypeError(f"result must come from solve or evaluate, not be {type(result).__name__}")
    drawings: dict[str, Callable[..., Any]] = {"Shares": functools.partial(plot.shares, result)}
    drawings |= plots or {}
    if problem.sets_prices:
        for option in sorted(result.offered, key=lambda j: -result.revenue[j])[:_MOST_CURVES]:
            caption = f"Price of {result.offered_names[result.offered.index(option)]}"
            drawings[caption] = functools.partial(plot.price_curve, problem, result, option)
    notes = []
    if isinstance(result, Result):
        drawings["The search"] = functools.partial(plot.progress, result)
        notes.append(_MEANING.get(result.status, "A better plan may exist, worth up to the bound."))
    if importlib.util.find_spec("matplotlib") is None:
        notes, drawings = [*notes, "Install the package matplotlib to get plots here."], {}
    page = (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta name="viewport" content="width=device-width">'
        f"<title>{escape(printable(title))}</title><style>{_STYLE}</style></head><body>"
        f"<h1>{markup.safe(title)}</h1>{markup.facts(result.headline())}{markup.paragraphs(notes)}"
        f"{explain(problem, result)._repr_html_()}"
        f"{''.join(map(_figure, drawings, drawings.values()))}"
        "</body></html>\n"
    )
    with replacing(path, "html") as draft:
        draft.write_text(page, encoding="utf-8")


def _figure(caption: str, draw: Callable[..., Any]) -> str:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure, image = Figure(figsize=(5.6, 4.2), layout="constrained"), io.BytesIO()
    draw(ax=figure.subplots())
    # Text stays text, so the browser's fonts show the names that Matplotlib's lack.
    with rc_context({"svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(image, format="svg", metadata={"Date": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
    return (
        f"<figure><figcaption>{markup.safe(caption)}</figcaption>"
        f'<img alt="{escape(printable(caption))}" src="{source}"></figure>'
    )
