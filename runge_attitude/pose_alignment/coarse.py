"""A first time offset and rotation, from the cross-correlation of the two angular rates.

At each offset, the singular values of the 3 × 3 correlation say how well the best rotation would
fit. So no first guess is needed, and the gyro's bias drops out with the means.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import correlate
from scipy.spatial.transform import Rotation

from runge_attitude.checks.arrays import Floats
from runge_attitude.errors import AttitudeError
from runge_attitude.interpolation.kinematics import steps_between
from runge_attitude.maths import quaternion
from runge_attitude.pose_alignment.series import Integrated, Poses

MORE_MOTION = "Record some 30 s of turns to and fro, about two axes at least"
_CELL_S = 0.02
_STEP_S = 0.09  # over which the poses are differenced, at least
_LEAST_OVERLAP_S = 3.0
_LEAST_RATE = 0.01  # rad/s by which the rate must vary
_LEAST_CORRELATION = 0.6
_BETTER = 0.7  # of what is left unexplained: a mirror image that does so well is the true one
_AS_GOOD = 1.15  # the same for another offset, in a motion that repeats
_OTHER_SCALE = 1.5


class Guess(NamedTuple):
    """`correlation` is 1 for a perfect fit, and `mirrored` is that of the gyro's mirror image."""

    offset_s: float
    quaternion: Floats
    correlation: float
    mirrored: float
    scale: float  # of the poses' rate over the gyro's
    repeats: bool


class Rates(NamedTuple):
    """(n, 3) rates about their mean, zero where they are not known, in cells from `start_s` on."""

    start_s: float
    values: Floats
    known: Floats


def pose_rates(poses: Poses) -> tuple[Floats, Floats, Floats]:
    """Return the starts and ends of the steps between poses, and the body's rate over each."""
    stride = max(round(_STEP_S / float(np.median(np.diff(poses.times_s)))), 1)
    times_s, steps = poses.times_s[::stride], steps_between(poses.quaternions[::stride])
    spans_s = np.diff(times_s)
    whole = spans_s < 2.5 * np.quantile(spans_s, 0.75)
    return times_s[:-1][whole], times_s[1:][whole], (steps / spans_s[:, None])[whole]


def guess(imu: Integrated, poses: Poses, max_offset_s: float) -> Guess:
    """Return the best fit, or raise an error that says why there is none."""
    starts_s, ends_s, _ = pose_rates(poses)
    first_s, last_s = imu.spans_s[0, 0], imu.spans_s[-1, 1]
    times_s = np.arange(first_s, last_s, _CELL_S)
    half_s = float(np.median(ends_s - starts_s)) / 2
    runs = imu.run_at(times_s - half_s)
    known = (runs >= 0) & (runs == imu.run_at(times_s + half_s))
    rates = imu.mean_rates(times_s - half_s, times_s + half_s)
    ours = _centred(first_s, rates, known)
    if np.sum(ours.values**2) < _LEAST_RATE**2 * max(known.sum(), 1):
        raise AttitudeError(f"There is too little motion: the IMU hardly turns. {MORE_MOTION}")
    # A leap of the poses is faster than anything that the gyro has seen.
    fastest = 1.3 * np.linalg.norm(rates[known], axis=1).max() + 0.1
    inverse = Poses(poses.times_s, quaternion.conjugate(poses.quaternions))
    best, inverted = (
        _best(ours, _on_cells(each, fastest), max_offset_s) for each in (poses, inverse)
    )
    left = _BETTER * (1 - best.correlation**2)
    if max(inverted.correlation, best.mirrored) > _LEAST_CORRELATION:
        if 1 - inverted.correlation**2 < min(left, 1 - best.mirrored**2):
            raise AttitudeError(
                "The poses are of the other handedness: they fit only once they are inverted. They "
                "may turn the world into the sensor, have one axis mirrored, or have w first. Give "
                "quaternions x y z w that turn the sensor's axes into the world's"
            )
        if 1 - best.mirrored**2 < left:
            raise AttitudeError(
                "The gyro and the poses are of opposite handedness: only a mirror image fits. One "
                "axis of the gyro is most likely reversed, and calibrate says which"
            )
    if best.correlation < _LEAST_CORRELATION:
        raise AttitudeError(
            f"At no offset within {max_offset_s:g} s do the IMU and the poses show the same turns. "
            "Either there is too little motion for the poses' noise, or the gyro's unit is wrong, "
            "or they are not of one run. If their clocks differ by more, raise --max-offset-s"
        )
    if not 1 / _OTHER_SCALE < best.scale < _OTHER_SCALE:
        raise AttitudeError(
            f"The gyro reads {1 / best.scale:.3g} times the poses' rate. Check --gyro-unit"
        )
    return best


