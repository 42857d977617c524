from typing import Any

from ._util.checks import Floats, Ints, Mask

class Stopped(Exception): ...

class Clock:
    def __init__(self, limit: float, /) -> None: ...
    @property
    def elapsed(self) -> float: ...
    @property
    def remaining(self) -> float: ...
    @property
    def interrupted(self) -> bool: ...
    @property
    def stopped(self) -> bool: ...
    def interrupt(self) -> None: ...

class FeasibleSet:
    def __init__(
        self, options: int, start: Any, index: Any, value: Floats, lower: Floats, upper: Floats, /
    ) -> None: ...
    def violated(self, plan: Mask, /) -> list[int]: ...
    @property
    def has_needs(self) -> bool: ...
    def mend(self, clock: Clock, budget: int, seed: int, /) -> Mask | None: ...
    def decide(self, clock: Clock, budget: float, /) -> tuple[bool, Mask | None]: ...
    def centre(self) -> Floats: ...
    def round(self, point: Floats, threshold: float, /) -> Mask: ...

class Cuts:
    term: list[int]
    constant: list[float]
    violation: list[float]
    start: list[int]
    option: list[int]
    value: list[float]

class Estimate:
    bound: float
    if_open: list[float]
    if_closed: list[float]

class Oracle:
    @property
    def costs(self) -> Floats: ...
    def value(self, plan: Mask, /) -> float: ...
    def terms(self) -> tuple[float, Floats]: ...
    def term_values(self, plan: Mask, /) -> Floats: ...
    def cuts(
        self, kind: str, point: Floats, x: Floats, theta: Floats, tolerance: float, /
    ) -> Cuts: ...
    def dominated(self, option: int, /) -> list[int]: ...
    def moves(self, plan: Mask, /) -> tuple[float, Floats, dict[int, Floats]]: ...
    def estimates(
        self, feasible: FeasibleSet, hint: Mask, opened: Mask, closed: Mask, rounds: int, /
    ) -> list[Estimate]: ...

class Record:
    def tighten(self, bound: float, /) -> None: ...
    def close(self) -> None: ...
    @property
    def plan(self) -> Floats | None: ...
    @property
    def nodes(self) -> int: ...
    @property
    def value(self) -> float: ...
    @property
    def bound(self) -> float: ...
    @property
    def proven(self) -> bool: ...
    @property
    def history(self) -> list[list[float]]: ...

def normal_quantiles(shares: Floats, /) -> Floats: ...
def stratified(seeds: Any, count: int, /) -> Floats: ...

class Style:
    QUICK: Style
    THOROUGH: Style
    GREEDY: Style

class OfferRecord(Record):
    ordered_groups: bool
    threads: int
    def __init__(
        self, oracle: Oracle, feasible: FeasibleSet, clock: Clock, gap: float, /
    ) -> None: ...
    def submit(self, plan: Mask, /) -> bool: ...
    @property
    def offered(self) -> Mask | None: ...

def polish(record: OfferRecord, plan: Mask, style: Style, /) -> bool: ...
def iterate(record: OfferRecord, patience: int, budget: int, seed: int, /) -> None: ...
def cheapen(record: OfferRecord, patience: int, seed: int, /) -> None: ...
def search_covers(record: OfferRecord, budget: float, /) -> None: ...

class Node:
    bound: float
    bytes: int
    @property
    def decision(self) -> tuple[int, bool]: ...

class NodeSolver:
    def __init__(self, record: OfferRecord, seed: int, /) -> None: ...
    def root(self) -> Node | None: ...
    def expand(self, nodes: list[Node], /) -> list[list[Node]]: ...
    @property
    def discarded(self) -> float: ...
    @property
    def nodes(self) -> int: ...

class Network:
    def __init__(
        self,
        options: int,
        lambdas: list[float],
        parent: list[int],
        child: list[int],
        alpha: list[float],
        /,
    ) -> None: ...

class Adversary:
    @staticmethod
    def mixture(utilities: Floats, shares: Floats, radius: float, norm: float, /) -> Adversary: ...
    @staticmethod
    def budgeted(nominal: Floats, deviation: Floats, budget: Any, /) -> Adversary: ...
    @staticmethod
    def polytope(
        nominal: Floats, inside: Floats, matrix: Floats, upper: Floats, /
    ) -> Adversary: ...

class GevModel:
    def __init__(
        self, network: Network, utilities: Floats, rivals: Floats, adversary: Adversary | None, /
    ) -> None: ...
    def probabilities(self, plan: Mask, threads: int, /) -> Floats: ...
    def log_totals(self, plan: Mask, /) -> Floats: ...
    def worst_utilities(self, plan: Mask, threads: int, /) -> Floats: ...
    def oracle(self, worth: Floats, costs: Floats, threads: int, /) -> Oracle: ...

