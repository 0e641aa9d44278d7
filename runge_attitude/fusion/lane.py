"""A filter that holds to one way of moving. As it stands here, that is `slow` or `fast`.

The velocity is a cruise plus white jitter. The cruise fades, and is changed by a push that lasts a
while. Every lane states three things of the same velocity, so their likelihoods can be compared.
"""

from __future__ import annotations

import math

from runge_attitude.fusion.aids.verdict import Verdict
from runge_attitude.fusion.block import Block
from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.numbers import Numbers
from runge_attitude.fusion.states import (
    ANGLE,
    COUNT,
    CRUISE,
    GYRO_BIAS,
    LEVER,
    MOUNT,
    PUSH,
    SENSORS,
    VELOCITY,
    WIND,
    YAW,
)
from runge_attitude.fusion.steadiness import Steadiness
from runge_attitude.maths import algebra
from runge_attitude.maths.algebra import Vector

FIRST_JITTER = 0.5  # m/s by which the velocity is off the cruise at birth
CLIMB = 0.07  # the variance of a vertical speed, as a share of a level one's


class Lane(Filter):
    """A step is `foretell`, the aids, `weigh` and `correct`.

    Attributes:
        axes: the vehicle's forward, left and up as rows, in the IMU's axes.
        unseen: in rad/s, how far the gyro's bias may have moved since rest last showed it.
        unease: how alike its level misses have been from block to block, as their mean product.
        pitch: the sine of its forward axis's, averaged, where its motion cares.
        motion, rest, wheels, fix: how its own law and each aid fared in the last block.
    """

    def __init__(self, numbers: Numbers) -> None:
        Filter.__init__(self, numbers)
        self.axes = [0.0] * 9
        self.push = [numbers.push_along, numbers.push_across, numbers.push_up]
        self.jitter = [numbers.jitter_along, numbers.jitter_across, numbers.jitter_up]
        self.push_gain = [0.0] * 3
        self.jitter_gain = [0.0] * 3
        self.last_sigmas = [0.0] * 3
        self.unseen = self.unease = self.pitch = 0.0
        self.rested = self.aided = False
        self.motion, self.rest, self.wheels, self.fix = Verdict(), Verdict(), Verdict(), Verdict()

    def begin(self, attitude: Vector, period: float) -> None:
        """Start with no parent. `inherit` may follow, and `set_off` must."""
        self.reset(attitude, period)
        self.unseen, self.unease, self.rested = 0.0, 0.0, False
        self.pitch = 0.0
        self.wheels.clear()
        self.fix.clear()

    def inherit(self, parent: Lane, tilt: bool, sensors: bool) -> None:
        """Take what another lane knows of the yaw and, if asked, of the tilt and the IMU."""
        taken = [False] * SENSORS
        for k in range(SENSORS):
            taken[k] = k == YAW or (tilt and k < YAW) or (sensors and k >= GYRO_BIAS)
        for j in range(SENSORS):
            for k in range(SENSORS if taken[j] else 0):
                if taken[k]:
                    self.kalman.covariance[j][k] = parent.kalman.covariance[j][k]
                    self.state[k] = parent.state[k]
        for i in range(2):
            self.kalman.widen(ANGLE + i, self.numbers.reborn_tilt**2)
        if sensors:
            self.unseen, self.rested = parent.unseen, parent.rested

    def set_off(self, velocity: Vector, share: float, oblique: bool) -> None:
        """Start the motion's states, from a share of a world velocity. `axes` must be set."""
        n = self.numbers
        along = [0.0] * 3
        for i in range(3):
            self.push_gain[i] = self.jitter_gain[i] = 1.0
            self.last_sigmas[i] = 0.0
            self.state[VELOCITY + i] = self.state[CRUISE + i] = share * velocity[i]
            self.kalman.widen(VELOCITY + i, FIRST_JITTER**2)
            self.kalman.widen(PUSH + i, self.push[i] ** 2 * (1 + n.first_push * (i == 0)))
            if not self.in_body:
                along = [i == 0, i == 1, i == 2]
                self.free_velocity(along, n.first_spread**2 * (CLIMB if i == 2 else 1.0))
            sigma = (n.oblique_yaw if i == 2 else n.oblique) if oblique else n.mount
            self.kalman.widen(MOUNT + i, sigma * sigma)

    def match_velocity(self, other: Lane) -> None:
        """Take another lane's velocity as a measurement, where that is sure to be right."""
        for i in range(3):
            self.kalman.depend(VELOCITY + i, 1.0)
            miss = other.state[VELOCITY + i] - self.state[VELOCITY + i]
            self.kalman.foresee(miss, other.kalman.variance(VELOCITY + i))
            self.kalman.fuse()
        self.correct()

    def become(self, other: Lane) -> None:
        """Copy a lane of the same kind."""
        self.place(other.attitude)
        algebra.copy(other.state, self.state, COUNT)
        for j in range(COUNT):
            algebra.copy(other.kalman.covariance[j], self.kalman.covariance[j], COUNT)
        algebra.copy(other.axes, self.axes, 9)
        algebra.copy(other.push_gain, self.push_gain, 3)
        algebra.copy(other.jitter_gain, self.jitter_gain, 3)
        self.unseen, self.rested, self.unease = other.unseen, other.rested, other.unease
        self.pitch = other.pitch
        algebra.copy(other.pull, self.pull, 3)
        self.wheels.become(other.wheels)
        self.fix.become(other.fix)

    def foretell(self, block: Block, steadiness: Steadiness) -> None:
        """Move over a block."""
        self.predict(block)
        self.move(block.dt)
        self.add_noise(block, steadiness)
        for i in range(2):
            self.kalman.widen(WIND + i, self.numbers.wind_walk**2 * block.dt)

    def move(self, dt: float) -> None:
        """Move the motion's own states, and propagate all errors."""
        n, kalman = self.numbers, self.kalman
        kept = math.exp(-dt / n.push_s)
        for i in range(3):
            fading = 1 / n.cruise_s
            if n.speed > 0 and (i == 0 or not self.in_body):  # Such a push would reach that speed.
                reach = n.speed**2 * (CLIMB if i == 2 else 1.0)
                fading = min(self.push[i] ** 2 * self.push_gain[i] * n.push_s / reach, fading)
            lost = math.exp(-dt * fading) - 1
            kalman.link(CRUISE + i, CRUISE + i, lost)
            kalman.link(CRUISE + i, PUSH + i, dt)
            kalman.link(PUSH + i, PUSH + i, kept - 1)
            self.state[CRUISE + i] += lost * self.state[CRUISE + i] + dt * self.state[PUSH + i]
            self.state[PUSH + i] *= kept
        kalman.propagate()
        for i in range(3):
            power = self.push[i] ** 2 * self.push_gain[i] * (1 - kept * kept)
            kalman.depend(CRUISE + i, 0.5 * dt)
            kalman.depend(PUSH + i, 1.0)
            kalman.widen_jointly(power)
            kalman.widen(CRUISE + i, power * dt * dt / 12)

    def weigh(self, block: Block, steadiness: Steadiness) -> float:
        """Fuse what the motion says of the block's velocity, and return its log-likelihood."""
        total = 0.0
        for i in range(3):
            total += self.weigh_cruise(i, self.world_velocity(i), block.dt)
        self.push_gain[0] = self.push_gain[1] = max(self.push_gain[0], self.push_gain[1])
        return total

    def world_velocity(self, axis: int) -> float:
        """Return the centre of rotation's mean velocity along a world axis, and involve it."""
        along = [0.0] * 3
        along[axis] = 1.0
        self.depend_on_velocity(self.mean, along, 1.0)
        value = self.mean.velocity[axis]
        for j in range(3):
            self.kalman.depend(LEVER + j, -self.sweep[3 * axis + j])
            value -= self.sweep[3 * axis + j] * self.state[LEVER + j]
        return value

    def weigh_cruise(self, axis: int, velocity: float, dt: float) -> float:
        """Say that the velocity which has been involved is the cruise, at the block's middle."""
        self.kalman.depend(CRUISE + axis, -1.0)
        self.kalman.depend(PUSH + axis, 0.5 * dt)
        miss = self.state[CRUISE + axis] - 0.5 * dt * self.state[PUSH + axis] - velocity
        return self.weigh_miss(axis, miss, 0.0, CRUISE + axis, dt)

    def weigh_miss(self, axis: int, miss: float, noise: float, jumper: int, dt: float) -> float:
        """Fuse a statement. What is too large a miss is partly a jump of the state `jumper`."""
        n, kalman = self.numbers, self.kalman
        noise += self.jitter[axis] ** 2 * self.jitter_gain[axis] / dt
        kalman.foresee(miss, noise)
        # Without the blur, whichever lane allows least would win all calm motion, right or not.
        likelihood = kalman.likelihood(n.tail, (n.blur / (1.0 if jumper < PUSH else dt)) ** 2)
        sigmas = kalman.surprise / math.sqrt(kalman.spread)
        self.motion.note(axis, kalman.surprise, sigmas * sigmas / (n.limit * n.limit))
        excess = kalman.surprise**2 / n.tail - kalman.spread
        if excess > 0:
            kalman.widen(jumper, n.jump * excess)
            kalman.foresee(miss, noise + (1 - n.jump) * excess)
        self.fuse_guardedly()
        self._adapt(axis, max(min(sigmas, 4.0), -4.0), dt)
        return likelihood

    def fuse_guardedly(self) -> None:
        """Fuse, but hold the vertical bias back: a filter that is free to choose it spins."""
        up = [self.matrix[6], self.matrix[7], self.matrix[8]]
        self.kalman.fuse_partly(GYRO_BIAS, up, 1.0 if self.aided else self.numbers.vertical)

    def depend_on_mount(self, axis: int, vector: Vector) -> None:
        """Involve how the part of an IMU's vector along a vehicle's axis turns with the mount."""
        seen = [0.0] * 3
        algebra.transform(self.axes, vector, seen)
        after, last = (axis + 1) % 3, (axis + 2) % 3
        self.kalman.depend(MOUNT + after, -seen[last])
        self.kalman.depend(MOUNT + last, seen[after])

    def caution(self) -> float:
        """Return the factor on its tilt's variance for what its model leaves out."""
        n = self.numbers
        return n.caution**2 * (1 + n.unease * max(self.unease, 0.0) ** 2)

    def read_axis(self, axis: int, out: Vector) -> None:
        """Set `out` to one of the vehicle's axes."""
        for i in range(3):
            out[i] = self.axes[3 * axis + i]

    def free_velocity(self, along: Vector, variance: float) -> None:
        """Let the velocity and the cruise move together along a world direction."""
        own = [along[0], along[1], along[2]]
        if self.in_body:
            algebra.transform_back(self.matrix, own, own)
            algebra.transform(self.axes, own, own)
        for i in range(3):
            self.kalman.depend(VELOCITY + i, along[i])
            self.kalman.depend(CRUISE + i, own[i])
        self.kalman.widen_jointly(variance)

    def correct(self) -> None:
        """Add the errors to the state, and turn the axes by what was learnt of the mount."""
        Filter.correct(self)
        if self.numbers.mount > 0:
            turn = [0.0] * 4
            for i in range(3):
                turn[i], self.state[MOUNT + i] = -self.state[MOUNT + i], 0.0
            algebra.exp(turn, turn)
            matrix = [0.0] * 9
            algebra.to_matrix(turn, matrix)
            algebra.compose(matrix, self.axes, matrix)
            algebra.copy(matrix, self.axes, 9)

    def _adapt(self, axis: int, sigmas: float, dt: float) -> None:
        """Misses of like sign ask for more push, and alternating ones for more jitter.

        Both stay in bounds, or all lanes would become the same lane.
        """
        n = self.numbers
        excess, lasting = sigmas * sigmas - 1, 2 * sigmas * self.last_sigmas[axis]
        self.last_sigmas[axis] = sigmas
        self.unease += (axis < 2) * min(dt / n.unease_s, 1.0) * (0.5 * lasting - self.unease)
        gain = self.push_gain[axis] * self._growth(excess + lasting, dt)
        self.push_gain[axis] = min(max(gain, n.least_push), n.most_push)
        gain = self.jitter_gain[axis] * self._growth(excess - lasting, dt)
        self.jitter_gain[axis] = min(max(gain, n.least_jitter), n.most_jitter)

    def _growth(self, want: float, dt: float) -> float:
        return math.exp(
            self.numbers.loosen * dt * want * (1.0 if want > 0 else self.numbers.tighten)
        )
