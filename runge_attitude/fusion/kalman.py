"""The covariance algebra of an error-state filter in which only the first few states move."""

import math

from runge_attitude.maths import algebra

# The loops spell out 24 and 5, so that the compiler knows their lengths.
STATES = 24
MOVING = 5


class Kalman:
    """Matrices are stored row by row.

    Attributes:
        covariance: STATES × STATES.
        coupling: MOVING × STATES, the top rows of the transition matrix less the identity.
        noise: the variance that each state gains at the next `propagate`.
        error: the estimate of each state's error since the last `propagate`.
        row: the next measurement's dependence on each state. `measure` clears it.
    """

    def __init__(self) -> None:
        self.covariance = [0.0] * 576
        self.coupling = [0.0] * 120
        self.noise = [0.0] * 24
        self.error = [0.0] * 24
        self.row = [0.0] * 24

    def variance(self, state: int) -> float:
        """Return the variance of one state."""
        return self.covariance[25 * state]

    def propagate(self) -> None:
        """Set P to F P Fᵀ + Q."""
        moved = [0.0] * 120
        total = [0.0] * 24
        for i in range(5):
            self._combine(self.coupling, 24 * i, total)
            for k in range(24):
                moved[24 * i + k] = total[k]
        for i in range(5):
            for k in range(24):
                self.covariance[24 * i + k] += moved[24 * i + k]
            for j in range(i + 1):
                entry = self.covariance[24 * i + j] + moved[24 * j + i]
                for k in range(24):
                    entry += moved[24 * i + k] * self.coupling[24 * j + k]
                self.covariance[24 * i + j] = self.covariance[24 * j + i] = entry
        for k in range(5, 24):
            for i in range(5):
                self.covariance[24 * k + i] = self.covariance[24 * i + k]
        for k in range(24):
            self.covariance[25 * k] += self.noise[k]
            self.error[k] = 0.0

    def measure(self, innovation: float, variance: float) -> None:
        """Fuse one measurement, whose innovation is reckoned from the uncorrected state."""
        shared = [0.0] * 24
        self._combine(self.row, 0, shared)
        for k in range(24):
            if self.row[k] != 0:
                variance += self.row[k] * shared[k]
                innovation -= self.row[k] * self.error[k]
                self.row[k] = 0.0
        # Scaling by the root keeps the matrix symmetric to the last bit.
        root = 1 / math.sqrt(variance)
        for k in range(24):
            shared[k] *= root
            self.error[k] += shared[k] * (root * innovation)
        for j in range(24):
            for k in range(24):
                self.covariance[24 * j + k] -= shared[j] * shared[k]

    def _combine(self, weights: algebra.Vector, start: int, out: algebra.Vector) -> None:
        """Set `out` to a weighted sum of the covariance's rows."""
        total = [0.0] * 24
        for j in range(24):
            weight = weights[start + j]
            if weight != 0:
                for k in range(24):
                    total[k] += weight * self.covariance[24 * j + k]
        for k in range(24):
            out[k] = total[k]
