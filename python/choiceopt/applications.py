"""The three applications of Zhang, Lin and Berbeglia, sections 2.2 to 2.4, as ready problems."""

from .analysis.cooperation import cooperative_share
from .model.applications import assortment, location_pricing, market_share

__all__ = ["assortment", "cooperative_share", "location_pricing", "market_share"]
