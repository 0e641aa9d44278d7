"""The constant matrices of a window, which is mapped to τ in [-1, 1].

A Chebyshev series is held as its values at the Chebyshev points, so that differentiating,
integrating and evaluating it are each one matrix. All are built in extended precision and rounded
once. Each is stored as (inputs, outputs).
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from runge_attitude.checks.arrays import Floats
from runge_attitude.strapdown import barycentric

# The kernel works on this many points at once, so outputs are padded to a multiple of it.
LANES = 8


class Tables(NamedTuple):
    """What `iteration.Window` needs.

    Attributes:
        intervals: sample intervals in the window.
        points: (P,) the Chebyshev points, rising from -1 to 1.
        reconstruction: (inputs, P) from the samples' turns in rad to half of dθ/dτ at the points.
        integration: (P, P) from values at the points to their integral from -1 to each point.
        sampling: (P, intervals padded) the same, to the end of each sample interval.
    """

    intervals: int
    points: Floats
    reconstruction: Floats
    integration: Floats
    sampling: Floats


def _whole_lanes(count: float) -> int:
    return LANES * math.ceil(count / LANES)


def _point_count(method: str, intervals: int, borrow: int) -> int:
    """Enough points that truncating the series costs less than interpolating the samples does."""
    if method == "efh":  # A rational function's series decays more slowly than a polynomial's.
        return _whole_lanes(3 * intervals + 16)
    return _whole_lanes(1.5 * intervals + 12 + max(0, borrow - 8) / 3)


@functools.lru_cache(maxsize=256)
def build(method: str, before: int, intervals: int, after: int, instant: bool) -> Tables:
    """Build the tables of a window that borrows `before` and `after` samples.

    The inputs are the increments between the nodes or, if `instant`, rate × period at each node.
    """
    count = _point_count(method, intervals, min(before, after))
    half_turn = np.arccos(np.longdouble(-1))
    points = -np.cos(half_turn * np.arange(count) / (count - 1))
    basis = chebyshev.chebvander(points, count - 1)
    ends_halved = np.ones(count, dtype=np.longdouble)
    ends_halved[[0, -1]] = 0.5
    to_series = basis.T * np.outer(ends_halved, ends_halved) * 2 / (count - 1)

    nodes = before + intervals + after
    node_weights = barycentric.weights(nodes, before if method == "efh" else None)
    interpolant = barycentric.cardinals(node_weights, before + (points + 1) * intervals / 2)
    if instant:
        rates = interpolant * intervals / 2
    else:
        # The angle at each node, counted from the window's start so that nothing large cancels.
        running_sum = np.tri(nodes + 1, nodes, -1)
        angles = interpolant @ (running_sum - running_sum[before])
        rates = basis[:, :-1] @ chebyshev.chebder(to_series @ angles)

    integral = chebyshev.chebint(to_series, lbnd=-1)
    sample_ends = np.ones(_whole_lanes(intervals), dtype=np.longdouble)
    sample_ends[:intervals] = np.arange(1, intervals + 1, dtype=np.longdouble) * 2 / intervals - 1
    matrices = (
        rates / 2,
        chebyshev.chebvander(points, count) @ integral,
        chebyshev.chebvander(sample_ends, count) @ integral,
    )
    rounded = [np.ascontiguousarray(matrix.T, dtype=np.float64) for matrix in matrices]
    return Tables(intervals, points.astype(np.float64), *rounded)
