"""From the guide's attitude of the IMU to the base's attitude in the user's world frame."""

import math

from runge_attitude.fusion import frames
from runge_attitude.fusion.floors import GYRO_DELAY_S
from runge_attitude.maths import algebra
from runge_attitude.maths.algebra import Vector
from runge_attitude.settings import Settings

MAX_STEP = 0.03  # rad, 1.7°, at one sample: a controller that is fed a larger one would jerk
SLEW = 0.45  # rad/s at which the rest of a correction follows
UPRIGHT = 0.9998  # the sine of 89°


def allow_for_delay(attitude: Vector, rate: Vector, covariance: Vector) -> None:
    """Widen a covariance along the turn that the IMU, at this attitude, makes in its own delay."""
    turn = [GYRO_DELAY_S * rate[0], GYRO_DELAY_S * rate[1], GYRO_DELAY_S * rate[2]]
    matrix = [0.0] * 9
    algebra.to_matrix(attitude, matrix)
    algebra.transform(matrix, turn, turn)
    for i in range(3):
        for j in range(3):
            covariance[3 * i + j] += turn[i] * turn[j]


class Output:
    """A large correction of the tilt is let through in steps, and the covariance owns to the rest.

    Attributes:
        shift: in rad about the vertical, from `set_heading`. `shift_variance` is how sure that was.
        owed: the rotation that takes back what has not been let through yet.
        rotation: from the guide's world frame to the output's, with that and the heading.
        covariance: 3 × 3, about the output's axes.
    """

    def __init__(self, settings: Settings) -> None:
        self.frame = [0.0] * 4
        self.to_imu = [0.0] * 4
        self.mounted: bool = any(settings.mounting_rpy)
        self.shift = self.shift_variance = 0.0
        self.owed = [0.0] * 3
        self.rotation = [0.0] * 4
        self.covariance = [0.0] * 9
        self.frame = frames.output_rotation(settings).tolist()
        self.to_imu = frames.base_to_imu(settings).tolist()

    def express(self, attitude: Vector, out: Vector) -> None:
        """Set `out` to the output for an attitude of the guide's."""
        algebra.multiply(self.rotation, attitude, out)
        if self.mounted:
            algebra.multiply(out, self.to_imu, out)

    def yaw(self, attitude: Vector) -> float:
        """Return the yaw of that output: where its x points or, if that is straight up, its y."""
        q = [0.0] * 4
        self.express(attitude, q)
        matrix = [0.0] * 9
        algebra.to_matrix(q, matrix)
        if abs(matrix[6]) > UPRIGHT:
            return math.atan2(-matrix[1], matrix[4])
        return math.atan2(matrix[3], matrix[0])

    def soften(self, turn: Vector) -> None:
        """Note that the guide's attitude has just been turned by this rotation vector."""
        back = [-turn[0], -turn[1], -turn[2]]
        owed = [0.0] * 4
        algebra.exp(self.owed, owed)
        algebra.turn_body(owed, back)
        algebra.log(owed, self.owed)
        self.repay(MAX_STEP / SLEW)

    def repay(self, dt: float) -> None:
        """Let so many seconds' worth of it through."""
        step = min(SLEW * dt, MAX_STEP)
        kept = 1 - step / max(algebra.norm(self.owed), step, 1e-300)
        for i in range(3):
            self.owed[i] *= kept

    def settle(self) -> None:
        """Let all through at once, where the attitude has no past to be continuous with."""
        self.owed = [0.0] * 3

    def set(self, heading: float, covariance: Vector) -> None:
        """Take the heading, and the covariance about the guide's axes, which is overwritten."""
        turn = [0.0, 0.0, heading + self.shift]
        algebra.copy(self.frame, self.rotation, 4)
        algebra.turn_body(self.rotation, turn)
        matrix = [0.0] * 9
        algebra.to_matrix(self.rotation, matrix)
        owed = algebra.dot(self.owed, self.owed)
        if owed > 0:
            algebra.turn_body(self.rotation, self.owed)
            covariance[0] += owed
            covariance[4] += owed
        for i in range(3):
            turn = [matrix[3 * i], matrix[3 * i + 1], matrix[3 * i + 2]]
            algebra.transform(covariance, turn, turn)
            algebra.transform(matrix, turn, turn)
            for j in range(i + 1):
                self.covariance[3 * i + j] = self.covariance[3 * j + i] = turn[j]
