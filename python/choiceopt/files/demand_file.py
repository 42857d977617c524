"""The [demand] section of a problem file."""

from typing import Any

import numpy as np
import pandas as pd

from .._util.checks import Floats
from ..demand.base import Demand
from ..demand.distributions import LogNormal, Normal, Triangular, Uniform
from ..demand.logit import Logit, NestedLogit, NetworkGEV
from ..demand.mixed_logit import MixedLogit
from ..demand.noise import Exponomial, Probit
from ..demand.ranklist import RankList
from ..demand.scenarios import Scenarios
from ..demand.spatial import spatial_utilities
from .customers import COLUMNS, Customers
from .option_file import Options
from .section import TABLE_KEYS, Section
from .tables import Table, tidy

# Each model's class, and the keys that it takes besides the table's.
_MODELS: dict[str, tuple[Any, list[str]]] = {
    "rankings": (RankList, []),
    "scenarios": (Scenarios, []),
    "logit": (Logit, []),
    "nested_logit": (NestedLogit, ["nests", "dissimilarity"]),
    "cross_nested_logit": (NetworkGEV, ["nests", "dissimilarity"]),
    "network_gev": (NetworkGEV, ["nests", "dissimilarity"]),
    "probit": (Probit, ["sd", "covariance", "outside_sd"]),
    "exponomial": (Exponomial, ["rate"]),
    "mixed_logit": (MixedLogit, ["coefficients", "correlation"]),
}
_DISTRIBUTIONS: dict[str, tuple[Any, list[str]]] = {
    "normal": (Normal, ["mean", "sd"]),
    "lognormal": (LogNormal, ["log_mean", "log_sd", "sign"]),
    "uniform": (Uniform, ["low", "high"]),
    "triangular": (Triangular, ["low", "high"]),
}
_LONG_COLUMNS = ["option", "utility", "rank", "reward"]


