"""What the rate about the vertical says of the gyro's bias, as a point-mass filter.

The gyro reads the bias plus the true rate of turn, so two facts about turns are evidence:

- A body stands or goes straight more often than it holds any one rate of turn. The likelihood of a
  bias therefore rises with the time for which the gyro has read it, but only up to a limit.
- Left and right turns mostly cancel, so the mean reading is near the bias.
"""

import math

from runge_attitude.fusion.tuning import fitted

POINTS = 401
KNEE = 0.002  # rad/s: the grid is even within this of its middle, and logarithmic beyond
WIDEST = 0.45  # rad/s: data sheets allow an uncalibrated gyro 20°/s
BLOCK_S = 1.0  # of readings that are taken as one rate
FORGET_S = 400.0  # after which a warming gyro has another bias
LEAST_WIDTH = 1.2e-4  # rad/s: the noise of a consumer gyro's mean over a block
PASSING = 0.02  # rad/s: a block whose rate varies by more passes through it, and does not dwell
LEAST_MEAN_TURN = 0.004  # rad/s by which even a steady mean rate of turn may be off zero


class PointMassFilter:
    """Rates are in rad/s from the middle of the grid.

    Attributes:
        shift, narrowing: the evidence's change of the prior's mean, and factor on its variance.
    """

    def __init__(self) -> None:
        self.shift, self.narrowing = 0.0, 1.0
        self._spacing = 2 * math.asinh(WIDEST / KNEE) / (POINTS - 1)
        self._points = [0.0] * POINTS
        self._cells = [0.0] * POINTS
        for k in range(POINTS):
            self._points[k] = KNEE * math.sinh(self._spacing * (k - 0.5 * (POINTS - 1)))
            self._cells[k] = self._spacing * math.hypot(KNEE, self._points[k])
        self._dwell = [0.0] * POINTS  # the density of the time for which each rate has been read
        self._span_s = self._mean = self._square = 0.0  # of all blocks
        self._block_s = self._block_sum = self._block_squares = 0.0
        numbers = fitted.numbers()
        self._width: float = numbers["vertical.dwell_width"]
        self._gain: float = numbers["vertical.dwell_gain"]
        self._most_odds: float = numbers["vertical.dwell_odds"]
        self._turn_s: float = numbers["vertical.turn_s"]

    def clear(self) -> None:
        """Forget all evidence."""
        for k in range(POINTS if self._span_s > 0 else 0):
            self._dwell[k] = 0.0
        self._span_s = self._block_s = self._block_sum = self._block_squares = 0.0
        self.shift, self.narrowing = 0.0, 1.0

    def add(self, rate: float, dt: float) -> bool:
        """Take the mean reading of `dt` seconds. Return whether that has completed a block."""
        self._block_s += dt
        self._block_sum += rate * dt
        self._block_squares += rate * rate * dt
        if self._block_s < BLOCK_S - 0.5 * dt:
            return False
        span, rate = self._block_s, self._block_sum / self._block_s
        scatter = max(self._block_squares / span - rate * rate, 0.0)
        self._block_s = self._block_sum = self._block_squares = 0.0
        decay = math.exp(-span / FORGET_S)
        self._span_s = decay * self._span_s + span
        self._mean += span / self._span_s * (rate - self._mean)
        self._square += span / self._span_s * (rate * rate - self._square)
        width = math.sqrt(self._width**2 * scatter + LEAST_WIDTH**2)
        width = max(width, 0.6 * self._cell_at(rate))
        height = span / width / (1 + (width / PASSING) ** 2)
        for k in range(POINTS):
            self._dwell[k] = decay * self._dwell[k] + height * _bell(rate - self._points[k], width)
        return True

    def weigh(self, mean: float, variance: float) -> None:
        """Multiply a Gaussian prior by the likelihood, and set `shift` and `narrowing`."""
        # A prior that is narrower than a cell is widened, and the shift is scaled back.
        sigma = math.sqrt(variance + self._cell_at(mean) ** 2)
        turns = max(self._square - self._mean**2, 0.0) * self._turn_s / self._span_s
        turns += LEAST_MEAN_TURN**2
        total = first = second = 0.0
        for k in range(POINTS):
            apart = self._points[k] - mean
            weight = _bell(apart, sigma) * self._cells[k]
            if weight > 0:
                odds = self._gain * self._dwell[k]
                weight *= 1 + odds / (1 + odds / self._most_odds)
                weight /= turns + (self._points[k] - self._mean) ** 2
                total += weight
                first += weight * apart
                second += weight * apart * apart
        self.shift, self.narrowing = 0.0, 1.0
        if total > 0:
            self.shift = first / total * variance / (sigma * sigma)
            self.narrowing = max(second / total - (first / total) ** 2, 0.0) / (sigma * sigma)

    def _cell_at(self, rate: float) -> float:
        return self._spacing * math.hypot(KNEE, rate)


def _bell(apart: float, sigma: float) -> float:
    return math.exp(-0.5 * (apart / sigma) ** 2) if abs(apart) < 6 * sigma else 0.0
