"""The [demand] section of a problem file, and its table in wide or long form."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..checks import Floats, Ints, one_of, suggestion
from ..demand.base import Demand
from ..demand.ranklist import RankList
from ..demand.scenarios import Scenarios
from .section import Section
from .tables import Table

_CUSTOMER_COLUMNS = ("customer", "weight", "outside")


class _Customers:
    """The customers of a table: one per row in wide form, and one per name in long form."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.long = "option" in table
        if self.long:
            self.of_row, names = pd.factorize(table.text("customer"))
            self.names = list(names)
        else:
            self.of_row = np.arange(len(table))
            self.names = table.names("customer") if "customer" in table else list(range(len(table)))

    def column(self, name: str, least: float) -> Floats | None:
        """A number per customer, on which all of the customer's rows must agree."""
        if name not in self.table:
            return None
        values = self.table.numbers(name, least=least)
        first: Floats = values[np.unique(self.of_row, return_index=True)[1]]
        if (differs := values != first[self.of_row]).any():
            self.table.fail(int(differs.argmax()), name, "differs from the customer's earlier rows")
        return first

    def require_distinct(self, values: Any, column: str) -> None:
        repeats = pd.DataFrame({"customer": self.of_row, "value": values}).duplicated().to_numpy()
        if repeats.any():
            self.table.fail(int(repeats.argmax()), column, "is repeated for this customer")

    def spread(self, options: Ints, values: Floats, width: int, missing: Any) -> Floats:
        """A long column as a customers x options matrix."""
        matrix = np.full((len(self.names), width), missing, dtype=np.float64)
        matrix[self.of_row, options] = values
        return matrix


class DemandFile(NamedTuple):
    demand: Demand
    rewards: Floats


def read_demand(section: Section, names: list[str], rewards: Floats) -> DemandFile:
    """The demand, and the options' `rewards` with any that a long table gives per customer."""
    section.allow(["model", "file"])
    name = section.text("model")
    with section.blamed():
        model = one_of(name, "model", ["rankings", "scenarios"])
    table = Table(section.file())
    customers = _Customers(table)
    weights = customers.column("weight", 0)
    options = None
    if customers.long:
        own = ["rank"] if model == "rankings" else ["utility", "outside"]
        _allow_columns(table, ["customer", "option", "weight", "reward", *own])
        options = table.positions("option", names)
        customers.require_distinct(options, "option")
        if "reward" in table:
            rewards = customers.spread(options, table.numbers("reward"), len(names), rewards)
    if model == "rankings":
        lists = dict(zip(customers.names, _rankings(customers, options, names), strict=True))
        return DemandFile(RankList(lists, weights=weights, names=names), rewards)
    frame = pd.DataFrame(_utilities(customers, options, names), customers.names, names)
    outside = customers.column("outside", -np.inf)
    demand = Scenarios(frame, outside=0.0 if outside is None else outside, weights=weights)
    return DemandFile(demand, rewards)


def _allow_columns(table: Table, known: list[str]) -> None:
    for column in table.header:
        if column not in known:
            raise ValueError(
                f"{table.path} has the unknown column {column!r}{suggestion(column, known)}"
            )


def _utilities(customers: _Customers, options: Ints | None, names: list[str]) -> Floats:
    table = customers.table
    if options is not None:
        return customers.spread(
            options, table.numbers("utility", least=-np.inf), len(names), -np.inf
        )
    for name in set(names) & set(_CUSTOMER_COLUMNS):
        raise ValueError(f"{table.path}: an option named {name!r} needs the long form")
    _allow_columns(table, [*_CUSTOMER_COLUMNS, *names])
    return np.column_stack([table.numbers(name, least=-np.inf) for name in names])


def _rankings(customers: _Customers, options: Ints | None, names: list[str]) -> list[Ints]:
    table = customers.table
    if options is not None:
        ranks = table.numbers("rank")
        customers.require_distinct(ranks, "rank")
        ordered = options[np.lexsort((ranks, customers.of_row))]
        return np.split(ordered, np.cumsum(np.bincount(customers.of_row))[:-1])
    places = [column for column in table.header if column not in ("customer", "weight")]
    if not places:
        raise ValueError(f"{table.path} has no columns of ranked options")
    grid = np.column_stack([table.positions(place, names, blanks=True) for place in places])
    for row, listed in enumerate(grid):
        if (repeats := pd.Index(listed).duplicated() & (listed >= 0)).any():
            table.fail(row, places[repeats.argmax()], "the option is already on this list")
    return [listed[listed >= 0] for listed in grid]
