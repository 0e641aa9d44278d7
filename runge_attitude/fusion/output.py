"""From the output predictor's attitude of the IMU to the base's, in the user's world frame."""

import math

from runge_attitude.fusion import frames
from runge_attitude.intake.samples import MAX_VARIANCE
from runge_attitude.maths.geometry import (
    NO_ROTATION,
    UP,
    ZERO,
    ZERO_MATRIX,
    Matrix3,
    Quaternion,
    Vector3,
)
from runge_attitude.settings import Settings

GYRO_DELAY_S = 1e-3  # a gyro's own filter delays it by at least about this, and nothing shows that
SLEW = 0.157  # rad/s, 9°/s: a controller that is fed a faster correction would jerk
GIMBAL_LOCK = 0.9998  # the sine of 89°


class Output:
    """Follows the gyro, and applies the corrections of the estimate at no more than SLEW.

    Attributes:
        pending_tilt, pending_yaw: the rotation that takes back what has not been applied yet.
        rotation: from the predictor's navigation frame to the output's, as of the last `refresh`.
        covariance: 3 × 3, about the output's axes. It includes what is pending.
    """

    def __init__(self, settings: Settings) -> None:
        self.frame = Quaternion.of(frames.output_rotation(settings))
        self._to_imu = Quaternion.of(frames.base_to_imu(settings))
        self._mounted: bool = any(settings.mounting_rpy)
        self.pending_tilt, self.pending_yaw = ZERO, 0.0
        self.is_pending = False
        self.rotation = NO_ROTATION
        self.covariance = self._covariance = ZERO_MATRIX
        self._heading = 0.0

    def express(self, attitude: Quaternion) -> Quaternion:
        """Return the output for an attitude of the predictor's."""
        turned = self.rotation * attitude
        return turned * self._to_imu if self._mounted else turned

    def yaw(self, attitude: Quaternion) -> float:
        """Return the yaw of that output: where its x points or, if that is straight up, its y."""
        axes = self.express(attitude).matrix().T
        if abs(axes.x.z) > GIMBAL_LOCK:
            return math.atan2(-axes.y.x, axes.y.y)
        return math.atan2(axes.x.y, axes.x.x)

    def set(self, heading: float, covariance: Matrix3) -> None:
        """Take the estimate's heading, and its covariance about the predictor's axes."""
        self.pending_yaw = math.remainder(self.pending_yaw + self._heading - heading, math.tau)
        self._heading, self._covariance, self.is_pending = heading, covariance, True

    def defer(self, correction: Quaternion) -> None:
        """Note that the predictor has just been turned by this rotation of its navigation frame."""
        back = Quaternion.exp(self.pending_tilt) * correction.conjugate()
        yaw = back.twist()
        self.pending_tilt = back.turned_in_world(-yaw * UP).log()
        self.pending_yaw, self.is_pending = math.remainder(self.pending_yaw + yaw, math.tau), True

    def slew(self, dt: float) -> None:
        """Apply so many seconds' worth. The tilt goes first, so that no heading can change it."""
        most, tilt = SLEW * dt, self.pending_tilt.norm()
        self.pending_tilt *= 1 - most / tilt if tilt > most else 0.0
        left = math.sqrt(max(most * most - tilt * tilt, 0.0))
        self.pending_yaw -= min(max(self.pending_yaw, -left), left)
        self.is_pending = tilt > most or self.pending_yaw != 0

    def refresh(self) -> None:
        """Set `rotation` and `covariance`."""
        self.rotation = self.frame.turned_in_body((self._heading + self.pending_yaw) * UP)
        tilt, yaw = self.pending_tilt.square(), self.pending_yaw**2
        yaw = min(yaw, MAX_VARIANCE - self._covariance.z.z)
        covariance = self._covariance + Matrix3.diagonal(tilt, tilt, yaw)
        self.covariance = rotate_covariance(self.rotation, covariance)
        if tilt > 0:
            self.rotation = self.rotation.turned_in_body(self.pending_tilt)


def rotate_covariance(rotation: Quaternion, covariance: Matrix3) -> Matrix3:
    """Return R P Rᵀ, symmetric to the last bit."""
    matrix = rotation.matrix()
    turned = matrix * covariance * matrix.T
    return 0.5 * (turned + turned.T)


def delay_covariance(attitude: Quaternion, rate: Vector3) -> Matrix3:
    """Return the covariance of the turn that the IMU, at this attitude, makes in its own delay."""
    turn = attitude.matrix() * (GYRO_DELAY_S * rate)
    return turn.outer(turn)
