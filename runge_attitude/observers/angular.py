"""Angular acceleration from a stream of gyro samples."""

from itertools import pairwise

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.observers import polynomial
from runge_attitude.observers.differentiator import Differentiator
from runge_attitude.settings import Settings

# A window whose samples are all within this part of a period of even takes the fixed weights.
_EVEN_WITHIN = 1e-3


class AngularAcceleration:
    """The slope of a polynomial fitted to the gyro, by the `derivative_*` settings.

    No window spans a change of run, so the first and last few samples of each run get no value.
    """

    def __init__(self, settings: Settings) -> None:
        self._degree = settings.derivative_degree
        self._window = settings.derivative_window
        self._knot = settings.derivative_knot
        fit = Differentiator(1 / self._window, self._degree, self._window, self._knot, order=1)
        self._slope_over_span = fit.weights[1]
        self._offsets = np.arange(self._window + 1)
        self._fractions = self._offsets / self._window
        self.reset()

    def reset(self) -> None:
        """Forget the samples so far."""
        self._stamps_ns = self._sampled_ns = np.empty(0, np.int64)
        self._gyro = np.empty((0, 3))
        self._run: int | None = None

    def push(
        self, stamps_ns: Ints, sampled_ns: Ints, gyro: Floats, runs: Ints
    ) -> tuple[Ints, Floats]:
        """Take those columns of `Attitudes`; return the knots' stamps and (k, 3) rad/s² there."""
        if len(runs) == 1 and runs[0] == self._run:
            return self._extend(stamps_ns, sampled_ns, gyro)
        parts = [(np.empty(0, np.int64), np.empty((0, 3)))]
        for rows in split_runs(runs):
            if runs[rows.start] != self._run:
                self.reset()
                self._run = int(runs[rows.start])
            parts.append(self._extend(stamps_ns[rows], sampled_ns[rows], gyro[rows]))
        knots_ns, values = zip(*parts, strict=True)
        return np.concatenate(knots_ns), np.concatenate(values)

    def _extend(self, stamps_ns: Ints, sampled_ns: Ints, gyro: Floats) -> tuple[Ints, Floats]:
        stamps_ns = np.concatenate([self._stamps_ns, stamps_ns])
        sampled_ns = np.concatenate([self._sampled_ns, sampled_ns])
        gyro = np.concatenate([self._gyro, gyro])
        count = max(len(gyro) - self._window, 0)
        self._stamps_ns, self._sampled_ns = stamps_ns[count:], sampled_ns[count:]
        self._gyro = gyro[count:]
        knots_ns = stamps_ns[self._knot : self._knot + count]
        if count == 1:
            # The node's usual call, where setting up the general case would cost most of the time.
            elapsed = sampled_ns - sampled_ns[0]
            span = int(elapsed[-1])
            if np.abs(elapsed - span * self._fractions).max() * self._window <= _EVEN_WITHIN * span:
                return knots_ns, (self._slope_over_span @ gyro)[None] * (1e9 / span)
        values = np.empty((count, 3))
        step = (1 << 16) // self._window
        for first in range(0, count, step):
            rows = np.arange(first, min(first + step, count))[:, None] + self._offsets
            values[first : first + step] = self._slopes(sampled_ns[rows], gyro[rows])
        return knots_ns, values

    def _slopes(self, sampled_ns: Ints, gyro: Floats) -> Floats:
        """Fit (k, m) times and (k, m, 3) rates."""
        elapsed = sampled_ns - sampled_ns[:, :1]
        span = elapsed[:, -1:]
        taps = self._slope_over_span * (1e9 / span)
        offset = np.abs(elapsed - span * self._fractions).max(axis=1)
        uneven = offset * self._window > _EVEN_WITHIN * span[:, 0]
        if uneven.any():
            times_s = elapsed[uneven] * 1e-9
            taps[uneven] = polynomial.weights(times_s, times_s[:, self._knot], self._degree, 1)[
                :, 1
            ]
        return (taps[:, None] @ gyro)[:, 0]


class AccelerationColumns:
    """Pairs every row of a stream with its angular acceleration, NaN where no window fits.

    Rows come out in order, late by the samples after the knot. `flush` gives the last of them.
    """

    def __init__(self, settings: Settings) -> None:
        self._slopes = AngularAcceleration(settings)
        self._delay = settings.derivative_window - settings.derivative_knot
        self._held: Attitudes | None = None
        self._position = 0

    def push(self, attitudes: Attitudes) -> tuple[Attitudes, Floats]:
        """Take the next rows; return the k rows now complete and their (k, 3) rad/s²."""
        rows = attitudes if self._held is None else Attitudes.concatenate([self._held, attitudes])
        # Positions in the stream stand in for stamps, which may repeat.
        values = np.full((len(rows), 3), np.nan)
        positions = self._position + np.arange(len(rows) - len(attitudes), len(rows))
        knots, slopes = self._slopes.push(
            positions, attitudes.sampled_ns, attitudes.gyro, attitudes.runs
        )
        values[knots - self._position] = slopes
        count = max(len(rows) - self._delay, 0)
        self._held = rows[count:]
        self._position += count
        return rows[:count], values[:count]

    def flush(self) -> tuple[Attitudes, Floats] | None:
        """End the stream and return the rows still held, or None if nothing was ever pushed."""
        held, self._held = self._held, None
        self._slopes.reset()
        return None if held is None else (held, np.full((len(held), 3), np.nan))


def split_runs(runs: np.ndarray) -> list[slice]:
    """Return the stretches over which `runs` keeps one value."""
    edges = [0, *(np.flatnonzero(runs[1:] != runs[:-1]) + 1).tolist(), len(runs)]
    return [slice(a, b) for a, b in pairwise(edges) if b > a]
