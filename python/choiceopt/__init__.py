"""Decide what to offer, where, and at what price, given a model of how customers choose."""

from .analysis.robustness import compare_robustness
from .constraints import AtMostOne, Budget, Forbid, Linear, Require, Size
from .demand.logit import CrossNestedLogit, Logit, NestedLogit, NetworkGEV
from .demand.ranklist import RankList
from .demand.scenarios import Scenarios
from .demand.uncertainty import Box, Budgeted, Polytope, TypeMixture, UncertainCompetitor
from .demand.worst_case import WorstCase
from .errors import InfeasibleError, NoPlanError
from .evaluation import evaluate
from .methods.milp import write_model
from .pricing.domains import Levels, Range
from .pricing.problem import Pricing
from .pricing.reports import grid_loss, price_curve
from .pricing.rules import PriceBudget, PriceLadder, PriceLinear, SamePrice
from .problem import Problem
from .result import Evaluation, Result
from .solving import solve
from .spatial import spatial_utilities

__version__ = "0.1.0"

__all__ = [
    "AtMostOne",
    "Box",
    "Budget",
    "Budgeted",
    "CrossNestedLogit",
    "Evaluation",
    "Forbid",
    "InfeasibleError",
    "Levels",
    "Linear",
    "Logit",
    "NestedLogit",
    "NetworkGEV",
    "NoPlanError",
    "Polytope",
    "PriceBudget",
    "PriceLadder",
    "PriceLinear",
    "Pricing",
    "Problem",
    "Range",
    "RankList",
    "Require",
    "Result",
    "SamePrice",
    "Scenarios",
    "Size",
    "TypeMixture",
    "UncertainCompetitor",
    "WorstCase",
    "compare_robustness",
    "evaluate",
    "grid_loss",
    "price_curve",
    "solve",
    "spatial_utilities",
    "write_model",
]
