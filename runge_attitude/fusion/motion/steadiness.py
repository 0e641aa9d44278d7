"""Find stretches in which the gyro and the accelerometer both read steadily."""

import math

from runge_attitude.fusion.block import Block
from runge_attitude.maths import algebra

SEGMENT_S = 0.5
# Spreads are between blocks, in which vibration has averaged out. A hand is never this steady.
RATE_SPREAD = 0.01  # rad/s
FORCE_SPREAD = 0.25  # m/s²
FORCE_DRIFT = 0.06  # m/s² between segments
MAX_BIAS = 0.45  # rad/s: datasheets allow an uncalibrated gyro 20°/s


class Steadiness:
    """Reports a steady segment once the next is steady too, so no onset of motion leaks into it.

    Attributes:
        rate: that segment's mean rate in rad/s. A steady turn looks the same as a bias here.
        variance: the variance of each component of that mean.
        vibration: the variance of an accelerometer reading in the stretch, in (m/s²)².
        tipping: how fast the force has turned over the stretch, in rad/s.
        duration: for how many seconds the readings have been steady.
        span: how many seconds the last segment had.
    """

    def __init__(self) -> None:
        self.sums = [0.0] * 6
        self.squares = [0.0] * 6
        self.means = [0.0] * 6
        self.rate = [0.0] * 3
        self.first_force = [0.0] * 3
        self.variance = self.last_variance = self.time = self.duration = self.span = 0.0
        self.vibration = self.vibration_sum = self.tipping = 0.0
        self.blocks = 0

    def add(self, block: Block) -> bool:
        """Take a block, and return whether there is a new `rate`."""
        for i in range(3):
            rate, force = block.turn[i] / block.time, block.accel[i] / block.accel_time
            self.sums[i] += rate
            self.squares[i] += rate * rate
            self.sums[3 + i] += force
            self.squares[3 + i] += force * force
        self.vibration_sum += block.accel_vibration()
        self.time += block.time
        self.blocks += 1
        return self.time >= 0.99 * SEGMENT_S and self.blocks >= 4 and self._close_segment()

    def _close_segment(self) -> bool:
        algebra.copy(self.means, self.rate, 3)
        self.variance = self.last_variance
        spread = [0.0] * 2
        drift = [0.0] * 2
        for i in range(6):
            mean = self.sums[i] / self.blocks
            spread[i // 3] += max(self.squares[i] / self.blocks - mean * mean, 0.0)
            drift[i // 3] += (mean - self.means[i]) * (mean - self.means[i])
            if i >= 3 and self.duration == 0:
                self.first_force[i - 3] = self.means[i]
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
        if steady:
            self._describe_stretch()
        self.span, self.time, self.blocks, self.vibration_sum = self.time, 0.0, 0, 0.0
        return self.duration > 1.5 * self.span

    def _describe_stretch(self) -> None:
        share = max(self.time / self.duration, 0.25)
        self.vibration += share * (self.vibration_sum / self.blocks - self.vibration)
        force = [self.means[3], self.means[4], self.means[5]]
        turn = [0.0] * 3
        algebra.add_cross(self.first_force, force, 1 / algebra.dot(force, force), turn)
        self.tipping = algebra.norm(turn) / self.duration
