"""Derivatives from a sliding least-squares polynomial, for a whole signal or a stream."""

import numbers
import sys

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats, as_floats, require_finite
from runge_attitude.errors import AttitudeError
from runge_attitude.observers import polynomial

_LONGEST_WINDOW = 10_000_000


def differentiate(
    y: ArrayLike, dt: ArrayLike, degree: int = 4, window: int = 8, knot: int = 5, order: int = 3
) -> Floats:
    """Return (order + 1, len(y) - window, ...): column i is y and its derivatives at i + knot.

    Args:
        y: (n, ...) samples.
        dt: the sample period in s, or the (n,) times of uneven samples.
        degree: of the polynomial. Signals of that degree are differentiated exactly.
        window: the sample intervals that it is fitted over, so window + 1 samples.
        knot: the sample of the window, from 0 for the oldest, at which it is read.
        order: the highest derivative wanted.
    """
    dt = as_floats("dt", dt)
    stream = Differentiator(None if dt.ndim else float(dt), degree, window, knot, order)
    derivatives = stream.push(y, polynomial.as_times("dt", dt) if dt.ndim else None)
    if not derivatives.shape[1]:
        count = len(np.asarray(y))
        raise AttitudeError(f"A window of {window} needs {window + 1} samples, but y has {count}")
    return derivatives


class Differentiator:
    """The streaming twin of `differentiate`. With `dt=None`, samples come with their times."""

    def __init__(
        self, dt: float | None, degree: int = 4, window: int = 8, knot: int = 5, order: int = 3
    ) -> None:
        if dt is not None and not (isinstance(dt, numbers.Real) and 0 < dt <= sys.float_info.max):
            raise AttitudeError(f"dt must be a positive number of seconds, not {dt}")
        self.dt = dt
        self.window = _whole("window", window, 1, ("the limit", _LONGEST_WINDOW))
        self.degree = _whole("degree", degree, 0, ("window", window))
        self.knot = _whole("knot", knot, 0, ("window", window))
        self.order = _whole("order", order, 0, ("degree", degree))
        samples = np.arange(self.window + 1.0)[None]
        taps = polynomial.weights(samples, samples[:, self.knot], self.degree, self.order)[0]
        #: (order + 1, window + 1) weights for even samples, oldest first; per sample without `dt`.
        self.weights: Floats = taps / (dt or 1.0) ** np.arange(self.order + 1.0)[:, None]
        if not np.isfinite(self.weights).all():
            raise AttitudeError(f"dt ({dt}) is too small for a derivative of order {order}")
        self.reset()

    @property
    def delay(self) -> int:
        """How many samples a result lies behind the newest one."""
        return self.window - self.knot

    @property
    def delay_s(self) -> float:
        """The delay in seconds."""
        if self.dt is None:
            raise AttitudeError("Without dt the delay is known only in samples: use delay")
        return self.delay * self.dt

    @property
    def noise_gain(self) -> Floats:
        """The (order + 1,) standard deviations that white noise of 1 causes, by `weights`."""
        return np.hypot.reduce(self.weights, axis=1)

    def reset(self) -> None:
        """Forget the samples so far, as after a gap."""
        self._held: Floats | None = None
        self._held_s = np.empty(0)

    def push(self, y: ArrayLike, times_s: ArrayLike | None = None) -> Floats:
        """Take (n, ...) samples, and return (order + 1, k, ...) for the k windows they complete."""
        if (times_s is None) == (self.dt is None):
            raise AttitudeError("Give either dt or times_s, and not both")
        samples = join_samples(self._held, y)
        count = max(len(samples) - self.window, 0)
        if times_s is not None:
            new_s = polynomial.as_times("times_s", times_s)
            times = np.concatenate([self._held_s, new_s])
            if len(times) != len(samples):
                given = len(samples) - len(self._held_s)
                raise AttitudeError(f"There are {len(new_s)} times for {given} samples")
            if len(new_s) and len(self._held_s) and new_s[0] <= self._held_s[-1]:
                raise AttitudeError("times_s must rise from call to call; reset() after a jump")
            starts = np.arange(count)
            at = times[starts + self.knot]
            result = polynomial.fit_windows(
                times, samples, starts, at, self.degree, self.window, self.order
            )
        elif count:
            windows = sliding_window_view(samples, self.window + 1, axis=0)
            result = np.einsum("nm,k...m->nk...", self.weights, windows)
        else:
            result = np.empty((self.order + 1, 0, *samples.shape[1:]))
        require_finite("The derivative of so large a y", result.swapaxes(0, 1))
        if times_s is not None:
            self._held_s = times[count:].copy()
        self._held = samples[count:].copy() if len(samples) else None
        return result


def join_samples(held: Floats | None, y: ArrayLike) -> Floats:
    """Check new samples, and put them after those held from earlier calls."""
    y = as_floats("y", y)
    if not y.ndim:
        raise AttitudeError("y must have one row for each sample, even if there is only one")
    require_finite("y", y)
    if held is None:
        return y
    if not len(y):
        return held
    if y.shape[1:] != held.shape[1:]:
        raise AttitudeError(f"Samples had shape {held.shape[1:]}, but now {y.shape[1:]}")
    return np.concatenate([held, y])


def _whole(name: str, value: int, low: int, high: tuple[str, int] | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < low:
        raise AttitudeError(f"{name} must be a whole number of at least {low}, not {value!r}")
    if high and value > high[1]:
        raise AttitudeError(f"{name} ({value}) must not exceed {high[0]} ({high[1]})")
    return int(value)
