"""Hold back the filter's doubt about the gyro's bias on the axis that points up.

That bias hardly shows in the tilt. A filter that is free to choose it explains every bend and sway
with it, and the heading wanders by tens of degrees. So the doubt is handed over only as the axis
tips towards the horizontal, or when an aid sees that bias itself.
"""

import math

from runge_attitude.fusion import states
from runge_attitude.fusion.filter import Filter
from runge_attitude.maths import algebra
from runge_attitude.settings import STANDARD_GRAVITY

G = STANDARD_GRAVITY
# The share that is handed over is sin²(tipping) to these powers. A banked turn looks like such a
# bias, so a body that travels must tip much further.
CARRIED_POWER = 0.05
TRAVEL_POWER = 3.0
SWERVE_S = 8.5  # for how long an error that the linear model leaves out lasts
ALIKE = 1.5  # a gyro's axes are alike: this one's variance, as a share of the others' squares


class VerticalBias:
    """The part of the bias's prior that the filter does not have yet.

    Attributes:
        axis: the body's direction that was up at the start.
        variance: of the bias about it, in (rad/s)².
        exposure: the rad of heading that each rad/s of that bias has cost so far.
        lean: the rad of tilt that it has cost in the last block, about the level axes.
        swerving: the variance in rad² that it adds to the yaw in each second.
    """

    def __init__(self, core: Filter, sigma: float, given: float) -> None:
        self.core, self.kalman = core, core.kalman
        self.whole = self.variance = max(sigma * sigma - given * given, 0.0)
        self.axis = [0.0] * 3
        self.lean = [0.0] * 3
        self.exposure = self.swerving = 0.0

    def hold(self, matrix: algebra.Vector) -> None:
        """Take the variance out of the filter, at its first attitude."""
        for i in range(3):
            self.axis[i] = matrix[6 + i]
        self._add(-self.variance)

    def follow(self, matrix: algebra.Vector, carried: float, dt: float) -> None:
        """Hand over as much as this attitude lets the filter observe."""
        if self.variance == 0:
            return
        algebra.transform(matrix, self.axis, self.lean)
        upright = self.lean[2]
        for i in range(2):
            self.lean[i] *= dt
        self.exposure += upright * dt
        tipped = max(1 - upright * upright, 0.0)
        power = TRAVEL_POWER + carried * (CARRIED_POWER - TRAVEL_POWER)
        self.release(self.whole * (1 - math.pow(tipped, power)))

    def swerve(self) -> None:
        """Let the velocity swing round as far as an unknown yaw rate may have made it."""
        core, kalman = self.core, self.kalman
        up = [core.matrix[6], core.matrix[7], core.matrix[8]]
        known = kalman.variance_along(states.GYRO_BIAS, up)
        others = 0.0
        for i in range(states.GYRO_BIAS, states.ACCEL_BIAS):
            others += core.state[i] * core.state[i] + kalman.variance(i)
        held = min(self.variance, ALIKE * others)
        self.swerving = held * SWERVE_S
        for i in range(2):
            across = core.state[states.VELOCITY + 1 - i]
            unsure = kalman.variance(states.VELOCITY + 1 - i)
            kalman.depend(states.VELOCITY + i, 1.0)
            kalman.depend(states.CRUISE + i, 1.0)
            swing = (known + held) * unsure + held * across * across
            kalman.widen_jointly(swing * SWERVE_S * core.block.time)

    def release(self, kept: float) -> None:
        """Hand over all but this much variance."""
        if kept < self.variance:
            self._add(self.variance - kept)
            if self.kalman.tape is not None:
                self.kalman.tape.note_release(self.variance - kept, self.exposure, self.axis)
            self.variance = kept

    def heading_variance(self) -> float:
        """Return what the filter's own variance of the heading leaves out, in rad²."""
        return self.variance * self.exposure * self.exposure

    def tilt_variance(self) -> float:
        """Return the same of the tilt: at speed, a false turn is taken for a bank."""
        state = self.core.state
        speed = math.hypot(state[states.VELOCITY], state[states.VELOCITY + 1])
        unsure = self.kalman.variance(states.VELOCITY) + self.kalman.variance(states.VELOCITY + 1)
        return self.swerving / SWERVE_S * (speed * speed + unsure) / (G * G)

    def _add(self, variance: float) -> None:
        self.kalman.depend(states.YAW, -self.exposure)
        for i in range(3):
            self.kalman.depend(states.GYRO_BIAS + i, self.axis[i])
        self.kalman.widen_jointly(variance)
