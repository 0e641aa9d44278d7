"""What every interpolation method returns."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats, as_floats, require_finite
from runge_attitude.errors import AttitudeError
from runge_attitude.interpolation.kinematics import Motion

# Maps (k,) instants and a number of derivatives to the motion there.
Evaluator = Callable[[Floats, int], Motion]

# Instants evaluated together: few enough that the temporaries stay in the cache.
_BLOCK = 4096


class Curve:
    """An attitude as a function of time, defined on `span_s` and never extrapolated.

    Instants may have any shape and order. The result has their shape, plus one axis.
    """

    def __init__(self, span_s: tuple[float, float], evaluate: Evaluator) -> None:
        self.span_s = span_s
        self._evaluate = evaluate

    def __call__(self, times_s: ArrayLike) -> Floats:
        """Return unit quaternions x y z w, continuous in sign from the first keyframe on."""
        return self._sample(times_s, 0)

    def angular_velocity(self, times_s: ArrayLike) -> Floats:
        """Return the rate in rad/s about the body's axes, as a gyro would measure it."""
        return self._sample(times_s, 1)

    def angular_acceleration(self, times_s: ArrayLike) -> Floats:
        """Return the time derivative of `angular_velocity`, in rad/s²."""
        return self._sample(times_s, 2)

    def _sample(self, times_s: ArrayLike, order: int) -> Floats:
        times_s = as_floats("times_s", times_s)
        instants = self._inside(times_s.ravel())
        width = 3 if order else 4
        result = np.empty((len(instants), width))
        for start in range(0, len(instants), _BLOCK):
            block = slice(start, start + _BLOCK)
            result[block] = self._evaluate(instants[block], order)[order]
        if order == 0:  # A curve that swings through many turns loses its length to rounding.
            result /= np.linalg.norm(result, axis=1, keepdims=True)
        return result.reshape(*times_s.shape, width)

    def _inside(self, instants: Floats) -> Floats:
        require_finite("times_s", instants)
        first, last = self.span_s
        inside = np.clip(instants, first, last)
        # An end of the span that was computed another way may miss it by rounding.
        outside = np.abs(instants - inside) > 4 * np.spacing(max(abs(first), abs(last)))
        if outside.any():
            raise AttitudeError(
                f"Instant {float(instants[outside][0])} s is outside the keyframes' span, "
                f"{first} to {last} s"
            )
        return inside


def locate(times_s: Floats, instants: Floats) -> tuple[np.ndarray, Floats, Floats]:
    """Return for each instant its interval, the fraction of it gone by, and its length in s."""
    interval = np.searchsorted(times_s[1:-1], instants, side="right")
    start = times_s[interval]
    length = times_s[interval + 1] - start
    return interval, (instants - start) / length, length
