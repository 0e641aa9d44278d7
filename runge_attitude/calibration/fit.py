"""Fit A and h, so that A (v - h) has one length and one dip, and turns as the gyro says.

The length alone would leave A free to rotate or mirror. Each unknown has a prior, so that what a
motion does not show stays at its default, with a standard deviation that says so.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import polar
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from runge_attitude.calibration.windows import Windows
from runge_attitude.checks.arrays import Floats

# Places among the unknowns. Lengths are in units of the vector's own.
STRETCH, SHEAR, TWIST, OFFSET = slice(0, 3), slice(3, 6), slice(6, 9), slice(9, 12)
_GYRO, GYRO_SCALE, _LENGTH, COUNT = slice(12, 18), slice(15, 18), 18, 19
PINNED = 1e-6
_BIAS_PRIOR = 0.02  # rad/s
_SCALE_PRIOR = 0.05
_ROUNDS = 4  # each takes the noise from what the one before left
_MEDIAN_TO_SIGMA = (1.48, 1.48, 0.85)  # for a normal error in one dimension, and in two
_LEAST_NOISE = (5e-4, 1e-3, 1e-3)  # of length, dip and turn: no cheap sensor is more linear
# A field that varies from place to place bends slowly, so that many turns share one error.
_SHARED = 5.0  # times the noise of its length
_OUTLIER = 2.5  # standard deviations, beyond which a window counts for less


@dataclass(frozen=True, eq=False)
class Fit:
    """The calibration, with the standard deviation of each unknown.

    Attributes:
        length: of the calibrated vector, in the sensor's unit.
        shape_sigma: the largest standard deviation of the stretches, less their mean.
        before, after: the RMS deviation of the length, as a share of it.
        mismatch: the typical miss of the turn between two windows, in rad.
        gyro_scales: by how much the gyro's axes read too much, as shares.
    """

    matrix: Floats
    offset: Floats
    length: float
    sigmas: Floats
    shape_sigma: float
    before: float
    after: float
    mismatch: float
    gyro_scales: Floats


def priors(stretch: float, shear: float, offset: float, length: float) -> Floats:
    """Return the standard deviations of the unknowns before the fit."""
    sigmas = np.full(COUNT, shear)
    sigmas[STRETCH], sigmas[OFFSET], sigmas[_LENGTH] = stretch, offset, length
    sigmas[_GYRO], sigmas[GYRO_SCALE] = _BIAS_PRIOR, _SCALE_PRIOR
    return sigmas


def fit(
    windows: Windows, axes: Floats, offset: Floats, length: float, sigmas: Floats, twist: float
) -> Fit:
    """Start from a signed order of the axes, an offset and a length.

    Unless the length is pinned, the matrix keeps the volume. A rotation against the gyro of less
    than `twist` rad is dropped: it may as well be the gyro's own.
    """

    def unpack(x: Floats) -> tuple[Floats, Floats]:
        (a, b, c), (p, q, r) = x[SHEAR], x[TWIST]
        stretch = x[STRETCH] - (x[STRETCH] @ free / free.sum()) * free * floats
        shape = np.diag(np.exp(stretch)) + np.array([[0, c, b], [c, 0, a], [b, a, 0]])
        turn = Rotation.from_rotvec([p, q, r]).as_matrix()
        return turn @ shape @ axes, offset + length * x[OFFSET]

    def misses(x: Floats) -> Floats:
        first, second = np.moveaxis(windows.vectors(*unpack(x)) / length, 1, 0)
        second = second - np.cross(windows.turns @ x[_GYRO], second)
        dips = np.sum(first * windows.ups, axis=1)
        dips = has_up * (dips - dips.sum() / max(has_up.sum(), 1))
        lengths = np.linalg.norm(first, axis=1) - 1 - x[_LENGTH]
        return np.column_stack([lengths, dips, second - first])

    def residuals(x: Floats) -> Floats:
        return np.append(misses(x) * weights, x / sigmas)

    free, floats = sigmas[STRETCH] > PINNED, sigmas[_LENGTH] > PINNED
    x, has_up = np.zeros(COUNT), windows.ups.any(axis=1)
    for _ in range(_ROUNDS):
        left = misses(x)
        sizes = np.column_stack([np.abs(left[:, :2]), np.linalg.norm(left[:, 2:], axis=1)])
        noise = np.maximum(np.median(sizes, axis=0) * _MEDIAN_TO_SIGMA, _LEAST_NOISE)
        noise[2] = max(noise[2], floats * _SHARED * noise[0])
        spread = np.sqrt(noise**2 + (sizes / _OUTLIER) ** 2)
        weights = windows.weights[:, None] / spread[:, [0, 1, 2, 2, 2]]
        solved = least_squares(residuals, x, x_scale=sigmas, max_nfev=20, ftol=1e-5)
        x = solved.x
    scaled = solved.jac * sigmas
    covariance = np.linalg.inv(scaled.T @ scaled) * np.outer(sigmas, sigmas)
    found, centred = np.sqrt(np.diag(covariance)), np.eye(3) - np.outer(free, free) / free.sum()
    shape_sigma = float(np.sqrt(np.diag(centred @ covariance[STRETCH, STRETCH] @ centred).max()))
    matrix, centre = unpack(x)
    left = misses(x)
    if np.linalg.norm(x[TWIST]) < max(twist, 3 * found[TWIST].max()):
        matrix = polar(matrix @ axes.T)[1] @ axes
    raw = np.linalg.norm(windows.vectors(axes, np.zeros(3))[:, 0], axis=1)
    return Fit(
        matrix,
        centre,
        length * (1 + x[_LENGTH]),
        found,
        shape_sigma,
        _rms(raw / (raw.mean() if floats else length) - 1),
        _rms(left[:, 0]),
        float(np.median(np.linalg.norm(left[:, 2:], axis=1))),
        x[GYRO_SCALE],
    )


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))
