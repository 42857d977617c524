"""Points in the open unit cube."""

import math

import numpy as np

from .. import _core
from .._util.checks import Floats

KINDS = ("lhs", "mc", "sobol")
_LATTICE_STEPS = (math.sqrt(5) - 1) / 2, math.sqrt(2) - 1


def uniforms(kind: str, count: int, dimension: int, rng: np.random.Generator) -> Floats:
    """Count x dimension. Each point is uniform, so any mean over them is unbiased."""
    points: Floats
    if kind == "sobol":
        from scipy.stats import qmc

        if dimension > qmc.Sobol.MAXDIM:
            raise ValueError(f"draws='sobol' has too few dimensions for {dimension}; use 'lhs'")
        points = qmc.Sobol(dimension, seed=rng).random_base2(math.ceil(math.log2(count)))[:count]
        points += rng.random(dimension) * 2.0**-30  # SciPy's points lie on a grid of this step
    elif kind == "lhs":
        points = _core.stratified(rng.integers(2**63, size=dimension), count).T
        # The first coordinates follow a shifted lattice, so that they also spread evenly together.
        # Customers on a map gain little from strata in each coordinate alone.
        for line, step in zip(points.T, (0.5 / count, *_LATTICE_STEPS), strict=False):
            strata = np.argsort(np.argsort(np.arange(count) * step % 1)) + rng.integers(count)
            line[:] = (strata % count + rng.random(count)) / count
    else:
        points = rng.random((dimension, count)).T
    return np.clip(points, 1e-300, 1 - 2.0**-53, out=points)
