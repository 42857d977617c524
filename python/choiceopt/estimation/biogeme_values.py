"""The values of Biogeme's expressions on a table of customers."""

import copy
import importlib
import importlib.util
import numbers
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._util.checks import Floats, Mask, floats, suggestion, whole
from .._util.machine import require_memory
from ..demand.distributions import Normal, Uniform, is_distribution
from ..demand.uniforms import uniforms

_LAWS = {"NORMAL": Normal(0, 1), "UNIFORM": Uniform(0, 1), "UNIFORMSYM": Uniform(-1, 1)}


def names_of(kind: str, expressions: list[Any]) -> list[str]:
    """The distinct names of the nodes of one of Biogeme's classes."""
    return list(dict.fromkeys(node.name for node in _nodes(expressions) if _is(node, kind)))


def _is(node: Any, *kinds: str) -> bool:
    return any(base.__name__ in kinds for base in type(node).__mro__)


def _nodes(expressions: list[Any]) -> Iterator[Any]:
    """Parents first. A RandomVariable that its own expression integrates out is left out."""
    stack = [(expression, ()) for expression in reversed(expressions)]
    while stack:
        node, bound = stack.pop()
        if not _is(node, "Expression") or (_is(node, "RandomVariable") and node.name in bound):
            continue
        yield node
        inner: Any = (*bound, node.random_variable_name) if _is(node, "IntegrateNormal") else bound
        catalog = _is(node, "MultipleExpression")
        children = [node.selected_expression()] if catalog else node.get_children()
        stack += [(child, inner) for child in reversed(children)]


class Evaluator:
    """If `model` has random terms, each line of `data` becomes `copies` rows, a draw each."""

    def __init__(
        self,
        model: list[Any],
        data: Any,
        betas: dict[str, float],
        distributions: Mapping[str, Any],
        draws: int,
        seed: int,
    ) -> None:
        import pandas as pd
        from biogeme.database import Database
        from biogeme.expressions import Variable

        for node in _nodes(model):
            if _is(node, "Beta") and node.status == 0 and node.name not in betas:
                raise ValueError(f"results has no estimate of {node.name!r}")
            if _is(node, "MonteCarlo", "PanelLikelihoodTrajectory"):
                raise ValueError(f"{type(node).__name__} within a utility is not supported")
        columns = {"a line": np.zeros(len(data))}  # Biogeme refuses a table with no column
        for name in names_of("Variable", model):
            if name not in data:
                hint = suggestion(name, map(str, data.columns))
                raise ValueError(f"data has no column {name!r}{hint}")
            columns[name] = floats(data[name].to_numpy(object, na_value=np.nan), f"data[{name!r}]")

        random = [node for node in _nodes(model) if _is(node, "Draws", "RandomVariable")]
        laws = _laws(random, distributions)
        self.copies = whole(draws, "draws", 1) if laws else None
        if count := self.copies:
            size = len(model) + len(columns) + len(laws)
            require_memory(32 * count * len(data) * size, f"draws={count:,}")
            columns = {name: values.repeat(count) for name, values in columns.items()}
            sources = list(dict.fromkeys(source for _, source in laws.values()))
            rng = np.random.default_rng(whole(seed, "seed", high=2**63))
            points = np.vstack([uniforms("lhs", count, len(sources), rng) for _ in data.index])
            for name, (law, source) in laws.items():
                columns[f"draw of {name}"] = law.ppf(points[:, sources.index(source)])
        self._stand_ins = {id(node): Variable(f"draw of {node.name}") for node in random}
        self._columns, self._index, self._betas = columns, data.index, betas
        self._database = Database("customers", pd.DataFrame(columns))

    def __call__(self, expression: Any, argument: str, needed: Mask | bool = True) -> Floats:
        """One value per row. Rows that are not `needed` may have gaps in their data."""
        if isinstance(expression, numbers.Real | np.bool_):
            values = np.asarray(expression, np.float64)
        elif _is(expression, "Expression"):
            values = self._evaluate(expression)
        else:
            raise TypeError(f"{argument} must be a number or an expression, not {expression!r}")
        values = np.broadcast_to(values, self._columns["a line"].shape)
        for name in names_of("Variable", [expression]):
            if (gaps := np.isnan(self._columns[name]) & needed).any():
                gap = f"{argument} uses data[{name!r}], which has no value in {self._row(gaps)}"
                if np.isnan(values[gaps]).any():
                    raise ValueError(gap)
                warnings.warn(gap, stacklevel=3)  # a comparison, say, turns it into a number
        if (undefined := np.isnan(values) & needed).any():
            raise ValueError(f"{argument} is not a number in {self._row(undefined)}")
        return values

    def constant(self, expression: Any, argument: str) -> float:
        values = self(expression, argument)
        if np.ptp(values) > 0:
            raise ValueError(f"{argument} has a parameter that varies between customers")
        return float(values[0])

    def _row(self, marked: Mask) -> str:
        return f"row {self._index[marked.argmax() // (self.copies or 1)]}"

    def _evaluate(self, expression: Any) -> Floats:
        # Biogeme renumbers what it evaluates in place, so it gets a copy. Copying the children
        # first keeps a long sum within Python's limit on recursion.
        copies = dict(self._stand_ins)
        for node in reversed(list(_nodes([expression]))):
            source = node.selected_expression() if _is(node, "MultipleExpression") else node
            private = copies[id(node)] = copy.deepcopy(source, copies)
        name = "biogeme.jax_calculator"  # since 3.3.2
        calculator = name if importlib.util.find_spec(name) else "biogeme.calculator"
        values = importlib.import_module(calculator).get_value_c(
            private,
            numerically_safe=False,
            use_jit=False,
            database=self._database,
            betas=self._betas,
        )
        return np.asarray(values, np.float64)


def _laws(nodes: list[Any], given: Mapping[str, Any]) -> dict[str, tuple[Any, str]]:
    """By name, each random term's distribution, and a name for the uniforms behind it."""
    from biogeme.draws.native_draws import native_random_number_generators as native

    kinds: dict[str, str] = {}
    for node in nodes:
        kind = getattr(node, "draw_type", "RandomVariable")
        if kinds.setdefault(node.name, kind).upper() != kind.upper():
            raise ValueError(f"{node.name!r} is of both types {kinds[node.name]!r} and {kind!r}")
    if not isinstance(given, Mapping) or not all(map(is_distribution, given.values())):
        raise TypeError("distributions must map names to distributions, such as Normal(0, 1)")
    for name in given.keys() - kinds.keys():
        raise ValueError(
            f"distributions has {name!r}, which names no Draws or RandomVariable of the model"
            + suggestion(str(name), kinds)
        )
    laws = {}
    for name, kind in kinds.items():
        family, _, method = kind.upper().partition("_")
        if name in given:
            laws[name] = given[name], f"draw of {name}"
        elif kind.upper() in native:
            # All of Biogeme's Halton draws with one base come from the very same uniforms.
            laws[name] = _LAWS[family], method if "HALTON" in method else f"draw of {name}"
        else:
            raise ValueError(
                f"the distribution of {name!r}, of the type {kind!r}, cannot be read from the "
                f"utilities; pass it as in distributions={{{name!r}: choiceopt.Normal(0, 1)}}"
            )
    return laws
