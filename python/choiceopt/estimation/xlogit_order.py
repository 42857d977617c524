"""Which alternative each of xlogit's constants belongs to.

xlogit names its constants, and the coefficients of a customer's own variables, after the sorted
labels, but fills them by position within a customer's lines. It does not record that order.
"""

import numbers
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._util.checks import Floats, Ints, abridged
from .._util.labels import as_list

# Recovering an order solves for a weight on each pair of alternative and position.
_MOST_RECOVERED = 25
# Fewer could match the gradients by chance.
_LEAST_CUSTOMERS = 20


def key(label: Any) -> str:
    """The same text for 1, 1.0 and "1"."""
    integral = isinstance(label, numbers.Real) and float(label).is_integer()
    return str(int(label) if integral else label)


def positions(
    model: Any, labels: list[Any], order: Any, lines: Ints, variables: Mapping[str, Floats]
) -> Ints:
    """Where each of `labels` stood among a customer's lines when `model` was fitted.

    Args:
        order: The user's word on that, or None.
        lines, variables: Customers x labels: the number of the data's line, or -1 if it has none,
            and the values of each of the model's variables.
    """
    import pandas as pd

    known = pd.Index(model.alternatives).tolist()
    listed = known if order is None else as_list(order, "order")
    place = {key(label): position for position, label in enumerate(listed)}
    if sorted(map(key, listed)) != sorted(map(key, known)):
        raise ValueError(f"order must list each of the model's alternatives {abridged(known)} once")
    for label in labels:
        if key(label) not in place:
            raise ValueError(f"data has the alternative {label!r}, for which model has no constant")
    named = np.array([place[key(label)] for label in labels])
    if order is not None:
        return named

    # What the data shows, if all its customers list all their alternatives in one order.
    ranks = lines.argsort(axis=1).argsort(axis=1)[(lines >= 0).all(axis=1)]
    shown = ranks[0] if len(ranks) and (ranks == ranks[0]).all() else None
    complete = len(labels) == len(known)
    found = _recovered(model, variables) if complete else None
    if found is not None and ((found == named).all() or (found == shown).all()):
        return found
    remedy = (
        "xlogit assigns constants by position, so pass order=[...], the alternatives as each "
        "customer's lines listed them when model was fitted"
    )
    if found is not None:
        likely = abridged([labels[j] for j in found.argsort()], _MOST_RECOVERED)
        raise ValueError(f"model seems fitted in the order {likely}, unlike data. {remedy}")
    if shown is not None and not np.array_equal(shown.argsort(), named.argsort()):
        raise ValueError(f"data's alternatives are not in sorted order. {remedy}")
    if shown is None or not complete:
        warnings.warn(f"model is taken to be fitted in sorted order. {remedy}", stacklevel=3)
    return named


def _recovered(model: Any, variables: Mapping[str, Floats]) -> Ints | None:
    """The positions that the fit's gradients prove, if the data starts as the fitting data did.

    With r[p] a customer's choice minus its probability at position p, the gradient for a constant
    is r[p], and that for a variable is the sum of r[p] x[the alternative at p]. That is linear in
    the permutation matrix, so least squares proposes one, which must then fit to rounding.
    """
    from scipy.optimize import linear_sum_assignment

    size, random = len(model.alternatives), getattr(model, "randvars", None) or {}
    shared = [str(name) for name in model._asvars if random.get(name) not in ("ln", "tn")]
    own = "_intercept" if model._fit_intercept else str(model._isvars[0])
    count = min(len(model.grad_n), len(variables[own]), 100 + 2 * size**2)
    if not shared or size > _MOST_RECOVERED or count < _LEAST_CUSTOMERS:
        return None
    gradient = dict(zip(map(str, model.coeff_names), model.grad_n[:count].T, strict=True))
    residuals = np.column_stack(
        [gradient.get(f"{own}.{label}", np.zeros(count)) for label in model.alternatives]
    )
    residuals[:, model.alternatives == model.base_alt] = -residuals.sum(axis=1, keepdims=True)

    normal, moments, equations = np.zeros((size**2, size**2)), np.zeros(size**2), []
    for name in shared:
        unit = np.abs(variables[name][:count]).max() or 1.0
        values, sums = variables[name][:count] / unit, gradient[name] / unit
        sums = sums * variables[own][:count, 0]  # as the residuals are, if `own` is no constant
        design = (values[:, :, None] * residuals[:, None, :]).reshape(count, -1)
        normal, moments = normal + design.T @ design, moments + design.T @ sums
        equations.append((values, sums))
    values, sums = map(np.array, zip(*equations, strict=True))
    twins = len(np.unique(values.reshape(-1, size).T, axis=0)) < size
    if twins or not np.isfinite(moments).all():
        return None
    found: Ints = linear_sum_assignment(-np.linalg.lstsq(normal, moments)[0].reshape(size, -1))[1]
    error = (values * residuals[:, found]).sum(axis=2) - sums
    return found if np.abs(error).max() < 1e-9 * np.abs(sums).max() else None
