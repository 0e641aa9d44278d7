"""How much the IMU shakes, and for how long its readings have been steady."""

import math

from runge_attitude.fusion.block import Block
from runge_attitude.fusion.numbers import Numbers
from runge_attitude.maths import algebra

RECENT_S = 1.0  # over which vibration and a steady reading are averaged
SCATTER = 4.5  # standard deviations by which noise alone may move a block's mean
QUIET = 0.1  # m/s² of vibration: motors and rolling wheels make more
# No more vibration than this may excuse a change of the means: in rad/s, and in m/s².
MOST_RATE_SHAKE = 0.009
MOST_SHAKE = 0.3
LOUDER = 4.0  # times the power of the quietest steady stretch: a motor has started
UNSEEN = 1e-5  # rad² of unseen turn: a few lost samples make less
MOST_BIAS = 0.45  # rad/s: datasheets allow an uncalibrated gyro 20°/s


class Steadiness:
    """Steady readings are rest, a steady turn or a coast. Each lane judges which.

    Attributes:
        shake, rate_shake: the block's, averaged.
        smooth_s: for how long neither sensor has jerked.
        blocks: how many in a row have been alike. `steady` is whether that is enough.
        quiet: whether nothing shakes the IMU.
        quieter: whether an earlier steady stretch has just turned out to have been loud.
        rate: the mean rate of the block before, into which no onset of motion has leaked.
    """

    def __init__(self, numbers: Numbers) -> None:
        self.numbers = numbers
        self.shake = self.rate_shake = self.duration = self.elapsed = 0.0
        self.smooth_s = 1e9
        self.blocks = 0
        self.steady = self.quiet = self.quieter = False
        self.rate = [0.0] * 3
        self._last_rate = [0.0] * 3
        self._means = [0.0] * 6
        self._force_before = [0.0] * 3
        self._quietest = -1.0

    def is_unmoved(self) -> bool:
        """Return whether the force is what it was in the steady stretch before."""
        moved = 0.0
        for i in range(3):
            moved += (self._means[3 + i] - self._force_before[i]) ** 2
        return moved < self.numbers.steady_force**2

    def add(self, block: Block, rolling: bool) -> None:
        """Take a block, in which the wheels may be known to be `rolling`."""
        n = self.numbers
        self.elapsed += block.dt
        jerked: bool = (
            block.rate_shake > LOUDER * self.rate_shake or block.shake > LOUDER * self.shake
        )
        jerked = jerked and self.elapsed > RECENT_S
        self.smooth_s = 0.0 if jerked or block.doubt > UNSEEN else self.smooth_s + block.dt
        if not block.shocks:
            share = min(block.dt / min(self.elapsed, RECENT_S), 1.0)
            self.shake += share * (block.shake - self.shake)
            self.rate_shake += share * (block.rate_shake - self.rate_shake)
        algebra.copy(self._last_rate, self.rate, 3)
        algebra.copy(block.rate, self._last_rate, 3)
        turned = pushed = 0.0
        for i in range(3):
            turned += (block.rate[i] - self._means[i]) ** 2
            pushed += (block.force[i] - self._means[3 + i]) ** 2
        noise = 2 * SCATTER * SCATTER / max(block.samples, 1)
        alike: bool = (
            turned < n.steady_rate**2 + noise * min(self.rate_shake, MOST_RATE_SHAKE**2)
            and pushed < n.steady_force**2 + noise * min(self.shake, MOST_SHAKE**2)
            and algebra.norm(block.rate) < MOST_BIAS
        )
        if not (alike and block.usable) or rolling or block.shocks or block.doubt > UNSEEN:
            for i in range(3 if self.steady else 0):
                self._force_before[i] = self._means[3 + i]
            self.blocks, self.duration = 0, 0.0
        self.blocks += 1
        self.duration += block.dt
        share = min(block.dt / min(self.duration, RECENT_S), 1.0)
        for i in range(3):
            self._means[i] += share * (block.rate[i] - self._means[i])
            self._means[3 + i] += share * (block.force[i] - self._means[3 + i])
        loudness = math.sqrt(max(self.shake - QUIET * QUIET, 0.0))
        self.steady = self.blocks > 1 and self.duration > n.patience * loudness
        self.quiet = self.quieter = False
        if self.steady:
            power = self.shake + 0.01 * QUIET * QUIET
            self.quieter = self._quietest > LOUDER * power
            if self.quieter or self._quietest < 0:
                self._quietest = power
            self.quiet = loudness == 0 and power < LOUDER * self._quietest
