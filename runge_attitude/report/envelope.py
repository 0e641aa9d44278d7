"""A series of any length, reduced to what a plot can show without hiding a spike."""

import numpy as np

from runge_attitude.checks.arrays import Floats

BINS = 800


class Envelope:
    """The least and greatest value of each channel in even bins of time, which widen as needed."""

    def __init__(self, channels: int, start_s: float) -> None:
        self._start_s, self._width_s = start_s, 1e-5
        self._low, self._high = np.full((2, BINS, channels), np.nan)

    def add(self, times_s: Floats, values: Floats) -> None:
        """Take (n,) times from `start_s` that never fall, and (n, channels) values or NaN."""
        if not len(times_s):
            return
        times_s = times_s - self._start_s
        while times_s[-1] >= BINS * self._width_s:
            self._width_s *= 2
            for bound, pick in ((self._low, np.fmin), (self._high, np.fmax)):
                bound[: BINS // 2], bound[BINS // 2 :] = pick(bound[::2], bound[1::2]), np.nan
        bins, starts = np.unique((times_s // self._width_s).astype(int), return_index=True)
        for bound, pick in ((self._low, np.fmin), (self._high, np.fmax)):
            bound[bins] = pick(bound[bins], pick.reduceat(values, starts))

    def bands(self) -> tuple[Floats, Floats, Floats]:
        """Return (k,) times and (k, channels) lows and highs, with a row of NaN in each gap."""
        bins = np.flatnonzero(np.isfinite(self._low).any(axis=1))
        if len(bins) > 1:
            steps = np.diff(bins)
            bins = np.union1d(bins, bins[:-1][steps > 4 * np.median(steps)] + 1)
        return self._start_s + (bins + 0.5) * self._width_s, self._low[bins], self._high[bins]
