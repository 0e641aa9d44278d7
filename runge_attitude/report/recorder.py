"""Gather what the report shows while a replay runs, in memory that does not grow with it."""

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats
from runge_attitude.estimator import Estimator
from runge_attitude.maths import quaternion
from runge_attitude.report.classical import ClassicalDifference
from runge_attitude.report.envelope import Envelope
from runge_attitude.report.episodes import TimeAxis
from runge_attitude.report.spectrum import ForceSpectrum, Spectrum
from runge_attitude.settings import Settings

STATES = ("absent", "fused", "rejected", "standby")


class Recorder:
    """Reduces those attitudes of a stream that lie within a range of time.

    Attributes:
        attitude: Roll, pitch and yaw in rad from -π to π, and then the same from 0 to 2π.
        innovations: For each aid, its rows, and there its three innovations and its state.
        motions: Rows, each with the weight of every motion there. There are none without aiding.
        sigma: The standard deviations of tilt, about its worse axis, and heading, in rad.
        bias: The gyro's, in rad/s.
        interval: From the stamp before, in s, within a run.
        last: The newest row.
    """

    def __init__(self, settings: Settings, axis: TimeAxis, range_s: tuple[float, float]) -> None:
        self.axis, self._range_s, start_s = axis, range_s, range_s[0]
        self.attitude, self.sigma = Envelope(6, start_s), Envelope(2, start_s)
        self.bias, self.interval = Envelope(3, start_s), Envelope(1, start_s)
        self.spectrum, self.force = Spectrum(), ForceSpectrum(settings, range_s)
        self.classical = ClassicalDifference(settings, start_s)
        self.last = Attitudes.empty(0)
        self._settings = settings
        self._count = 0
        self._period_s = self._squared_offsets = 0.0
        self._watched = -1
        self.motions: list[tuple[int, dict[str, float]]] = []
        self.innovations: dict[str, list[tuple[float, ...]]] = {}

    @property
    def span_s(self) -> tuple[float, float]:
        """The times that are shown."""
        start_s, end_s = self._range_s
        return start_s, max(min(end_s, self.axis.end_s), start_s + 1e-3)

    @property
    def jitter_s(self) -> float:
        """The RMS distance of the stamps from the sensor's even grid."""
        return float(np.sqrt(self._squared_offsets / self._count))

    def watch(self, estimator: Estimator) -> None:
        """Note the aids and the motion, ever more rarely away from the start of the range."""
        status = estimator.status
        from_start = abs(self._watched - int(self._range_s[0] * status.rate_hz))
        if status.samples - status.pending <= self._watched + from_start // 500:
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
        self.attitude.add(times_s, both_angles(rows.quaternions))
        self.sigma.add(times_s, sigmas(rows.covariances))
        self.bias.add(times_s, rows.gyro_bias)
        self.spectrum.add(rows.gyro)
        self.classical.add(times_s, (rows.gyro - rows.gyro_bias) * self._period_s)
        self._count += len(rows)
        self.last = rows[-1:]


def both_angles(quaternions: Floats) -> Floats:
    """Map (n, 4) attitudes to (n, 6) angles as `Recorder.attitude` has them."""
    angles = quaternion.to_roll_pitch_yaw(quaternions)
    return np.hstack([angles, angles % (2 * np.pi)])


def sigmas(covariances: Floats) -> Floats:
    """Map (n, 3, 3) covariances to (n, 2) deviations: of tilt about its worse axis, and heading."""
    xx, xy, yy, zz = (covariances[:, i, j] for i, j in ((0, 0), (0, 1), (1, 1), (2, 2)))
    return np.sqrt(np.column_stack([(xx + yy) / 2 + np.hypot((xx - yy) / 2, xy), zz]))
