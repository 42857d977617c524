"""Zones x sites tables, worked on in blocks so that only one of them is ever held."""

from collections.abc import Iterator

import numpy as np

from .._util.checks import Floats, reject
from .._util.machine import require_memory

_EARTH_RADIUS_KM = 6371.0088
_BLOCK_CELLS = 2**14


def _blocks(table: Floats) -> Iterator[slice]:
    step = 1 + _BLOCK_CELLS // max(table.shape[1], 1)
    return (slice(start, start + step) for start in range(0, len(table), step))


def distances(zones: Floats, sites: Floats, sphere: bool) -> Floats:
    """Straight lines, or on the sphere great-circle kilometres."""
    # Making a demand from the table takes up to two more copies, and it is better to fail now.
    subject = f"a problem of {len(zones):,} zones x {len(sites):,} sites"
    require_memory(3 * 8 * len(zones) * len(sites), subject)
    table = np.empty((len(zones), len(sites)))
    site_widths = np.cos(np.radians(sites[:, 0]))
    for rows in _blocks(table):
        first, second = (zones[rows, axis, None] - sites[:, axis] for axis in (0, 1))
        if sphere:
            widths = np.cos(np.radians(zones[rows, :1])) * site_widths
            north, east = (np.sin(np.radians(degrees) / 2) ** 2 for degrees in (first, second))
            haversine = (north + widths * east).clip(0, 1)
            table[rows] = 2 * _EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))
        else:
            np.hypot(first, second, out=table[rows])
    return table


def into_utilities(table: Floats, pull: Floats, rate: float, least: float, huff: bool) -> Floats:
    """Overwrites distances with utilities. Those shorter than `least` count as that."""
    if huff and least == 0 and not table.all():
        reject(table == 0, table, "distance", "Huff decay needs it above 0; set min_distance")
    with np.errstate(divide="ignore", invalid="ignore"):
        appeal = np.log(pull)
        for rows in _blocks(table):
            distance = table[rows].clip(min=least)
            fall = rate * (np.log(distance) if huff else distance)
            table[rows] = np.where(distance == np.inf, -np.inf, appeal - fall)
    return table