class ListOracle(Oracle):
    def lists(self) -> tuple[Ints, Ints, Floats, Floats, Floats, float]: ...

class ListBuilder:
    def __init__(self, options: int, /) -> None: ...
    def add(self, part: ListOracle, /) -> None: ...
    def finish(self, scale: float, costs: Floats, /) -> ListOracle: ...

def rankings_oracle(
    start: Any, option: Any, rewards: Floats, weights: Floats, costs: Floats, /
) -> ListOracle: ...
def rankings_choice(start: Any, option: Any, plan: Mask, /) -> Ints: ...
def scenarios_oracle(
    utilities: Floats,
    outside: Floats,
    rewards: Floats,
    weights: Floats,
    costs: Floats,
    threads: int,
    clock: Clock,
    /,
) -> ListOracle: ...
def pairs_oracle(
    start: Ints,
    option: Ints,
    utilities: Floats,
    outside: Floats,
    rewards: Floats,
    weights: Floats,
    costs: Floats,
    threads: int,
    clock: Clock,
    /,
) -> ListOracle: ...
def scenarios_choice(
    utilities: Floats, outside: Floats, rewards: Floats, plan: Mask, /
) -> Ints: ...

class PriceRules:
    def __init__(
        self,
        feasible: FeasibleSet,
        low: Floats,
        high: Floats,
        levels: list[Floats],
        steps: list[Any],
        sums: list[Any],
        /,
    ) -> None: ...
    def violated(self, prices: Floats, /) -> list[int]: ...
    def fit(self, prices: Floats, /) -> Floats | None: ...

class PriceRecord(Record):
    def __init__(self, rules: PriceRules, clock: Clock, gap: float, /) -> None: ...
    def submit(self, prices: Floats, value: float, /) -> bool: ...

class MedianInput:
    def __init__(
        self,
        utilities: Floats,
        rewards: Floats,
        start: Ints,
        option: Ints,
        rewards_by_pair: bool,
        outside: Floats,
        weights: Floats,
        costs: Floats,
        /,
    ) -> None: ...
    def seems_aligned(self) -> bool: ...
    def search(
        self, feasible: FeasibleSet, record: PriceRecord, ratio: int, threads: int, /
    ) -> None: ...

class Market:
    def __init__(
        self,
        utilities: Floats,
        sensitivity: Floats,
        costs: Floats,
        outside: Floats,
        weights: Floats,
        fixed_costs: Floats,
        /,
    ) -> None: ...

def move_prices(
    market: Market, record: PriceRecord, start: Floats, patience: int, budget: int, seed: int, /
) -> None: ...
def search_boxes(market: Market, record: PriceRecord, threads: int, root_only: bool, /) -> None: ...
def knapsack_cut(
    utilities: Floats, rewards: Floats, outside: Floats, weights: Floats, plan: Mask, /
) -> tuple[float, Floats]: ...
def logit_oracle(
    utilities: Floats, outside: Floats, rewards: Floats, weights: Floats, costs: Floats, /
) -> Oracle: ...

class Curves: ...

def logit_curves(
    utilities: Floats,
    sensitivity: Floats,
    slopes: Floats,
    bases: Floats,
    outside: Floats,
    weights: Floats,
    steady: Floats,
    costs: Floats,
    /,
) -> Curves: ...
def tabled_curves(
    levels: list[Floats],
    terms: Floats,
    floors: Floats,
    weights: Floats,
    steady: Floats,
    costs: Floats,
    /,
) -> Curves: ...
def search_ratios(
    curves: Curves, record: PriceRecord, threads: int, root_only: bool, /
) -> None: ...
def climb(curves: Curves, record: PriceRecord, start: Floats, offers: bool, /) -> None: ...
def count_picks(feasible: FeasibleSet, /) -> tuple[int, int]: ...

class PickSearch:
    offered: Mask
    value: float
    bound: float
    finished: bool
    work: int
    nodes: int
    def __init__(
        self,
        utilities: Floats,
        rewards: Floats,
        feasible: FeasibleSet,
        clock: Clock,
        outside: Floats,
        weights: Floats,
        costs: Floats,
        logit: bool,
        gap: float,
        threads: int,
        /,
    ) -> None: ...
    def adopt(self, plan: Mask, /) -> None: ...
    def advance(self, work: int, threads: int, /) -> None: ...
    def forecast(self, work: int, /) -> float: ...

class CaptureSearch:
    def __init__(
        self,
        record: PriceRecord,
        utilities: Floats,
        rewards: Floats | None,
        start: Any,
        option: Any,
        outside: Floats,
        weights: Floats,
        costs: Floats,
        cover: bool,
        threads: int,
        seed: int,
    ) -> None: ...
    def round(self) -> None: ...
    def fixings(self) -> tuple[Mask, Mask]: ...
