"""Set the tilt from gravity outright, where it is too wrong for a linear filter to mend."""

import math

from runge_attitude.faults import Counts
from runge_attitude.fusion import states
from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.motion import gravity
from runge_attitude.fusion.motion.gravity import GravityWatch
from runge_attitude.maths import algebra

TILT_PRIOR = 0.28  # rad: a second's mean force is off the vertical by this much in motion
BANKED = 0.23  # of the square of the bank that would explain a mean force other than g
NO_TILT = 1.0  # rad, before gravity has been seen
ALIGN_DOUBT = 0.1  # rad² of unseen turn within a second, beyond which the tilt is found afresh
SUSPECT_DOUBT = 0.003  # less will do, if gravity then points elsewhere
JAR = 0.001  # rad that the gyro may miss in each shock, and in each √s of falling
TRUSTED_S = 5.0  # a lost tilt is noticed within this
NOSE_UP = 0.17  # the cosine of the pitch beyond which roll and yaw cannot be told apart


class Alignment:
    """One reading is a poor level in motion, so a second's running mean is used.

    Attributes:
        usable: whether the block's force may be integrated.
        aligning: whether the tilt is being set outright.
        accel: what another sensor knows of the body's acceleration, set before each `align`.
        turn: the rotation by which it was set in this block.
        reach: for how many seconds before that the tilt was wrong in the same way.
    """

    def __init__(self, core: Filter, counts: Counts) -> None:
        self.core = core
        self.counts = counts
        self.gravity = GravityWatch(counts)
        self.turn = [0.0] * 3
        self.accel = [0.0] * 3
        # The state as last noted, and as noted before that.
        self.noted = algebra.zeros(states.COUNT)
        self.trusted = algebra.zeros(states.COUNT)
        self.noted_variance = algebra.zeros(states.COUNT)
        self.trusted_variance = algebra.zeros(states.COUNT)
        self.unseen = self.reach = self.noted_s = self.elapsed = 0.0
        self.levelled = self.aligning = self.usable = self.afresh = False

    def start(self, levelled: bool, given: bool) -> None:
        """Begin. Unless `levelled`, the first sight of gravity replaces the attitude."""
        self.levelled, self.aligning = levelled, not given
        self.trust()
        sigma = TILT_PRIOR if levelled else NO_TILT
        for i in range(2):
            self.core.kalman.widen(states.ATTITUDE + i, sigma * sigma)

    def judge(self, carried: float, steady_s: float) -> None:
        """Take a block before the filter does."""
        block = self.core.block
        if block.shocks:
            self.counts["shock"] += block.shocks
        self.unseen += block.doubt
        if self.unseen > ALIGN_DOUBT or (block.doubt > SUSPECT_DOUBT and self._is_askew()):
            self.unseen = 0.0
            self.levelled = False
            self.gravity.restart()
        self.unseen *= 1 - min(block.time, 1.0)
        self.usable = self.gravity.add(block, 1 - carried, steady_s)
        self.noted_s += block.time
        self.elapsed += block.time
        if self.noted_s > TRUSTED_S:
            self.noted_s = 0.0
            self._note()
        self.afresh = self.usable and (self.gravity.is_lost() or not self.levelled)
        self.aligning = self.afresh or (self.aligning and self.gravity.age < gravity.MEAN_S)
        falling = block.time if 0 < self.gravity.weightless < gravity.FALL_S else 0.0
        block.doubt += (block.shocks + falling) * JAR * JAR
        self.turn = [0.0] * 3
        self.reach = 0.0

    def align(self) -> None:
        """Turn gravity upright, however far that is."""
        if self.gravity.is_lost():
            self.counts["relevelled"] += 1
            upright(self.gravity.astray, self.turn)
            self.reach = self.gravity.astray_s
            self.doubt_sensors()
        else:
            for i in range(3):
                self.accel[i] = self.gravity.mean[i] - self.accel[i]
            upright(self.accel, self.turn)
            self.reach = 0.0 if self.afresh else self.core.block.time
        if self.afresh:
            for i in range(2):
                self.core.renew(states.ATTITUDE + i, 0.0, TILT_PRIOR)
        load = algebra.norm(self.gravity.mean) / gravity.G
        banked = BANKED * 2 * abs(load - 1) / max(load, 1.0)
        for i in range(2):
            self.core.kalman.widen(
                states.ATTITUDE + i, banked * self.core.block.time / gravity.MEAN_S
            )
        algebra.turn_world(self.core.attitude, self.turn)
        algebra.to_matrix(self.core.attitude, self.core.matrix)
        self.gravity.turn(self.turn)
        self.gravity.astray_s = 0.0
        self.levelled = True

    def trust(self) -> None:
        """Take what is known of the sensors now as sound."""
        self._note()
        self._note()

    def doubt_tilt(self) -> None:
        """Doubt the recent corrections. At the start of a stream, no tilt was sound before them."""
        if self.elapsed < 2 * TRUSTED_S and self.trusted[states.GYRO_BIAS] == 0:
            self.levelled = False
        for state in range(states.ATTITUDE, states.YAW):
            change = self.core.state[state] - self.trusted[state]
            self.core.kalman.widen(state, change * change)

    def doubt_sensors(self) -> None:
        """The filter has blamed the sensors for the wrong tilt, so it must learn them again."""
        for state in range(states.GYRO_BIAS, states.INERTIAL):
            change = self.core.state[state] - self.trusted[state]
            unlearnt = self.trusted_variance[state] - self.core.kalman.variance(state)
            self.core.kalman.widen(state, max(change * change, unlearnt))
            self.core.state[state] = self.trusted[state]

    def _note(self) -> None:
        for state in range(states.INERTIAL):
            self.trusted[state], self.noted[state] = self.noted[state], self.core.state[state]
            self.trusted_variance[state] = self.noted_variance[state]
            self.noted_variance[state] = self.core.kalman.variance(state)

    def _is_askew(self) -> bool:
        """Return whether the last reading is gravity, more than 25 degrees off the vertical."""
        size = algebra.norm(self.core.block.last_accel)
        return abs(size - gravity.G) < 0.05 * size and self.core.block.last_up < 0.9 * size


def level(force: algebra.Vector, yaw: float, out: algebra.Vector) -> None:
    """Set `out` to the attitude with this yaw in which a body's `force` points up."""
    across = math.hypot(force[1], force[2])
    roll = math.atan2(force[1], force[2]) if across > NOSE_UP * algebra.norm(force) else 0.0
    turn = [0.0, 0.0, yaw]
    algebra.exp(turn, out)
    turn = [0.0, math.atan2(-force[0], across), 0.0]
    algebra.turn_body(out, turn)
    turn = [roll, 0.0, 0.0]
    algebra.turn_body(out, turn)
    matrix = [0.0] * 9
    algebra.to_matrix(out, matrix)
    left = [0.0] * 3
    algebra.transform(matrix, force, left)
    upright(left, turn)
    algebra.turn_world(out, turn)


def upright(force: algebra.Vector, out: algebra.Vector) -> None:
    """Set `out` to the shortest rotation vector that turns `force` to point up."""
    sideways = math.hypot(force[0], force[1])
    angle = math.atan2(sideways, force[2])
    if sideways > 0:
        out[0], out[1], out[2] = angle * force[1] / sideways, -angle * force[0] / sideways, 0.0
    else:
        out[0], out[1], out[2] = angle, 0.0, 0.0
