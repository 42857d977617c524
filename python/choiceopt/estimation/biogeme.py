"""Demand from Biogeme's estimates. Biogeme is imported only to evaluate its own expressions."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._util.checks import Floats, whole
from .._util.labels import Axis, is_pandas
from .._util.machine import require_memory
from ..demand.distributions import standard_normal
from ..demand.gev import GevDemand
from ..demand.logit import Logit, NetworkGEV
from ..demand.uniforms import uniforms


def from_biogeme(
    results: Any,
    utilities: Mapping[int, Any],
    data: Any,
    *,
    availability: Mapping[int, Any] | None = None,
    nests: Any = None,
    names: Mapping[int, str] | None = None,
    outside: int | None = None,
    weights: Any = None,
    draws: int = 200,
    seed: int = 0,
) -> GevDemand:
    """The demand that an estimated Biogeme (3.3 or later) model predicts for the rows of `data`.

    Args:
        results: What `estimate` returned, or a mapping from the parameters' names to values.
        utilities, availability, nests: As they were given to Biogeme's logit, nested or
            cross-nested model. Its nest parameters are turned into dissimilarities, 1 / mu.
        data: A DataFrame with the variables, one line per customer.
        names: The alternatives' names by id; by default the ids as text.
        outside: The id of the alternative that stands for buying nothing or elsewhere. Without
            one, every row must be served.
        weights: One per line of `data`.
        draws: If the utilities hold Draws, each customer becomes this many consecutive rows.
    """
    import pandas as pd

    if not is_pandas(data, "DataFrame") or len(data) == 0:
        raise TypeError("data must be a DataFrame with one line per customer")
    if not isinstance(utilities, Mapping) or (outside is not None and outside not in utilities):
        raise ValueError(
            "utilities must map the alternatives' ids, that of outside too, to expressions"
        )
    if not isinstance(results, Mapping) and not hasattr(results, "get_beta_values"):
        raise TypeError("results must be Biogeme's estimation results, or a mapping of values")
    betas = dict(results) if isinstance(results, Mapping) else results.get_beta_values()
    label = {key: str((names or {}).get(key, key)) for key in utilities}
    share = Axis("row", len(data), data.index.tolist()).vector(
        1 / len(data) if weights is None else weights, "weights"
    )

    random = [
        node
        for expression in utilities.values()
        for node in _nodes(expression)
        if hasattr(node, "draw_type")
    ]
    if random:
        count = whole(draws, "draws", 1)
        require_memory(
            32 * count * len(data) * (len(utilities) + data.shape[1]), f"draws={count:,}"
        )
        utilities, data = _with_draws(
            utilities, random, data, count, whole(seed, "seed", high=2**63)
        )
        share = np.repeat(share / count, count)
    value = _Evaluator(data, betas)
    table = pd.DataFrame(
        {label[key]: value(expression) for key, expression in utilities.items()}, data.index
    )
    for key, expression in (availability or {}).items():
        table[label[key]] = np.where(value(expression) != 0, table[label[key]], -np.inf)

    rivals = [] if outside is None else [label[outside]]
    common = {
        "outside": -np.inf,
        "weights": share,
        "competitors": table[rivals] if rivals else None,
    }
    if nests is None:
        return Logit(table.drop(columns=rivals), **common)
    members, dissimilarity = {}, {}
    for number, nest in enumerate(nests):
        name = f"nest {number + 1} ({nest.name})"
        shares = getattr(nest, "dict_of_alpha", None) or dict.fromkeys(nest.list_of_alternatives, 1)
        parts = {label[key]: value.constant(alpha, name) for key, alpha in shares.items()}
        members[name] = {member: part for member, part in parts.items() if part != 0}
        dissimilarity[name] = 1 / value.constant(nest.nest_param, name)
    return NetworkGEV(
        table.drop(columns=rivals), nests=members, dissimilarity=dissimilarity, **common
    )


def _nodes(expression: Any) -> Iterator[Any]:
    yield expression
    for child in expression.get_children() if hasattr(expression, "get_children") else ():
        yield from _nodes(child)


def _with_draws(
    utilities: Mapping[int, Any], nodes: list[Any], data: Any, count: int, seed: int
) -> tuple[Mapping[int, Any], Any]:
    """Repeats each line, and turns the Draws into variables with a Latin hypercube per line."""
    from biogeme.expressions import Variable

    kinds = {node.name: node.draw_type for node in nodes}
    rng = np.random.default_rng(seed)
    points = np.concatenate([uniforms("lhs", count, len(kinds), rng) for _ in range(len(data))])
    repeated = data.iloc[np.repeat(np.arange(len(data)), count)].reset_index(drop=True)
    for (name, kind), column in zip(kinds.items(), points.T, strict=True):
        laws = {"NORMAL": standard_normal(column), "UNIFORM": column, "UNIFORMSYM": 2 * column - 1}
        if (family := kind.upper().split("_")[0]) not in laws:
            raise ValueError(f"utilities has the draws {name!r} of the unknown type {kind!r}")
        repeated[f"draw_of_{name}"] = laws[family]
    stand_ins = {id(node): Variable(f"draw_of_{node.name}") for node in nodes}
    return copy.deepcopy(dict(utilities), stand_ins), repeated


class _Evaluator:
    def __init__(self, data: Any, betas: dict[str, float]) -> None:
        from biogeme.database import Database

        self._database = Database(
            "customers", data.select_dtypes(["number", "bool"]).astype(float).reset_index(drop=True)
        )
        self._rows, self._betas = len(data), betas

    def __call__(self, expression: Any) -> Floats:
        from biogeme.jax_calculator import get_value_c

        if not hasattr(expression, "get_children"):
            return np.full(self._rows, float(expression))
        for node in _nodes(expression):
            if type(node).__name__ == "Beta" and node.status == 0 and node.name not in self._betas:
                raise ValueError(f"results has no estimate of {node.name!r}")
        values = get_value_c(
            expression,
            numerically_safe=False,
            use_jit=False,
            database=self._database,
            betas=self._betas,
        )
        return np.broadcast_to(np.asarray(values, dtype=np.float64), (self._rows,))

    def constant(self, expression: Any, place: str) -> float:
        values = self(expression)
        if np.ptp(values) > 0:
            raise ValueError(f"nests: a parameter of {place} varies between customers")
        return float(values[0])
