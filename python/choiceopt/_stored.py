"""The modules that stored pickles name, under which their classes must still be found."""

import sys

from . import analysis
from .analysis import prices
from .model import errors, result

_HOMES = {"errors": errors, "result": result, "pricing": analysis, "pricing.reports": prices}
sys.modules.update({f"choiceopt.{name}": module for name, module in _HOMES.items()})
