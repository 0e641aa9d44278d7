"""What is measured of an estimate of a trial, for the accuracy benchmark and its tests."""

from typing import Any, NamedTuple

import numpy as np
import vqf
from trials import XYZW, Trial

import runge_attitude as ra
from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion import frames
from runge_attitude.maths import quaternion
from runge_attitude.validation.metrics import attitude_errors

CHI_SQUARE_95 = 5.991  # with two degrees of freedom
UP = (0.0, 0.0, 1.0)


class Score(NamedTuple):
    """Angles are in degrees.

    Attributes:
        tilt: the RMSE.
        inside: the share of tilt errors inside the reported 95% region.
        sigma: the RMS of the tilt's reported standard deviation.
        step: the largest change of the tilt's error from one sample to the next, of those scored.
        drift: how far the heading's error moves from the first scored sample to the last.
        drift_sigma: the heading's reported standard deviation at the end.
    """

    tilt: float
    inside: float
    sigma: float
    step: float
    drift: float
    drift_sigma: float


def estimate(trial: Trial, smooth: bool = False, **settings: Any) -> ra.Attitudes:
    """Run the estimator. The attitudes are turned back to the IMU's, as the truth is."""
    result = ra.estimate(trial.stamps_ns, trial.gyro, trial.accel, trial.mag, smooth, **settings)
    if "mounting_rpy" in settings:
        mounting = frames.imu_to_base(ra.Settings(mounting_rpy=settings["mounting_rpy"]))
        result.quaternions[:] = quaternion.multiply(result.quaternions, mounting)
    return result


def run_vqf(trial: Trial, magnetic: bool = False, offline: bool = False) -> Floats:
    samples = (trial.gyro, trial.accel, trial.mag if magnetic else None)
    if offline:
        result = vqf.offlineVQF(*samples, trial.period_s)
    else:
        result = vqf.VQF(trial.period_s).updateBatch(*samples)
    return result["quat9D" if magnetic else "quat6D"][:, XYZW]


def rmse(trial: Trial, quaternions: Floats, measure: str = "inclination") -> float:
    return float(np.degrees(getattr(attitude_errors(quaternions, trial.truth).rmse(), measure)))


def errors(quaternions: Floats, truth: Floats) -> tuple[Floats, Floats]:
    """Return the errors of the tilt and of the unwrapped heading."""
    x, y, z, w = quaternion.multiply(quaternions, quaternion.conjugate(truth)).T
    tilt = 2 * np.arctan2(np.hypot(x, y), np.hypot(z, w))
    return np.degrees(tilt), np.degrees(np.unwrap(2 * np.arctan2(z, w)))


def drift(trial: Trial, quaternions: Floats) -> float:
    known = np.isfinite(trial.truth).all(axis=1)
    heading = errors(quaternions[known], trial.truth[known])[1]
    return float(abs(heading[-1] - heading[0]))


def score(trial: Trial, result: ra.Attitudes) -> Score:
    known = np.isfinite(trial.truth).all(axis=1)
    true_up = quaternion.rotate(quaternion.conjugate(trial.truth[known]), UP)
    up = quaternion.rotate(result.quaternions[known], true_up)
    tilt = np.column_stack([up[:, 1], -up[:, 0]])
    covariances = result.covariances[known, :2, :2]
    distances = np.sum(tilt * np.linalg.solve(covariances, tilt[:, :, None])[:, :, 0], axis=1)
    misses = quaternion.rotate(quaternion.conjugate(result.quaternions[known]), UP) - true_up
    steps = np.linalg.norm(np.diff(misses, axis=0), axis=1)[np.diff(np.flatnonzero(known)) == 1]
    return Score(
        rmse(trial, result.quaternions),
        float(np.mean(distances < CHI_SQUARE_95)),
        float(np.degrees(np.sqrt(np.trace(covariances.mean(axis=0))))),
        float(np.degrees(steps.max())),
        drift(trial, result.quaternions),
        float(np.degrees(np.sqrt(result.covariances[known][-1, 2, 2]))),
    )
