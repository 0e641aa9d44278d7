"""Hold back the filter's doubt about the gyro's bias on the axis that points up.

That bias hardly shows in the tilt. A filter that is free to choose it explains every bend and sway
with it, and the heading wanders by tens of degrees. So the doubt is handed over only as the axis
tips towards the horizontal, or at rest.
"""

import math

from runge_attitude.fusion.kalman import Kalman
from runge_attitude.maths import algebra

GIVEN_AT_ONCE = 0.0026  # rad/s


class VerticalBias:
    """The part of the bias's prior that the filter does not have yet.

    Attributes:
        axis: the body's direction that was up at the start.
        variance: of the bias about it, in (rad/s)².
        exposure: the rad of heading that each rad/s of that bias has cost so far.
    """

    def __init__(self, kalman: Kalman, first_state: int, sigma: float) -> None:
        self.kalman = kalman
        self.first_state = first_state
        self.whole = self.variance = max(sigma * sigma - GIVEN_AT_ONCE * GIVEN_AT_ONCE, 0.0)
        self.axis = [0.0] * 3
        self.exposure = 0.0

    def hold(self, matrix: algebra.Vector) -> None:
        """Take the variance out of the filter, at its first attitude."""
        for i in range(3):
            self.axis[i] = matrix[6 + i]
        self._add(-self.variance)

    def follow(self, matrix: algebra.Vector, travel: float, dt: float) -> None:
        """Hand over as much as this attitude lets the filter observe.

        That is less in `travel`, from 0 to 1, since a banked turn looks like such a bias.
        """
        if self.variance == 0:
            return
        upright = matrix[6] * self.axis[0] + matrix[7] * self.axis[1] + matrix[8] * self.axis[2]
        self.exposure += upright * dt
        tipped = max(1 - upright * upright, 0.0)
        self.release(self.whole * (1 - math.pow(tipped, 0.3 + 2.7 * travel)))

    def release(self, kept: float) -> None:
        """Hand over all but this much variance."""
        if kept < self.variance:
            self._add(self.variance - kept)
            self.variance = kept

    def heading_variance(self) -> float:
        """Return what the filter's own variance of the heading leaves out, in rad²."""
        return self.variance * self.exposure * self.exposure

    def _add(self, variance: float) -> None:
        effect = [0.0] * 24
        effect[2] = -self.exposure
        for i in range(3):
            effect[self.first_state + i] = self.axis[i]
        for j in range(24):
            for k in range(24):
                self.kalman.covariance[24 * j + k] += variance * (effect[j] * effect[k])
