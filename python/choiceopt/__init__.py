"""Decide what to offer, where, and at what price, given a model of how customers choose."""

from .constraints import AtMostOne, Budget, Forbid, Linear, Require, Size
from .demand.ranklist import RankList
from .demand.scenarios import Scenarios
from .errors import InfeasibleError, NoPlanError
from .evaluation import evaluate
from .methods.milp import write_model
from .problem import Problem
from .result import Evaluation, Result
from .solving import solve

__version__ = "0.1.0"

__all__ = [
    "AtMostOne",
    "Budget",
    "Evaluation",
    "Forbid",
    "InfeasibleError",
    "Linear",
    "NoPlanError",
    "Problem",
    "RankList",
    "Require",
    "Result",
    "Scenarios",
    "Size",
    "evaluate",
    "solve",
    "write_model",
]
