"""At rest the rate is the bias and the velocity is zero.

A steady turn about the vertical reads just like a bias. So a steady rate far from the known bias
is taken for a turn, unless something says that the bias has moved. What stays in doubt either way
is added to the heading's variance.
"""

import math

from runge_attitude.fusion import states
from runge_attitude.fusion.aids.gate import Gate
from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.motion.steadiness import Steadiness
from runge_attitude.fusion.vertical_bias import VerticalBias
from runge_attitude.maths import algebra
from runge_attitude.settings import STANDARD_GRAVITY

LIMIT = 4.0  # standard deviations
QUIET = 0.1  # m/s² of vibration: motors and rolling wheels make more
PATIENCE = 12.0  # s of steadiness asked for each m/s² of vibration: a smooth road passes for rest
MOST_PATIENCE_S = 5.0
LOUDER = 4.0  # times the power of the vibration at the last rest: a motor has started
STANDING = 0.05  # m/s: a vehicle rocks on its springs by this much

# How a bias moves, in multiples of `gyro_noise`, so that a better gyro moves less.
WARMING = 0.05  # 1/s^1.5, one standard deviation: 0.35°/s in ten minutes for a consumer gyro
FASTEST_WARMING = 0.45  # 1/s^1.5: 1°/s in three minutes
WARMED = 50.0  # 1/√s: where warming ends
MOST_SHIFT = 250.0  # 1/√s: neither heat nor a knock moves a bias further
KNOCK = STANDARD_GRAVITY  # m/s² between two samples
KNOCK_S = 5.0  # within which a knocked body is still again
ENDLESS_S = 150.0  # no slow turn is so steady for so long
LOUD_S = 10.0  # nor is a road
TIPPED_S = 5.0  # for how long an unknown bias tips the estimate before the other aids hold it
DEAD_BAND = 0.005  # rad/s that a gyro which reads one value at rest may hide, at most
SHAKEN_S = 2.0  # of motion, which show how coarse it is
DRIFT_SHARE = 0.08  # of each segment in the mean that shows a bias to be warming


