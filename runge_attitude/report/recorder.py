"""Gather what the report shows while a replay runs, in memory that does not grow with it."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.estimator import Estimator
from runge_attitude.maths import quaternion
from runge_attitude.report.comparison import ClassicalDifference, Comparison, compare
from runge_attitude.report.envelope import Envelope
from runge_attitude.report.spectrum import Spectrum
from runge_attitude.settings import Settings

# A longer gap or step of the clock is drawn this long, to leave room for the data.
LONGEST_GAP_S = 60.0
_KEPT_ROWS = 20_000
_KEPT = np.dtype([("row", "i8"), ("time_s", "f8"), ("stamp_ns", "i8"), ("quaternion", "f8", 4)])


class Recorder:
    """Reduces a stream of attitudes. Its time axis starts at 0 and never steps back.

    Attributes:
        attitude: Roll, pitch and yaw in rad, unwrapped.
        innovations: For each aid, its rows and its innovations on three axes there.
        motions: Rows, each with the weight of every motion there. There are none without aiding.
        sigma: The standard deviations of tilt, about its worse axis, and heading, in rad.
        bias: The gyro's, in rad/s.
        interval: From the stamp before, in s, within a run.
        kept: Evenly picked rows.
        last: The newest row.
        comparison: Set by `compare`.
    """

    def __init__(self, settings: Settings) -> None:
        self.attitude, self.sigma = Envelope(3), Envelope(2)
        self.bias, self.interval = Envelope(3), Envelope(1)
        self.spectrum, self.classical = Spectrum(), ClassicalDifference(settings)
        self.kept = np.empty(0, _KEPT)
        self.last = Attitudes.empty(0)
        self.comparison: Comparison | None = None
        self.end_s = 0.0
        self._settings = settings
        self._count, self._every = 0, 1
        self._period_s = self._squared_offsets = 0.0
        self._faults: dict[str, int] = {}
        self._fault_rows: dict[str, list[int]] = {}
        self._watched = 0
        self._angles = np.empty((0, 3))
        self.motions: list[tuple[int, dict[str, float]]] = []
        self.innovations: dict[str, list[tuple[float, ...]]] = {}

    @property
    def stride(self) -> int:
        """How many samples may pass between two calls of `watch`."""
        return max(8, self._watched // 500)

    @property
    def jitter_s(self) -> float:
        """The RMS distance of the stamps from the sensor's even grid."""
        return float(np.sqrt(self._squared_offsets / self._count))

    def watch(self, estimator: Estimator) -> None:
        """Note the faults that have occurred since the last call, the aids and the motion."""
        faults, status = estimator.faults, estimator.status
        self._watched = status.samples - status.pending
        for name, count in faults.items():
            if count != self._faults.get(name):
                self._fault_rows.setdefault(name, []).append(self._watched)
        self._faults = faults
        for name, aid in estimator.aids.items():
            known = aid.innovation if aid.state != "absent" else (np.nan,) * 3
            self.innovations.setdefault(name, []).append((self._watched, *known))
        if self._settings.aiding != "none":
            self.motions.append((self._watched, estimator.motion))

    def motion_series(self) -> tuple[Floats, dict[str, Floats]]:
        """Return (k,) times, and each motion's (k,) weights."""
        rows, weights = zip(*self.motions, strict=True)
        times_s = self._times_s(rows)
        return times_s, {name: np.array([each[name] for each in weights]) for name in weights[0]}

    def innovation_series(self, name: str) -> tuple[Floats, Floats]:
        """Return (k,) times and (k, 3) innovations, NaN while the aid was absent."""
        noted = np.array(self.innovations[name])
        return self._times_s(noted[:, 0]), noted[:, 1:]

    def fault_times_s(self, name: str) -> Floats:
        """Return about when a fault was noticed."""
        return self._times_s(self._fault_rows[name])

    def add(self, rows: Attitudes) -> None:
        """Take the next rows."""
        if not len(rows):
            return
        before = self.last if len(self.last) else rows[:1]
        steps_s = np.diff(rows.sampled_ns, prepend=before.sampled_ns) * 1e-9
        times_s = self.end_s + np.cumsum(np.clip(steps_s, 0, LONGEST_GAP_S))
        within = (np.diff(rows.runs, prepend=before.runs) == 0) & (steps_s > 0)
        if within.any():
            self._period_s = float(np.median(steps_s[within]))
        intervals_s = np.diff(rows.stamps_ns, prepend=before.stamps_ns) * 1e-9
        self.interval.add(times_s, np.where(within, intervals_s, np.nan)[:, None])
        self._squared_offsets += float(np.sum(((rows.stamps_ns - rows.sampled_ns) * 1e-9) ** 2))
        self._add_angles(times_s, rows.quaternions)
        self.sigma.add(times_s, sigmas(rows.covariances))
        self.bias.add(times_s, rows.gyro_bias)
        self.spectrum.add(rows.gyro)
        self.classical.add(times_s, (rows.gyro - rows.gyro_bias) * self._period_s)
        self._keep(times_s, rows)
        self.last, self.end_s = rows[-1:], float(times_s[-1])

    def compare(self, name: str, reference: Iterable[tuple[Ints, Floats]]) -> None:
        """Compare the kept rows with a reference's stamps and quaternions."""
        is_relative = self._settings.aiding == "none" or "no_gravity" in self._faults
        is_relative |= "no_accel" in self._faults
        stamps_ns, estimate = self.kept["stamp_ns"], self.kept["quaternion"]
        self.comparison = compare(stamps_ns, estimate, name, reference, is_relative)

    def _times_s(self, rows: ArrayLike) -> Floats:
        return np.interp(np.asarray(rows, float), self.kept["row"], self.kept["time_s"])

    def _add_angles(self, times_s: Floats, quaternions: Floats) -> None:
        angles = np.vstack([self._angles, quaternion.to_roll_pitch_yaw(quaternions)])
        angles = np.unwrap(angles, axis=0)[len(self._angles) :]
        self.attitude.add(times_s, angles)
        self._angles = angles[-1:]

    def _keep(self, times_s: Floats, rows: Attitudes) -> None:
        picked = np.arange(-self._count % self._every, len(rows), self._every)
        kept = np.empty(len(picked), _KEPT)
        kept["row"], kept["time_s"] = self._count + picked, times_s[picked]
        kept["stamp_ns"], kept["quaternion"] = rows.stamps_ns[picked], rows.quaternions[picked]
        self.kept = np.append(self.kept, kept)
        self._count += len(rows)
        while len(self.kept) > _KEPT_ROWS:
            self.kept, self._every = self.kept[::2], 2 * self._every


def sigmas(covariances: Floats) -> Floats:
    """Map (n, 3, 3) covariances to (n, 2) deviations: of tilt about its worse axis, and heading."""
    xx, xy, yy, zz = (covariances[:, i, j] for i, j in ((0, 0), (0, 1), (1, 1), (2, 2)))
    return np.sqrt(np.column_stack([(xx + yy) / 2 + np.hypot((xx - yy) / 2, xy), zz]))
