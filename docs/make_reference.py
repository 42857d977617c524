"""Writes reference.md from the docstrings, and methods.md from the registry of methods.

python docs/make_reference.py
"""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import choiceopt as co
from choiceopt.analysis import batch, explanation, gap, prices, robustness
from choiceopt.solver.registry import METHODS

SECTIONS = {
    "Problems": "model.problem files model.pricing model.domains model.spending model.ratios",
    "Solving and results": "solver model.base model.result model.errors",
    "Demand": "demand estimation",
    "Constraints": "model.constraints model.price_rules",
    "Analysis": "analysis.batch analysis.explanation analysis.gap analysis.robustness "
    "analysis.prices analysis.report",
    "Plots": "analysis.plot",
    "Applications": "model.applications analysis.cooperation",
    "Error bounds": "model.guarantees",
}
# The methods for users. Any others are there for the layers of the package.
PUBLIC = {"ppf", "probabilities", "sample", "summary", "table", "to_dict", "to_json"}
METHODS_INTRO = """# Methods

`solve(problem, method)` takes these names. `"auto"` takes the first that suits the problem among
those with an entry under Auto. Where a method ends without closing the gap, the one under Proof
goes on from its plan, and `result.method` reads, say, `"milp+lagrangian"`. That happens because an
LP solver's tolerances cannot prove a very small gap, or any relative gap on an objective near 0,
and because SCIP's bound on a model with denominators never counts. A name with no entry in either
column, in any of its rows, is a heuristic."""
# Returned by public functions, though not made by hand.
RETURNED = [
    batch.Batch,
    explanation.Explanation,
    gap.GapEstimate,
    robustness.Comparison,
    prices.GridLoss,
]


def call(name: str, function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def entry(name: str, item: Any) -> Iterator[str]:
    is_class = inspect.isclass(item)
    made = not is_class or not (item in RETURNED or issubclass(item, Exception | co.Evaluation))
    yield f"### {name}\n"
    lines = [call(name, item), ""] if made else []
    lines.append(inspect.cleandoc(item.__doc__ or ""))
    own = (
        [kind for kind in inspect.getmro(item) if kind.__module__.startswith("choiceopt")]
        if is_class
        else []
    )
    methods = {
        key: value
        for kind in reversed(own)
        for key, value in vars(kind).items()
        if inspect.isfunction(value)
    }
    public = [f".{call(key, value)}" for key, value in sorted(methods.items()) if key in PUBLIC]
    if public:
        lines += ["", f"Methods: {', '.join(public)}"]
    yield "```text\n" + "\n".join(lines).strip() + "\n```\n"


def page() -> str:
    items = {item.__name__: item for item in RETURNED}
    for name in co.__all__:
        item = getattr(co, name)
        if inspect.ismodule(item):
            items |= {f"{name}.{member}": getattr(item, member) for member in item.__all__}
        else:
            items[name] = item
    parts = [
        "# API reference\n",
        "All of it is in `choiceopt`. Whatever is not listed here is private.\n",
    ]
    for title, modules in SECTIONS.items():
        parts.append(f"## {title}\n")
        prefixes = tuple(f"choiceopt.{module}" for module in modules.split())
        for name in sorted(
            name for name, item in items.items() if item.__module__.startswith(prefixes)
        ):
            parts += entry(name, items.pop(name))
    if items:
        raise SystemExit(f"these are in no section: {sorted(items)}")
    return "\n".join(parts)


def methods_page() -> str:
    lines = [METHODS_INTRO]
    group = None
    for method in METHODS:
        if method.needs[0] is not group:
            group = method.needs[0]
            lines += [
                f"\n## For {group.text}\n",
                "| `method` | Needs | What it is | Auto | Proof |",
            ]
            lines.append("| --- " * 5 + "|")
        finish = method.finish.name if method.finish else None
        cells = [
            f'`"{method.name}"`',
            "; ".join(need.text for need in method.needs[1:]),
            method.summary,
            method.auto.text if method.auto else "",
            f'`"{finish}"`' if finish not in (None, method.name) else "",
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


PAGES = {"reference.md": page, "methods.md": methods_page}

if __name__ == "__main__":
    for name, make in PAGES.items():
        Path(__file__).with_name(name).write_text(make(), encoding="utf-8")
