"""Demand from xlogit's estimates. The package itself is never imported."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._util.checks import Floats, finite, floats, suggestion
from .._util.labels import Axis, is_pandas
from ..demand.distributions import LogNormal, Normal, Triangular, Uniform
from ..demand.logit import Logit
from ..demand.mixed_logit import MixedLogit


@dataclass(frozen=True)
class _Censored(Normal):
    """xlogit's "truncated" normal, which sets negative draws to 0."""

    def ppf(self, shares: Floats) -> Floats:
        return super().ppf(shares).clip(min=0)


# xlogit's lognormal is always positive, and its other spreads are half-widths.
_LAWS: dict[str, Any] = {
    "n": Normal,
    "tn": _Censored,
    "ln": LogNormal,
    "u": lambda mean, spread: Uniform(mean - spread, mean + spread),
    "t": lambda mean, spread: Triangular(mean - spread, mean + spread),
}


def from_xlogit(
    model: Any,
    data: Any,
    *,
    ids: str,
    alts: str,
    avail: str | None = None,
    addit: str | None = None,
    outside: Any = None,
    weights: Any = None,
) -> Logit | MixedLogit:
    """The demand that a fitted xlogit MultinomialLogit or MixedLogit predicts for some customers.

    Args:
        data: A long DataFrame with a line per customer and alternative, and the model's variables
            as they were when it was fitted (negated, for a negative lognormal).
        ids, alts, avail, addit: Its columns for the customer, the alternative, availability, and
            any term added to utility.
        outside: The alternative that stands for buying nothing or elsewhere. Without one, every
            row must be served.
        weights: One per customer.
    """
    import pandas as pd

    if getattr(model, "coeff_", None) is None:
        raise TypeError("model must be an xlogit model that has been fitted")
    if not is_pandas(data, "DataFrame"):
        raise TypeError(f"data must be a DataFrame in long form, not {type(data).__name__}")
    estimates = dict(zip(map(str, model.coeff_names), map(float, model.coeff_), strict=True))
    if "_scale_factor" in estimates:
        raise ValueError(
            "model has a scale_factor (willingness-to-pay space), which is not supported"
        )

    def column(name: str) -> Any:
        if name not in data:
            raise ValueError(
                f"data has no column {name!r}{suggestion(name, map(str, data.columns))}"
            )
        return data[name]

    (rows, customers), (places, alternatives) = (pd.factorize(column(name)) for name in (ids, alts))
    if min(rows.min(), places.min()) < 0 or data.duplicated([ids, alts]).any():
        raise ValueError(f"data needs one line for each pair of {ids!r} and {alts!r}, with no gaps")
    axis = Axis("alternative", len(alternatives), list(map(str, alternatives)))

    def table(values: Any, name: str, missing: float = 0.0) -> Floats:
        result = np.full((len(customers), axis.size), missing)
        result[rows, places] = finite(floats(values, f"data[{name!r}]"), f"data[{name!r}]")
        return result

    # A customer's own variables, and the intercept, have a coefficient "variable.alternative".
    attributes = {}
    for variable in [*map(str, model._varnames), *["_intercept"] * bool(model._fit_intercept)]:
        values = table(1.0 if variable == "_intercept" else column(variable), variable)
        if variable in model._asvars:
            attributes[variable] = values
            continue
        for label in alternatives:
            if label not in model.alternatives:
                raise ValueError(
                    f"data has the alternative {label!r}, for which model has no constant"
                )
            if (name := f"{variable}.{label}") in estimates:
                attributes[name] = values * (alternatives == label)
    base = table(0.0 if addit is None else column(addit), str(addit), -np.inf)
    if avail is not None:
        base[table(column(avail), avail) == 0] = -np.inf

    own, rival, reference = np.ones(axis.size, bool), np.full(len(customers), -np.inf), None
    if outside is not None:
        reference = axis.position(str(outside), "outside")
        own[reference], rival = False, base[:, reference]

    def frame(values: Floats) -> Any:
        return pd.DataFrame(values[:, own], customers, np.array(axis.names)[own].tolist())

    # Only differences in utility matter, so the outside option's attributes move to the others.
    if reference is not None:
        attributes = {name: values - values[:, [reference]] for name, values in attributes.items()}
    random = getattr(model, "randvars", None) or {}
    if not random:
        utilities = sum((estimates[name] * values for name, values in attributes.items()), base)
        return Logit(frame(utilities), outside=rival, weights=weights)
    coefficients = {
        # An estimated spread may be negative, and its sign means nothing.
        name: _LAWS[random[name]](estimates[name], abs(estimates[f"sd.{name}"]))
        if name in random
        else estimates[name]
        for name in attributes
    }
    frames = {name: frame(values) for name, values in attributes.items()}
    return MixedLogit(frames, coefficients, utilities=frame(base), outside=rival, weights=weights)