def _centred(start_s: float, rates: Floats, known: np.ndarray) -> Rates:
    mean = rates[known].mean(axis=0) if known.any() else 0.0
    return Rates(start_s, (rates - mean) * known[:, None], known.astype(float))


def _on_cells(poses: Poses, fastest: float) -> Rates:
    starts_s, ends_s, rates = pose_rates(poses)
    times_s = np.arange(starts_s[0], ends_s[-1], _CELL_S)
    step = np.searchsorted(starts_s, times_s, side="right") - 1
    known = (times_s <= ends_s[step]) & (np.linalg.norm(rates[step], axis=1) < fastest)
    return _centred(starts_s[0], rates[step], known)


def _best(ours: Rates, theirs: Rates, max_offset_s: float) -> Guess:
    lags = np.arange(1 - len(theirs.known), len(ours.known))
    offsets_s = ours.start_s - theirs.start_s + lags * _CELL_S
    overlap = correlate(ours.known, theirs.known, method="fft")
    near = np.abs(offsets_s) <= max_offset_s + _CELL_S
    # A short overlap can fit by chance.
    enough = max(_LEAST_OVERLAP_S / _CELL_S, 0.4 * overlap[near].max(initial=0))
    if not (near := near & (overlap > enough)).any():
        raise AttitudeError(
            f"The IMU and the poses overlap in time for less than {_LEAST_OVERLAP_S:g} s"
        )

    def summed(first: Floats, second: Floats) -> Floats:
        return np.asarray(correlate(first, second, method="fft")[near])

    products = [[summed(a, b) for b in theirs.values.T] for a in ours.values.T]
    power = summed(np.sum(ours.values**2, axis=1), theirs.known).clip(1e-9)
    pose_power = summed(ours.known, np.sum(theirs.values**2, axis=1)).clip(1e-9)
    u, singular, vt = np.linalg.svd(np.transpose(products, (2, 0, 1)))
    sign = np.sign(np.linalg.det(u @ vt))
    proper, mirrored = (
        (singular[:, 0] + singular[:, 1] + s * singular[:, 2]) / np.sqrt(power * pose_power)
        for s in (sign, -sign)
    )
    # Of peaks that are as good as the best, the smallest offset is the likeliest.
    padded, left = np.pad(proper, 1), 1 - np.minimum(proper, 1) ** 2 + 1e-3
    is_peak = (proper >= padded[:-2]) & (proper >= padded[2:])
    peaks = np.flatnonzero(is_peak & (left <= _AS_GOOD * left.min()))
    k = peaks[np.abs(offsets_s[near][peaks]).argmin()]
    between = np.minimum.accumulate(proper[peaks[0] : peaks[-1] + 1])[-1]
    return Guess(
        float(offsets_s[near][k]),
        Rotation.from_matrix(u[k] @ np.diag([1, 1, sign[k]]) @ vt[k]).as_quat(),
        float(proper[k]),
        float(mirrored.max()),
        float(proper[k] * np.sqrt(pose_power[k] / power[k])),
        bool(1 - between**2 > 2 * left[k]),
    )
