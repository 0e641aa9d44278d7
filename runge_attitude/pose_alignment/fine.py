"""The time offset, the rotation and the gyro's errors together, by robust least squares.

With R as the integrated gyro, Q as the rotation sought and P as a pose, E = R(t + τ) Q Pᵀ turns
the poses' world into the gyro's, and changes only as the gyro drifts. So each residual is the
change of E between two poses, less the drift that the gyro's errors explain.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from runge_attitude.checks.arrays import Floats
from runge_attitude.errors import AttitudeError
from runge_attitude.maths import quaternion
from runge_attitude.pose_alignment.series import Integrated, Poses

OFFSET, ROTATION, BIAS, GYRO = 0, slice(1, 4), slice(4, 7), slice(4, 13)
ANY_ANGLE = np.pi / np.sqrt(3)  # rad: the standard deviation of an angle that may be anything
_PRIORS = np.array([1.0, *[ANY_ANGLE] * 3, *[0.5] * 3, *[0.004] * 6])  # s, rad, rad/s, and scale
_APART_S = 0.3  # between the poses of a pair: the turn then stands well above their noise
_RATE_S = 0.01  # on each side of an instant, over which its rate is taken
_BLOCK_S = 3.0  # within which residuals may be correlated
_MOST_BLOCKS = 40
_OUTLIER = 5.0  # times the median residual
_LEAST_RESIDUAL = 1e-6  # rad
_ROUNDS = 15


class Fit(NamedTuple):
    """The result, with the covariance of the offset, the rotation, the bias and the scale.

    Attributes:
        residual: the median over the pairs of poses, in rad.
        outliers: the share of those that were left out.
    """

    offset_s: float
    quaternion: Floats
    bias: Floats
    covariance: Floats
    residual: float
    outliers: float


def fit(imu: Integrated, poses: Poses, offset_s: float, q: Floats) -> Fit:
    """Improve a guess by Gauss-Newton steps, with Tukey's weights."""
    first = np.arange(len(poses.times_s))
    second = np.searchsorted(poses.times_s, poses.times_s + _APART_S - 1e-3)
    spans_s = np.append(poses.times_s, np.inf)[second] - poses.times_s
    near = spans_s < 2 * _APART_S + 2 * np.median(np.diff(poses.times_s))
    pairs, errors = np.array([first[near], second[near]]), np.zeros(9)
    for count in range(_ROUNDS):
        times_s, residuals, jacobian, by_poses = _linearise(imu, poses, pairs, offset_s, q)
        residuals += jacobian[:, :, GYRO] @ errors
        sizes = np.linalg.norm(residuals, axis=1)
        # Where the body mostly rests, the few turns are no outliers.
        speeds = np.linalg.norm(jacobian[:, :, ROTATION], axis=(1, 2))
        typical = max(float(np.median(sizes[speeds >= np.mean(speeds) / 2])), _LEAST_RESIDUAL)
        weights = np.maximum(1 - (sizes / (_OUTLIER * typical)) ** 2, 0) ** 2
        weighted = jacobian * (weights / typical**2)[:, None, None]
        normal = np.einsum("kai,kaj->ij", weighted, jacobian) + np.diag(_PRIORS**-2.0)
        scores = np.einsum("kai,ka->ki", weighted, residuals)
        pull = np.append(np.zeros(4), errors) / _PRIORS**2
        step = -np.linalg.solve(normal, scores.sum(axis=0) + pull)
        offset_s, errors = offset_s + float(np.clip(step[OFFSET], -0.1, 0.1)), errors + step[GYRO]
        q = quaternion.multiply(quaternion.from_rotation_vector(step[ROTATION]), q)
        if count > 1 and step @ normal @ step < 1e-3:
            break
    # The gyro's own noise looks like motion in one Jacobian. Only true motion is in both.
    jacobian[:, :, ROTATION] = by_poses
    curvature = np.einsum("kai,kaj->ij", weighted, jacobian)
    covariance = _covariance((curvature + curvature.T) / 2, scores, times_s)
    return Fit(offset_s, q, errors[:3], covariance, typical, float(np.mean(weights == 0)))


def _linearise(
    imu: Integrated, poses: Poses, pairs: np.ndarray, offset_s: float, q: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the pairs' times, their residuals, the Jacobian, and its rotation by the poses."""
    times_s = poses.times_s + offset_s
    runs, ours = imu.run_at(times_s), imu.at(times_s)
    a, b = pairs[:, (runs[pairs[0]] >= 0) & (runs[pairs[0]] == runs[pairs[1]])]
    if len(a) < 10:
        raise AttitudeError("The IMU and the poses have too few unbroken stretches in common")
    worlds = quaternion.multiply(
        quaternion.multiply(ours, q), quaternion.conjugate(poses.quaternions)
    )
    change = quaternion.multiply(worlds[b], quaternion.conjugate(worlds[a]))
    matrices = Rotation.from_quat(ours).as_matrix()
    rates = quaternion.rotate(ours, imu.mean_rates(times_s - _RATE_S, times_s + _RATE_S))
    terms = np.concatenate([rates[:, :, None], matrices, -imu.sensitivities(times_s)], axis=2)
    by_poses = Rotation.from_quat(change).inv().as_matrix() @ matrices[b] - matrices[a]
    return times_s[a], quaternion.to_rotation_vector(change), terms[b] - terms[a], by_poses


def _covariance(curvature: Floats, scores: Floats, times_s: Floats) -> Floats:
    """The scatter of the gradient from one stretch to the next assumes nothing of the noise."""
    count = int(np.clip(np.ptp(times_s) / _BLOCK_S, 4, _MOST_BLOCKS))
    sums = np.array([part.sum(axis=0) for part in np.array_split(scores, count)])
    # Few stretches underrate their own scatter, and the fit has taken some of it.
    scatter = (sums.T @ sums + scores.T @ scores) * (1 + 8 / count)
    sizes, axes = np.linalg.eigh(curvature * np.outer(_PRIORS, _PRIORS))
    inverse = axes / (np.maximum(sizes, 0) + 1) @ axes.T * np.outer(_PRIORS, _PRIORS)
    return inverse @ (scatter + np.diag(_PRIORS**-2.0)) @ inverse
