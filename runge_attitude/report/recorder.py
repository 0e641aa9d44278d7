"""Gather what the report shows while a replay runs, in memory that does not grow with it."""

from collections.abc import Collection, Iterable

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.estimator import Estimator
from runge_attitude.maths import quaternion
from runge_attitude.report.comparison import ClassicalDifference, Comparison, compare
from runge_attitude.report.envelope import Envelope
from runge_attitude.report.episodes import TimeAxis
from runge_attitude.report.spectrum import Spectrum
from runge_attitude.settings import Settings

STATES = ("absent", "fused", "rejected", "standby")
_KEPT_ROWS = 20_000
_KEPT = np.dtype([("time_s", "f8"), ("stamp_ns", "i8"), ("quaternion", "f8", 4)])


class Recorder:
    """Reduces a stream of attitudes.

    Attributes:
        attitude: Roll, pitch and yaw in rad from -π to π, and then the same from 0 to 2π.
        innovations: For each aid, its rows, and there its three innovations and its state.
        motions: Rows, each with the weight of every motion there. There are none without aiding.
        sigma: The standard deviations of tilt, about its worse axis, and heading, in rad.
        bias: The gyro's, in rad/s.
        interval: From the stamp before, in s, within a run.
        kept: Evenly picked rows.
        last: The newest row.
        comparison: Set by `compare`.
    """

    def __init__(self, settings: Settings, axis: TimeAxis) -> None:
        self.axis = axis
        self.attitude, self.sigma = Envelope(6), Envelope(2)
        self.bias, self.interval = Envelope(3), Envelope(1)
        self.spectrum, self.classical = Spectrum(), ClassicalDifference(settings)
        self.kept = np.empty(0, _KEPT)
        self.last = Attitudes.empty(0)
        self.comparison: Comparison | None = None
        self._settings = settings
        self._count, self._every = 0, 1
        self._period_s = self._squared_offsets = 0.0
        self._watched = -1
        self.motions: list[tuple[int, dict[str, float]]] = []
        self.innovations: dict[str, list[tuple[float, ...]]] = {}

    @property
    def jitter_s(self) -> float:
        """The RMS distance of the stamps from the sensor's even grid."""
        return float(np.sqrt(self._squared_offsets / self._count))

    def watch(self, estimator: Estimator) -> None:
        """Note the aids and the motion, ever more rarely."""
        status = estimator.status
        if status.samples - status.pending <= self._watched + self._watched // 500:
            return
        self._watched = status.samples - status.pending
        for name, aid in estimator.aids.items():
            known = aid.innovation if aid.state in ("fused", "rejected") else (np.nan,) * 3
            noted = self._watched, *known, STATES.index(aid.state)
            self.innovations.setdefault(name, []).append(noted)
        if self._settings.aiding != "none":
            self.motions.append((self._watched, estimator.motion))

    def motion_series(self) -> tuple[Floats, dict[str, Floats]]:
        """Return (k,) times, and each motion's (k,) weights."""
        rows, weights = zip(*self.motions, strict=True)
        times_s = self.axis.times_s(rows)
        return times_s, {name: np.array([each[name] for each in weights]) for name in weights[0]}

    def aid_series(self, name: str) -> tuple[Floats, Floats, Floats]:
        """Return (k,) times, (k, 3) innovations that are NaN while absent, and (k,) `STATES`."""
        noted = np.array(self.innovations[name])
        return self.axis.times_s(noted[:, 0]), noted[:, 1:4], noted[:, 4]

    def add(self, rows: Attitudes, times_s: Floats) -> None:
        """Take the next rows, which are at these times on the axis."""
        if not len(rows):
            return
        before = self.last if len(self.last) else rows[:1]
        steps_s = np.diff(rows.sampled_ns, prepend=before.sampled_ns) * 1e-9
        within = (np.diff(rows.runs, prepend=before.runs) == 0) & (steps_s > 0)
        if within.any():
            self._period_s = float(np.median(steps_s[within]))
        intervals_s = np.diff(rows.stamps_ns, prepend=before.stamps_ns) * 1e-9
        self.interval.add(times_s, np.where(within, intervals_s, np.nan)[:, None])
        self._squared_offsets += float(np.sum(((rows.stamps_ns - rows.sampled_ns) * 1e-9) ** 2))
        angles = quaternion.to_roll_pitch_yaw(rows.quaternions)
        self.attitude.add(times_s, np.hstack([angles, angles % (2 * np.pi)]))
        self.sigma.add(times_s, sigmas(rows.covariances))
        self.bias.add(times_s, rows.gyro_bias)
        self.spectrum.add(rows.gyro)
        self.classical.add(times_s, (rows.gyro - rows.gyro_bias) * self._period_s)
        self._keep(times_s, rows)
        self.last = rows[-1:]

    def compare(
        self, name: str, reference: Iterable[tuple[Ints, Floats]], faults: Collection[str]
    ) -> None:
        """Compare the kept rows with a reference's stamps and quaternions."""
        is_relative = self._settings.aiding == "none" or "no_gravity" in faults
        is_relative |= "no_accel" in faults
        stamps_ns, estimate = self.kept["stamp_ns"], self.kept["quaternion"]
        self.comparison = compare(stamps_ns, estimate, name, reference, is_relative)

    def _keep(self, times_s: Floats, rows: Attitudes) -> None:
        picked = np.arange(-self._count % self._every, len(rows), self._every)
        kept = np.empty(len(picked), _KEPT)
        kept["time_s"] = times_s[picked]
        kept["stamp_ns"], kept["quaternion"] = rows.stamps_ns[picked], rows.quaternions[picked]
        self.kept = np.append(self.kept, kept)
        self._count += len(rows)
        while len(self.kept) > _KEPT_ROWS:
            self.kept, self._every = self.kept[::2], 2 * self._every


def sigmas(covariances: Floats) -> Floats:
    """Map (n, 3, 3) covariances to (n, 2) deviations: of tilt about its worse axis, and heading."""
    xx, xy, yy, zz = (covariances[:, i, j] for i, j in ((0, 0), (0, 1), (1, 1), (2, 2)))
    return np.sqrt(np.column_stack([(xx + yy) / 2 + np.hypot((xx - yy) / 2, xy), zz]))