class DemandFile:
    """The demand, and if it came from coordinates, the `places` to draw a map from."""

    def __init__(self, section: Section, options: Options) -> None:
        self.section = section
        self.options = options
        self.model = section.choice("model", _MODELS)
        kind, keys = _MODELS[self.model]
        section.allow(["model", *TABLE_KEYS, *keys, *([] if kind is RankList else ["distance"])])
        if not options.own.all() and kind not in (Logit, NestedLogit, NetworkGEV):
            section.fail(f"competitors in {options.table.path} need a logit-family model")
        self.expected = [*COLUMNS, *_LONG_COLUMNS, *([] if kind is RankList else options.everyone)]
        self.customers = customers = Customers(section.table(self.expected), options.everyone)
        if customers.long:
            customers.require_distinct(customers.option_of_row, "option")
        self.places: dict[str, Any] | None = None

        arguments = {"weights": customers.each("weight", least=0), **section.given(*keys)}
        if kind is RankList:
            first: Any = dict(zip(customers.names, customers.rankings(), strict=True))
            arguments["names"] = options.names
        else:
            utilities = pd.DataFrame(self._utilities(), customers.names, options.everyone)
            first = utilities.loc[:, options.own]
            arguments["outside"] = customers.each("outside", 0.0, -np.inf)
            if not options.own.all():
                arguments["competitors"] = utilities.loc[:, ~options.own]
        if "nests" in keys:
            arguments |= {"nests": self._nests(), "dissimilarity": section.need("dissimilarity")}
        if kind is MixedLogit:
            arguments |= {"utilities": first, "coefficients": self._coefficients()}
            first = {name: self._attribute(name) for name in arguments["coefficients"]}
        with section.blamed():
            self.demand: Demand = kind(first, **arguments)

    def column(self, name: str) -> Floats:
        """A column of the demand table, or else of the option table, shaped to broadcast."""
        if name in self.customers.table:
            return self.customers.by_option(name, 0.0)[:, self.options.own]
        if name not in self.options.table:
            self.section.fail(f"neither this table nor the options' has a column {name!r}")
        return self.options.numbers(name)

    def rewards(self) -> Any:
        """The options' rewards, with any that a long table gives per customer."""
        options, customers = self.options, self.customers
        if not (customers.long and "reward" in customers.table):
            return options.value(options.section, "reward")
        table = customers.by_option("reward", np.nan, blanks=True)[:, options.own]
        gaps = np.isnan(table) & (customers.listed()[:, options.own] == 0)
        fallback = options.value(options.section, "reward", None if gaps.any() else 0.0)
        with options.section.blamed():
            return np.where(
                np.isnan(table), self.demand.option_axis.vector(fallback, "reward"), table
            )

    def _utilities(self) -> Floats:
        customers = self.customers
        if "distance" in self.section:
            return self._by_distance(self.section.child("distance"))
        given = ["utility"] if customers.long else self.options.everyone
        if self.model == "mixed_logit" and not any(name in customers.table for name in given):
            return customers.listed()
        return customers.utilities()

    def _by_distance(self, section: Section) -> Floats:
        section.allow(["rate", "decay", "min_distance", "travel"])
        section.need("rate")
        table, customers = self.options.table, self.customers
        places: dict[str, Any]
        if "travel" in section:
            if not customers.long:
                section.fail("travel needs a long table, with a row per customer and option")
            places = {"travel": customers.by_option(section.text("travel"), np.inf, 0)}
        elif customers.long:
            section.fail("coordinates need a table with one row per customer")
        else:
            (zones, sphere), (sites, same) = _points(customers.table), _points(table)
            if sphere != same:
                section.fail("one table has x and y, and the other latitude and longitude")
            places = {
                "zones": zones,
                "sites": sites,
                "coordinates": "latlon" if sphere else "planar",
            }
            self.places = places | {"sites": sites[self.options.own]}
        pull = table.numbers("attractiveness", least=0) if "attractiveness" in table else 1.0
        with section.blamed():
            given = section.given("rate", "decay", "min_distance")
            return np.asarray(spatial_utilities(**places, attractiveness=pull, **given))

    def _nests(self) -> Any:
        given = self.section.need("nests")
        if not isinstance(given, str):
            return given
        nests: dict[str, list[str]] = {}
        spelling: dict[str, str] = {}
        for name, nest in zip(
            self.options.everyone, self.options.table.text(given, blanks=True), strict=True
        ):
            if nest:
                nests.setdefault(spelling.setdefault(nest.casefold(), nest), []).append(name)
        stated = self.section.content.get("dissimilarity")
        keys = {tidy(key).casefold(): key for key in stated} if isinstance(stated, dict) else {}
        return {keys.get(nest.casefold(), nest): members for nest, members in nests.items()}

    def _coefficients(self) -> dict[str, Any]:
        section = self.section.child("coefficients")
        coefficients = dict(section.content)
        for name, value in section.content.items():
            if isinstance(value, dict):
                law = section.child(name)
                kind, keys = _DISTRIBUTIONS[law.choice("distribution", _DISTRIBUTIONS)]
                law.allow(["distribution", *keys])
                given = {key: law.need(key) for key in keys if key != "sign"} | law.given("sign")
                with law.blamed():
                    coefficients[name] = kind(**given)
        return coefficients

    def _attribute(self, name: str) -> Floats:
        # The price that is being set needs no column.
        absent = name not in self.customers.table and name not in self.options.table
        return (
            np.zeros(len(self.options.names)) if absent and name == "price" else self.column(name)
        )


def _points(table: Table) -> tuple[Floats, bool]:
    """A table's coordinates, and whether they are latitude and longitude."""
    for pair in ("lat", "lon"), ("lat", "lng"), ("latitude", "longitude"), ("x", "y"):
        if all(name in table for name in pair):
            return np.column_stack([table.numbers(name) for name in pair]), "x" not in pair
    raise ValueError(f"{table.path} needs the columns 'x' and 'y', or 'lat' and 'lon'")
