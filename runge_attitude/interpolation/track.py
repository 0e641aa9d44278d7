"""A recorded attitude series, dropouts and all, as a function of integer stamps."""

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats, Ints, as_rows, as_stamps
from runge_attitude.errors import AttitudeError
from runge_attitude.interpolation.kinematics import steps_between
from runge_attitude.interpolation.methods import check_method, interpolate_attitude, unit_series
from runge_attitude.interpolation.synchronizer import Resampled
from runge_attitude.observers.angular import split_runs
from runge_attitude.observers.polynomial import fit_windows

# One lost row is bridged, and two are a dropout. The usual interval is taken high in the
# distribution, so that stamps which jitter or come in bursts are not cut to pieces.
_DROPOUT_INTERVALS = 2.5
_USUAL_QUANTILE = 0.9
# Long runs are fitted in blocks, to bound the memory. No method feels a row beyond the margin,
# but for LQI, which counts its turns from the start of each block.
_BLOCK = 1 << 15
_MARGIN = 64
_SMOOTHING_DEGREE = 4


class Track:
    """Interpolates within each unbroken run of a series, and never between or beyond them.

    Args:
        stamps_ns: (n,) that never go back. Of rows with the same stamp the first is used.
        quaternions: (n, 4) x y z w. Rows that are zero or not finite count as lost.
        runs: (n,) a number that changes wherever the series is known to break.
        max_gap_s: the longest interval that is not a dropout. By default, 2.5 usual intervals.
        method: one of `METHODS`.

    Attributes:
        spans_ns: (r, 2) the first and last stamp of each run.
        max_gap_s: as given, or as found.
        lost: how many rows had no attitude.
        repeated: how many rows were left out for repeating a stamp.
    """

    def __init__(
        self,
        stamps_ns: ArrayLike,
        quaternions: ArrayLike,
        runs: Ints | None = None,
        max_gap_s: float | None = None,
        method: str = "auto",
    ) -> None:
        self._method = check_method(method)
        stamps_ns = as_stamps("stamps_ns", stamps_ns)
        quaternions = as_rows("quaternions", quaternions, 4, len(stamps_ns))
        known = np.flatnonzero(np.isfinite(quaternions).all(axis=1) & quaternions.any(axis=1))
        rows = _rising(stamps_ns, known)
        self.lost, self.repeated = len(stamps_ns) - len(known), len(known) - len(rows)
        if len(rows) < 2:
            raise AttitudeError(
                f"Interpolation needs at least 2 attitudes at different times, not {len(rows)}"
            )
        self._ns, self._keys = stamps_ns[rows], unit_series(quaternions[rows])

        intervals_s = np.diff(self._ns) * 1e-9
        usual_s = float(np.sort(intervals_s)[int(_USUAL_QUANTILE * (len(intervals_s) - 1))])
        self.max_gap_s = max_gap_s or _DROPOUT_INTERVALS * usual_s
        broken = intervals_s > self.max_gap_s * (1 + 1e-12)
        if runs is not None:
            broken |= np.diff(runs[rows]) != 0
        self._run_of_row = np.append(0, np.cumsum(broken))
        self._runs = split_runs(self._run_of_row)
        ends = np.array([(run.start, run.stop - 1) for run in self._runs])
        self.spans_ns: Ints = self._ns[ends]

    def covers(self, stamps_ns: Ints) -> np.ndarray:
        """Return which of the (k,) stamps lie within a run."""
        run = np.searchsorted(self.spans_ns[:, 0], stamps_ns, side="right") - 1
        return (run >= 0) & (stamps_ns <= self.spans_ns[run, 1])

    def at(self, stamps_ns: ArrayLike, rates: bool = False, smooth_s: float = 0.0) -> Resampled:
        """Answer (k,) stamps in any order, with NaN for those that no run covers.

        With `smooth_s`, the rates come from a least-squares quartic over about that many seconds
        instead of from the curve. They are NaN in a run that is shorter than that.
        """
        stamps_ns = as_stamps("stamps_ns", stamps_ns)
        values = np.full((len(stamps_ns), 10 if rates or smooth_s else 4), np.nan)
        wanted = np.flatnonzero(self.covers(stamps_ns))
        wanted = wanted[np.argsort(stamps_ns[wanted], kind="stable")]
        before = np.searchsorted(self._ns, stamps_ns[wanted], side="right") - 1
        for group in split_runs(self._run_of_row[before] + before // _BLOCK):
            rows, row = wanted[group], before[group.start]
            if smooth_s:
                values[rows, :4] = self._interpolate(stamps_ns[rows], row, False)
                values[rows, 4:] = self._smooth_rates(stamps_ns[rows], row, smooth_s)
            else:
                values[rows] = self._interpolate(stamps_ns[rows], row, rates)
        return Resampled(stamps_ns, values[:, :4], values[:, 4:])

    def _around(self, row: int, margin: int, stamps_ns: Ints) -> tuple[Floats, Floats, Floats]:
        """Return the times and keys of the block of `row`, and `stamps_ns` on the same clock."""
        run, start = self._runs[self._run_of_row[row]], row - row % _BLOCK
        rows = slice(max(start - margin, run.start), min(start + _BLOCK + margin, run.stop))
        origin_ns = self._ns[rows.start]
        return (self._ns[rows] - origin_ns) * 1e-9, self._keys[rows], (stamps_ns - origin_ns) * 1e-9

    def _interpolate(self, stamps_ns: Ints, row: int, rates: bool) -> Floats:
        times_s, keys, instants = self._around(row, _MARGIN, stamps_ns)
        if len(keys) == 1:
            return np.append(keys, np.full(6 * rates, np.nan))
        curve = interpolate_attitude(times_s, keys, self._method)
        parts = [curve.__call__, curve.angular_velocity, curve.angular_acceleration]
        return np.hstack([part(instants) for part in parts[: 1 + 2 * rates]])

    def _smooth_rates(self, stamps_ns: Ints, row: int, smooth_s: float) -> Floats:
        """Differentiate the running sum of the body's steps, which no number of turns upsets."""
        run = self._runs[self._run_of_row[row]]
        intervals = run.stop - run.start - 1
        duration_s = (self._ns[run.stop - 1] - self._ns[run.start]) * 1e-9
        half = round(min(smooth_s / duration_s, 2) * intervals / 2) if intervals else 0
        # With fewer samples than this the polynomial would all but pass through the noise.
        half = max(half, _SMOOTHING_DEGREE // 2 + 1)
        if 2 * half > intervals:
            return np.full(6, np.nan)
        times_s, keys, instants = self._around(row, 2 * half + 1, stamps_ns)
        turned = np.vstack([np.zeros(3), np.cumsum(steps_between(keys), axis=0)])
        # An instant that is halfway goes with the earlier row, whatever the rounding.
        nearest = np.searchsorted(times_s[:-1] + np.diff(times_s) * (0.5 + 2**-20), instants)
        starts = np.clip(nearest - half, 0, len(keys) - 2 * half - 1)
        fitted = fit_windows(times_s, turned, starts, instants, _SMOOTHING_DEGREE, 2 * half, 2)
        return np.hstack(list(fitted[1:]))


def _rising(stamps_ns: Ints, rows: np.ndarray) -> np.ndarray:
    """Return those `rows` that bring a new stamp, refusing any that goes back."""
    steps_ns = np.diff(stamps_ns[rows])
    if (steps_ns < 0).any():
        step = np.argmax(steps_ns < 0)
        raise AttitudeError(
            f"The stamps go back by {-steps_ns[step] * 1e-9:.9g} s at row {rows[step + 1]} "
            f"(stamp {stamps_ns[rows[step + 1]]} ns). Sort the series, or cut it there"
        )
    return np.append(rows[:1], rows[1:][steps_ns > 0])
