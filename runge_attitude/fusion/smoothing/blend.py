"""Spread the smoother's corrections over the rows within each block."""

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.output import allow_for_delay
from runge_attitude.maths import algebra
from runge_attitude.maths.marks import for_python

# The columns of a span of rows, after those of its first row less one, and of its last row.
OPENS = 2  # the correction at its start: 4 of a quaternion that turns the guide, and 3 of bias
CLOSES = 9  # the same at its end
COVARIANCE = 16  # 3 × 3
HEADED = 25  # the turns from the guide's world to the output's, at its start and at its end
COLUMNS = 33


class Blend:
    """Quaternions are blended, not angles, so that no wrap of an angle can spin the output.

    Tilt and heading are blended apart, so that a heading leaves the tilt as it is.
    """

    def __init__(self, to_imu: list[float]) -> None:
        self._to_imu = [to_imu[0], to_imu[1], to_imu[2], to_imu[3]]
        self._last = [0.0] * 4
        self._row = 0

    @for_python
    def apply(
        self,
        spans: Floats,
        at: int,
        rates: Floats,
        quaternions: Floats,
        bias: Floats,
        covariances: Floats,
    ) -> int:
        """Correct the next rows in place, from a span on. Return the last span. All are flat."""
        turn = [0.0] * 4
        headed = [0.0] * 4
        q = [0.0] * 4
        covariance = [0.0] * 9
        for k in range(len(bias) // 3):
            while spans[at + 1] < self._row and at + COLUMNS < len(spans):
                at += COLUMNS
            share = min(max((self._row - spans[at]) / (spans[at + 1] - spans[at]), 0.0), 1.0)
            for i in range(4):
                turn[i] = (1 - share) * spans[at + OPENS + i] + share * spans[at + CLOSES + i]
                headed[i] = (1 - share) * spans[at + HEADED + i] + share * spans[
                    at + HEADED + 4 + i
                ]
                q[i] = quaternions[4 * k + i]
            algebra.multiply(turn, q, q)
            algebra.multiply(headed, q, q)
            algebra.normalize(q)
            for i in range(9):
                covariance[i] = spans[at + COVARIANCE + i]
            rate = [rates[3 * k], rates[3 * k + 1], rates[3 * k + 2]]
            allow_for_delay(q, rate, covariance)
            algebra.multiply(q, self._to_imu, q)
            sign = -1.0 if algebra.dot(q, self._last) + q[3] * self._last[3] < 0 else 1.0
            for i in range(4):
                quaternions[4 * k + i] = self._last[i] = sign * q[i]
            for i in range(4, 7):
                bias[3 * k + i - 4] += (1 - share) * spans[at + OPENS + i] + share * spans[
                    at + CLOSES + i
                ]
            for i in range(9):
                covariances[9 * k + i] = covariance[i]
            self._row += 1
        return at
