"""Decide what to offer, where, and at what price, given a model of how customers choose."""

from . import applications, plot
from .analysis.batch import solve_many, sweep
from .analysis.explanation import explain
from .analysis.gap import estimate_gap
from .analysis.robustness import compare_robustness
from .constraints import AtMostOne, Budget, Forbid, Linear, Require, Size
from .demand.distributions import LogNormal, Normal, Triangular, Uniform
from .demand.logit import CrossNestedLogit, Logit, NestedLogit, NetworkGEV
from .demand.mixed_logit import MixedLogit
from .demand.noise import Exponomial, Probit
from .demand.ranklist import RankList
from .demand.sampler import Sampler
from .demand.scenarios import Scenarios
from .demand.uncertainty import Box, Budgeted, Polytope, TypeMixture, UncertainCompetitor
from .demand.worst_case import WorstCase
from .errors import InfeasibleError, NoPlanError
from .evaluation import evaluate
from .export import write_model
from .fitted.biogeme import from_biogeme
from .fitted.xlogit import from_xlogit
from .pricing.domains import Levels, Range
from .pricing.problem import Pricing
from .pricing.reports import grid_loss, price_curve
from .pricing.rules import PriceBudget, PriceLadder, PriceLinear, SamePrice
from .problem import Problem
from .ratios import guarantees
from .ratios.builders import CaptureWithSpending, SecurityGame
from .ratios.general import SumOfRatios
from .reading import read_problem
from .report import write_report
from .result import Evaluation, Result
from .solving import solve
from .spatial import spatial_utilities

__version__ = "0.1.0"

__all__ = [
    "AtMostOne",
    "Box",
    "Budget",
    "Budgeted",
    "CaptureWithSpending",
    "CrossNestedLogit",
    "Evaluation",
    "Exponomial",
    "Forbid",
    "InfeasibleError",
    "Levels",
    "Linear",
    "LogNormal",
    "Logit",
    "MixedLogit",
    "NestedLogit",
    "NetworkGEV",
    "NoPlanError",
    "Normal",
    "Polytope",
    "PriceBudget",
    "PriceLadder",
    "PriceLinear",
    "Pricing",
    "Probit",
    "Problem",
    "Range",
    "RankList",
    "Require",
    "Result",
    "SamePrice",
    "Sampler",
    "Scenarios",
    "SecurityGame",
    "Size",
    "SumOfRatios",
    "Triangular",
    "TypeMixture",
    "UncertainCompetitor",
    "Uniform",
    "WorstCase",
    "applications",
    "compare_robustness",
    "estimate_gap",
    "evaluate",
    "explain",
    "from_biogeme",
    "from_xlogit",
    "grid_loss",
    "guarantees",
    "plot",
    "price_curve",
    "read_problem",
    "solve",
    "solve_many",
    "spatial_utilities",
    "sweep",
    "write_model",
    "write_report",
]
