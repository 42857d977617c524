"""Points in the open unit cube."""

import math

import numpy as np

from ..checks import Floats

KINDS = ("lhs", "mc", "sobol")


def uniforms(kind: str, count: int, dimension: int, rng: np.random.Generator) -> Floats:
    """Count x dimension. Each point is uniform, so any mean over them is unbiased."""
    points: Floats
    if kind == "sobol":
        from scipy.stats import qmc

        if dimension > qmc.Sobol.MAXDIM:
            raise ValueError(f"draws='sobol' has too few dimensions for {dimension}; use 'lhs'")
        points = qmc.Sobol(dimension, seed=rng).random_base2(math.ceil(math.log2(count)))[:count]
        points += rng.random(dimension) * 2.0**-30  # SciPy's points lie on a grid of this step
    else:
        points = rng.random((dimension, count)).T
        if kind == "lhs":
            strata = np.tile(np.arange(count), (dimension, 1))
            points += rng.permuted(strata, axis=1, out=strata).T
            points /= count
    return np.clip(points, 1e-300, 1 - 2.0**-53, out=points)
