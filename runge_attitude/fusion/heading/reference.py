"""A reference of north, and the filter of one angle and its drift that follows it."""

from __future__ import annotations

import math

from runge_attitude.fusion.kalman.forward import Kalman
from runge_attitude.fusion.measurement import Innovation
from runge_attitude.fusion.states import ATTITUDE
from runge_attitude.intake.samples import MAX_VARIANCE
from runge_attitude.maths.geometry import ZERO

ANGLE = 0  # the two states
DRIFT_RATE = 1
# Which of two references prevails in a conflict. A receiver cannot jump as an outside heading can.
OUTSIDE_PRIORITY = 0.4
BANK_PRIORITY = 0.3
JUMPED_PRIORITY = 0.2
COMPASS_PRIORITY = 0.1


class AngleFilter:
    """It stands beside the bank, so that no reference of north can tilt the estimate.

    Attributes:
        angle: from the output predictor's navigation frame to the reference's.
        drift_rate: in rad/s. It is the error of the predictor's bias about the vertical.
    """

    def __init__(self) -> None:
        self.kalman = Kalman()
        self.angle = self.drift_rate = 0.0

    def reset_angle(self, angle: float, variance: float) -> None:
        """Start the angle afresh."""
        self.angle = angle
        self.kalman.reset_state(ANGLE, variance)

    def reset_drift(self, variance: float) -> None:
        """Start the drift afresh, at zero."""
        self.drift_rate = 0.0
        self.kalman.reset_state(DRIFT_RATE, variance)

    def copy(self, other: AngleFilter) -> None:
        """Take all of another."""
        self.angle, self.drift_rate = other.angle, other.drift_rate
        self.kalman.copy(other.kalman)

    def variance(self) -> float:
        """Return the angle's."""
        return min(self.kalman.variance(ANGLE), MAX_VARIANCE)

    def predict(self, dt: float, angle_noise: float, decay: float, drift_noise: float) -> None:
        """Move on. The drift keeps a share of itself, and each state gains a variance."""
        self.drift_rate *= decay
        self.angle += self.drift_rate * dt
        self.kalman.add_transition(DRIFT_RATE, DRIFT_RATE, decay - 1)
        self.kalman.add_transition(ANGLE, DRIFT_RATE, dt)
        self.kalman.predict()
        self.kalman.add_noise(ANGLE, angle_noise)
        self.kalman.add_noise(DRIFT_RATE, drift_noise)

    def innovation(self, measured: float, age: float) -> float:
        """Return how far off it an angle is that was measured `age` seconds ago."""
        return math.remainder(measured + age * self.drift_rate - self.angle, math.tau)

    def update(self, innovation: float, variance: float) -> None:
        """Take in an innovation, whose measurement has this variance."""
        kalman = self.kalman
        kalman.observe(ANGLE, innovation, variance)
        kalman.commit()
        self.angle += kalman.error[ANGLE]
        self.drift_rate += kalman.error[DRIFT_RATE]
        kalman.error[ANGLE] = kalman.error[DRIFT_RATE] = 0.0


class Reference:
    """What one reference says of the angle from the predictor's frame to east-north-up.

    Attributes:
        priority: below 1. It decides between references that have as many others on their side.
        fault: is named when it has disagreed with the others for long, which is `conflict_s`.
    """

    def __init__(self, name: str, priority: float, fault: str) -> None:
        self.name, self.priority, self.fault = name, priority, fault
        self.known = False
        self.angle = self.variance = self.conflict_s = 0.0
        self.filter = AngleFilter()
        self.measured = self.weight = 0.0  # the angle, and 1 / R. That is 0 if there was none
        self.jacobian = ZERO  # of the angle, by the attitude
        self.angle_noise = self.floor = 0.0  # Q, and the variance that no averaging takes out
        self.drift_sigma = self.drift_walk = 0.0  # if it estimates the bias about the vertical

    def last_step(self) -> tuple[float, ...]:
        """Return what the smoother needs to repeat the filter's last step."""
        x, y = self.jacobian.x, self.jacobian.y
        return self.measured, self.weight, self.angle_noise, self.floor, x, y

    def measure(self, innovation: Innovation) -> None:
        """Take the angle from a row that was linearised about a yaw of zero."""
        self.measured = innovation.value[0]
        self.jacobian = innovation.rows[0].vector(ATTITUDE)