class Rest:
    """Judges each steady stretch.

    Attributes:
        resting: whether the body is still, and quiet.
        rival: in rad/s, a rate about the vertical that may as well be bias as turn.
        heading_doubt: in rad, the drift that the filter's own model of the bias leaves out.
    """

    def __init__(self, core: Filter, vertical: VerticalBias) -> None:
        self.core = core
        self.vertical = vertical
        self.steadiness = Steadiness()
        self.gate = Gate(core.kalman, LIMIT)
        self.miss = [0.0] * 3  # the steady rate less the bias, about the world's axes
        self.noise = [0.0] * 3
        self.drift = [0.0] * 3
        self.rested = self.resting = self.knocked = self.silent = False
        self.unseen_s = self.unseen_before_s = self.vibration = 0.0
        self.heading_doubt = self.rival = 0.0
        self.knock_s = KNOCK_S

    def follow(self, standing: bool, moving: bool) -> None:
        """Take a block, and fuse a steady segment if it ends one.

        Another sensor may say that the body is `standing` or `moving`.
        """
        block, steady = self.core.block, self.steadiness
        self.unseen_s += block.time
        self.knock_s = 0.0 if block.jump > KNOCK * KNOCK else self.knock_s + block.time
        warmed = self.core.gyro_noise * min(WARMING * self.unseen_s, WARMED)
        self.heading_doubt += (warmed + self.rival) * block.time
        if self.silent and self.unseen_s > SHAKEN_S:
            self.silent, hidden = False, min(0.3 * block.resolution, DEAD_BAND)
            for state in range(states.GYRO_BIAS, states.ACCEL_BIAS):
                self.core.kalman.widen(state, min(self.core.rate_vibration, hidden * hidden))
        reported = steady.add(block)
        if steady.duration == 0:
            self.resting, self.rival = False, 0.0
            self.unseen_before_s, self.knocked = self.unseen_s, self.knock_s < KNOCK_S
        patience = min(PATIENCE * math.sqrt(steady.vibration), MOST_PATIENCE_S)
        if moving:
            self.resting, self.rival = False, 0.0
        elif reported and (standing or steady.duration > patience):
            self.resting = self._measure_bias(standing) and steady.vibration < QUIET * QUIET
            if self.resting:
                self._measure_velocity()

    def still_s(self) -> float:
        """Return for how many seconds the readings have been both steady and quiet."""
        return self.steadiness.duration if self.steadiness.vibration < QUIET * QUIET else 0.0

    def _measure_bias(self, standing: bool) -> bool:
        """Take the steady rate as the bias unless it is a turn, and return whether it was taken."""
        core, kalman, steady = self.core, self.core.kalman, self.steadiness
        for i in range(3):
            self.miss[i] = steady.rate[i] - core.state[states.GYRO_BIAS + i]
        algebra.transform(core.matrix, self.miss, self.miss)
        expected = True
        for i in range(3):
            self.miss[i] -= core.earth[i]
            self.noise[i] = steady.variance + core.gyro_noise * core.gyro_noise / steady.span
            if i < 2:
                self.noise[i] += steady.tipping * steady.tipping * steady.duration / steady.span
            self._depend(i)
            variance = self.noise[i] + self.vertical.variance
            expected = self.gate.test(i, self.miss[i], variance, steady.span) and expected
            kalman.discard()
        if not expected:
            if not (self._has_moved() or (standing and algebra.norm(self.miss) < self._shift())):
                self.rival = 0.0 if self._is_louder() else min(abs(self.miss[2]), self._shift())
                return False
            self._allow_step()
        elif self.rested:
            self._allow_warming()
        self.vertical.release(0.0)
        for i in range(3):
            self._depend(i)
            kalman.foresee(self.miss[i], self.noise[i])
            kalman.fuse()
        if not (self.rested or standing) and steady.vibration > QUIET * QUIET:
            self.rival = abs(self.miss[2])
        self.rested, self.vibration = True, steady.vibration
        self.unseen_s = self.unseen_before_s = 0.0
        self.knocked, self.silent = False, steady.variance < 1e-16
        return True

    def _has_moved(self) -> bool:
        """Return whether a steady rate that the filter did not expect is a bias all the same."""
        steady, size = self.steadiness, algebra.norm(self.miss)
        level = math.hypot(self.miss[0], self.miss[1])
        if level > 0.5 * size and steady.tipping < 0.3 * level:
            return True  # Such a turn would have tipped the force.
        shifted = size < self._shift()
        if not self.rested:
            unknown = shifted or self.vertical.variance > 0.5 * self.vertical.whole
            return unknown and (steady.vibration < QUIET * QUIET or steady.duration > LOUD_S)
        warmed = size < self.core.gyro_noise * FASTEST_WARMING * self.unseen_before_s and shifted
        if self._is_louder():
            return warmed and steady.duration > LOUD_S
        # The earlier rest may have been the turn, if this one is quieter or much nearer to zero.
        quieter = self.vibration > LOUDER * steady.vibration + 0.01 * QUIET * QUIET
        nearer = size > 3 * algebra.norm(steady.rate) and size > self.core.gyro_noise * WARMED
        lasting = shifted and (self.knocked or steady.duration > ENDLESS_S)
        return warmed or quieter or nearer or lasting

    def _shift(self) -> float:
        return self.core.gyro_noise * MOST_SHIFT

    def _is_louder(self) -> bool:
        return self.steadiness.vibration > LOUDER * self.vibration + 0.01 * QUIET * QUIET

    def _allow_step(self) -> None:
        """Let the bias take the whole miss, and doubt what the attitude did under the old one."""
        core = self.core
        for i in range(3):
            self._depend(i)
            core.kalman.widen_jointly(self.miss[i] * self.miss[i] + 100 * self.noise[i])
        tipped = math.hypot(self.miss[0], self.miss[1]) * min(self.unseen_s, TIPPED_S)
        for i in range(2):
            core.widen_attitude(i, tipped * tipped)
        turned_s = 0.5 * self.unseen_s + 0.5 * self.steadiness.duration
        self.heading_doubt += abs(self.miss[2]) * turned_s
        self.rival = 0.0

    def _allow_warming(self) -> None:
        """A warming gyro drifts faster than its walk allows for, and always one way."""
        for i in range(3):
            self.drift[i] += DRIFT_SHARE * (self.miss[i] - self.drift[i])
            self._depend(i)
            excess = max(self.drift[i] * self.drift[i] - 0.3 * self.noise[i], 0.0)
            self.core.kalman.widen_jointly(DRIFT_SHARE * excess)

    def _depend(self, axis: int) -> None:
        """Involve the bias about one of the world's axes."""
        for j in range(3):
            self.core.kalman.depend(states.GYRO_BIAS + j, self.core.matrix[3 * axis + j])

    def _measure_velocity(self) -> None:
        """Say that the velocity is zero, unless the filter knows better: coasting is quiet too."""
        core, kalman = self.core, self.core.kalman
        for state in range(states.VELOCITY, states.CRUISE):
            spread = kalman.variance(state) + STANDING * STANDING
            if core.state[state] * core.state[state] > LIMIT * LIMIT * spread:
                return
        for state in range(states.VELOCITY, states.CRUISE):
            kalman.depend(state, 1.0)
            kalman.foresee(-core.state[state], STANDING * STANDING)
            kalman.fuse()
