"""What is known before the first sample."""

import math

from runge_attitude.maths.geometry import NO_ROTATION, ZERO


class Prior:
    """As it is made, it is that of a cold start. A warm start fills it in from an earlier run.

    Attributes:
        gyro_bias, accel_bias: the means of their priors, beyond the settings' calibrations.
        gyro_bias_variance: on each axis, by how much the first may be off.
        evidence: the first evidence of each motion, which fades as any other does.
        attitude: the IMU's in east-north-up. Its heading has `heading_variance`, unless infinite.
    """

    def __init__(self) -> None:
        self.gyro_bias = self.accel_bias = self.gyro_bias_variance = ZERO
        self.evidence: dict[str, float] = {}
        self.attitude = NO_ROTATION
        self.heading_variance = math.inf
