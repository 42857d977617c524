"""Writes reference.md from the signatures and docstrings: python docs/make_reference.py"""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import choiceopt as co
from choiceopt.analysis import batch, explanation, gap, robustness
from choiceopt.pricing import reports

SECTIONS = {
    "Problems": (
        "problem",
        "reading",
        "pricing.problem",
        "pricing.domains",
        "ratios.builders",
        "ratios.general",
    ),
    "Solving and results": ("solving", "evaluation", "result", "errors", "export"),
    "Demand": ("demand", "fitted", "spatial"),
    "Constraints": ("constraints", "pricing.rules"),
    "Analysis": (
        "analysis.batch",
        "analysis.explanation",
        "analysis.gap",
        "analysis.robustness",
        "pricing.reports",
        "report",
    ),
    "Plots": ("plot",),
    "Applications": ("applications", "analysis.cooperation"),
    "Error bounds": ("ratios.guarantees",),
}
# Returned by public functions, though not made by hand.
RETURNED = [
    batch.Batch,
    explanation.Explanation,
    gap.GapEstimate,
    robustness.Comparison,
    reports.GridLoss,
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
    public = [f".{call(key, value)}" for key, value in sorted(methods.items()) if key[0] != "_"]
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
        prefixes = tuple(f"choiceopt.{module}" for module in modules)
        for name in sorted(
            name for name, item in items.items() if item.__module__.startswith(prefixes)
        ):
            parts += entry(name, items.pop(name))
    if items:
        raise SystemExit(f"these are in no section: {sorted(items)}")
    return "\n".join(parts)


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(page(), encoding="utf-8")
