"""Find stretches in which the gyro and the accelerometer both read steadily."""

import math

from runge_attitude.fusion.block import Block
from runge_attitude.maths import algebra

SEGMENT_S = 0.4
RATE_SPREAD = 0.012  # rad/s, between blocks, so that vibration averages out
FORCE_SPREAD = 0.25  # m/s²
FORCE_DRIFT = 0.06  # m/s², between segments
MAX_BIAS = 0.2  # rad/s


class RestDetector:
    """Reports a steady segment once the next is steady too, so no onset of motion leaks into it.

    Attributes:
        rate: that segment's mean rate in rad/s. A steady turn looks the same as a bias here.
        variance: the variance of each component of that mean.
        duration: for how many seconds the readings have been steady.
    """

    def __init__(self) -> None:
        self.sums = [0.0] * 6
        self.squares = [0.0] * 6
        self.means = [0.0] * 6
        self.rate = [0.0] * 3
        self.variance = self.last_variance = self.time = self.duration = 0.0
        self.blocks = 0

    def add(self, block: Block) -> bool:
        """Take a block, and return whether there is a new `rate`."""
        for i in range(3):
            rate, force = block.turn[i] / block.time, block.accel[i] / block.accel_time
            self.sums[i] += rate
            self.squares[i] += rate * rate
            self.sums[3 + i] += force
            self.squares[3 + i] += force * force
        self.time += block.time
        self.blocks += 1
        return self.time >= SEGMENT_S and self.blocks >= 4 and self._close_segment()

    def _close_segment(self) -> bool:
        algebra.copy(self.means, self.rate, 3)
        self.variance = self.last_variance
        spread = [0.0] * 2
        drift = [0.0] * 2
        for i in range(6):
            mean = self.sums[i] / self.blocks
            spread[i // 3] += max(self.squares[i] / self.blocks - mean * mean, 0.0)
            drift[i // 3] += (mean - self.means[i]) * (mean - self.means[i])
            self.means[i], self.sums[i], self.squares[i] = mean, 0.0, 0.0
        self.last_variance = spread[0] / (3 * (self.blocks - 1))
        self.variance = max(self.variance, self.last_variance, drift[0] / 6)
        steady = (
            math.sqrt(spread[0]) < RATE_SPREAD
            and math.sqrt(spread[1]) < FORCE_SPREAD
            and math.sqrt(drift[0]) < RATE_SPREAD / 2
            and math.sqrt(drift[1]) < FORCE_DRIFT + math.sqrt(6 * spread[1] / self.blocks)
            and algebra.norm(self.means) < MAX_BIAS
        )
        self.duration = self.duration + self.time if steady else 0.0
        self.time, self.blocks = 0.0, 0
        return self.duration > 1.5 * SEGMENT_S
