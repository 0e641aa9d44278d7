"""The least-squares polynomial through a window of samples (equations 4.3 to 4.5).

The paper's powers of t are replaced by Legendre polynomials on the window and solved by QR, so
the fit is as well conditioned at 100 kHz as at 1 Hz.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats, as_floats, require_finite
from runge_attitude.errors import AttitudeError

# Elements of the design matrices that are factorised together.
_BLOCK = 1 << 18
_LATEST_S = 1e30


def as_times(name: str, values: ArrayLike) -> Floats:
    """Return `values` as (n,) finite times that rise strictly."""
    times = as_floats(name, values)
    if times.ndim != 1:
        raise AttitudeError(f"{name} must have shape (n,), not {times.shape}")
    require_finite(name, times)
    if np.abs(times).max(initial=0) > _LATEST_S:
        raise AttitudeError(f"{name} has a time beyond {_LATEST_S:g} s")
    stalled = np.flatnonzero(times[1:] <= times[:-1])
    if len(stalled):
        row = stalled[0] + 1
        fault = "repeats" if times[row] == times[row - 1] else "goes back"
        raise AttitudeError(f"{name} must rise strictly, but {fault} at row {row}")
    return times


def basis(times: Floats, at: Floats, degree: int, order: int) -> tuple[Floats, Floats]:
    """Evaluate the basis of (k, m) windows of times.

    Returns its (k, m, degree + 1) values at the samples, and its (k, order + 1, degree + 1)
    derivatives at the (k,) instants `at`.
    """
    first = times[:, :1]
    half = (times[:, -1:] - first) / 2
    design = legendre.legvander((times - first) / half - 1, degree)
    there = legendre.legvander(((at[:, None] - first) / half - 1)[:, 0], degree)
    derivatives = np.einsum("kp,npq->knq", there, _derivative_matrices(degree, order))
    return design.astype(float), derivatives / (half ** np.arange(order + 1))[..., None]


def weights(times: Floats, at: Floats, degree: int, order: int) -> Floats:
    """Return the (k, order + 1, m) weights that take each window to its derivatives at `at`."""
    design, derivatives = basis(times, at, degree, order)
    q, r = _stacked_qr(design)
    return derivatives @ np.linalg.solve(r, q.transpose(0, 2, 1))


def fit_windows(
    times: Floats, y: Floats, starts: np.ndarray, at: Floats, degree: int, window: int, order: int
) -> Floats:
    """Fit `window` + 1 samples from each of (k,) `starts`, giving (order + 1, k, ...) at `at`."""
    result = np.empty((order + 1, len(starts), *y.shape[1:]))
    step = _BLOCK // ((window + 1) * (degree + 1)) + 1
    for first in range(0, len(starts), step):
        block = slice(first, first + step)
        rows = starts[block, None] + np.arange(window + 1)
        taps = weights(times[rows], at[block], degree, order)
        result[:, block] = np.einsum("knm,km...->nk...", taps, y[rows])
    return result


@cache
def _derivative_matrices(degree: int, order: int) -> Floats:
    once = np.zeros((degree + 1, degree + 1))
    once[: max(degree, 1)] = legendre.legder(np.eye(degree + 1))
    return np.array([np.linalg.matrix_power(once, n) for n in range(order + 1)])


def _stacked_qr(matrices: Floats) -> tuple[Floats, Floats]:
    try:
        q, r = np.linalg.qr(matrices)
    except np.linalg.LinAlgError:  # Humble's NumPy takes one at a time.
        count, rows, columns = matrices.shape
        q, r = np.empty((count, rows, columns)), np.empty((count, columns, columns))
        for k, matrix in enumerate(matrices):
            q[k], r[k] = np.linalg.qr(matrix)
    return q, r
