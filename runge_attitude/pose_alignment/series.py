"""The two series of attitudes that are compared: the integrated gyro's, and the poses."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import AttitudeError
from runge_attitude.interpolation.kinematics import steps_between
from runge_attitude.interpolation.methods import interpolate_attitude
from runge_attitude.maths import quaternion
from runge_attitude.observers.angular import split_runs

KEYFRAME_S = 0.004  # the IMU's attitudes are thinned to this, which bounds the memory
POSE_S = 0.045  # the same for the poses, whose errors are alike over shorter times
_SENSITIVITY_S = 0.02
_LONGEST_S = 86_400.0  # from the middle of a series: a stamp beyond that is wild
_PAIRS = ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2))


class Poses(NamedTuple):
    """(k,) rising times in s, and (k, 4) unit quaternions."""

    times_s: Floats
    quaternions: Floats

    @classmethod
    def of(cls, stamps_ns: Ints, quaternions: Floats, origin_ns: int) -> "Poses":
        """Sort and thin a series, and leave out the rows that have no attitude."""
        with np.errstate(over="ignore", invalid="ignore"):
            known = np.abs(np.linalg.norm(quaternions, axis=1) - 1) < 0.5
        if known.sum() < 10:
            raise AttitudeError(f"There are {known.sum()} poses with a unit quaternion, too few")
        times_s = stamps_ns[known] * 1e-9 - origin_ns * 1e-9
        rows = _thinned(times_s, POSE_S)
        return cls(times_s[rows], quaternion.normalize(quaternions[known][rows]))


class Integrated:
    """The IMU's attitude at any instant within its unbroken runs, in s from `origin_ns`.

    Attributes:
        spans_s: (r, 2) the first and the last time of each run.
        period_s: between its samples.
    """

    def __init__(self, pieces: Iterable[tuple[Ints, Floats, Ints]]) -> None:
        """Each piece has times in ns, quaternions and runs."""
        self.period_s = 0.0
        parts = [self._keyframes(*piece) for piece in pieces if len(piece[0])]
        if sum(len(part[0]) for part in parts) < 10:
            raise AttitudeError("The IMU has too few samples")
        stamps_ns, keys, runs = map(np.concatenate, zip(*parts, strict=True))
        self.origin_ns = int(np.sort(stamps_ns)[len(stamps_ns) // 2])
        times_s = stamps_ns * 1e-9 - self.origin_ns * 1e-9
        # After a step back of the clock, the times that come twice are left out.
        usable = np.abs(times_s) < _LONGEST_S
        latest = np.maximum.accumulate(np.where(usable, times_s, -np.inf))
        usable &= times_s > np.append(-np.inf, latest[:-1])
        self._times_s, self._keys, runs = times_s[usable], keys[usable], runs[usable]
        found = [run for run in split_runs(runs) if run.stop - run.start > 1]
        if not found:
            raise AttitudeError("The IMU has no two samples in a row")
        self.spans_s: Floats = self._times_s[[(run.start, run.stop - 1) for run in found],]
        self._curves = [interpolate_attitude(self._times_s[run], self._keys[run]) for run in found]
        steps = steps_between(self._keys) * (np.diff(runs) == 0)[:, None]
        self._turned = np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])
        self._sum_sensitivities()

    def run_at(self, times_s: Floats) -> Ints:
        """Return the run of each time, or -1."""
        run = np.searchsorted(self.spans_s[:, 0], times_s, side="right") - 1
        return np.where((run >= 0) & (times_s <= self.spans_s[run, 1]), run, -1)

    def at(self, times_s: Floats) -> Floats:
        """Map rising times to quaternions. Outside the runs, they are the identity."""
        runs, found = self.run_at(times_s), np.tile(quaternion.IDENTITY, (len(times_s), 1))
        for rows in split_runs(runs):
            if (run := runs[rows.start]) >= 0:
                found[rows] = self._curves[run](times_s[rows])
        return found

    def mean_rates(self, starts_s: Floats, ends_s: Floats) -> Floats:
        """Return the (k, 3) means of the rate between pairs of times."""
        first, last = (_interpolated(t, self._times_s, self._turned) for t in (starts_s, ends_s))
        return (last - first) / (ends_s - starts_s)[:, None]

    def sensitivities(self, times_s: Floats) -> Floats:
        """Return (k, 3, 9): how far it has turned for each unit of the gyro's errors.

        Those are its bias, and the six entries of a symmetric error of scale.
        """
        return _interpolated(times_s, self._knots_s, self._sums).reshape(-1, 3, 9)

    def _keyframes(self, stamps_ns: Ints, keys: Floats, runs: Ints) -> tuple[Ints, Floats, Ints]:
        if len(stamps_ns) > 1:
            self.period_s = float(np.median(np.diff(stamps_ns))) * 1e-9
        known = np.isfinite(keys).all(axis=1) & keys.any(axis=1)
        rows = np.flatnonzero(known)[:: max(round(KEYFRAME_S / max(self.period_s, 1e-6)), 1)]
        return stamps_ns[rows], quaternion.normalize(keys[rows]), runs[rows]

    def _sum_sensitivities(self) -> None:
        knots = _thinned(self._times_s, _SENSITIVITY_S)
        self._knots_s, steps = self._times_s[knots], np.diff(self._turned[knots], axis=0)
        middles = quaternion.multiply(
            self._keys[knots[:-1]], quaternion.from_rotation_vector(steps / 2)
        )
        errors = np.zeros((len(steps), 3, 9))
        errors[:, range(3), range(3)] = np.diff(self._knots_s)[:, None]
        for k, (i, j) in enumerate(_PAIRS):
            errors[:, i, 3 + k], errors[:, j, 3 + k] = steps[:, j], steps[:, i]
        turns = (Rotation.from_quat(middles).as_matrix() @ errors).reshape(-1, 27)
        self._sums = np.vstack([np.zeros(27), np.cumsum(turns, axis=0)])


def _thinned(times_s: Floats, least_s: float) -> Ints:
    """Return the first row in each cell of time, in the order of time."""
    return np.unique(times_s // least_s, return_index=True)[1]


def _interpolated(times_s: Floats, knots_s: Floats, values: Floats) -> Floats:
    before = np.clip(np.searchsorted(knots_s, times_s) - 1, 0, len(knots_s) - 2)
    share = np.clip((times_s - knots_s[before]) / (knots_s[before + 1] - knots_s[before]), 0, 1)
    return values[before] + share[:, None] * (values[before + 1] - values[before])
