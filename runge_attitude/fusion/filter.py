"""The error-state filter inside a lane: attitude, velocity and the IMU's errors.

It takes no direct measurement of gravity. It integrates the specific force to a velocity, which a
wrong tilt makes grow without end, and the lane's motion says what that velocity can be.
"""

import math

from runge_attitude.fusion.block import Block
from runge_attitude.fusion.floors import TILT_FLOOR
from runge_attitude.fusion.kalman import Kalman
from runge_attitude.fusion.numbers import Numbers
from runge_attitude.fusion.reckoning import G, Moment, Reckoning
from runge_attitude.fusion.states import (
    ACCEL_BIAS,
    ACCEL_LAG,
    ACCEL_SCALE,
    ANGLE,
    COUNT,
    CRUISE,
    GYRO_BIAS,
    GYRO_SCALE,
    LEVER,
    VELOCITY,
    WIND,
    YAW,
)
from runge_attitude.fusion.steadiness import Steadiness
from runge_attitude.maths import algebra
from runge_attitude.maths.algebra import Vector

BLIND_ACCEL = 1.0  # m/s/√s by which the velocity strays while the force is not known
ACCEL_WALK = 1e-4  # m/s²/√s: the bias moves by about a milli-g in a few hours
LEVER_WALK = 0.008  # m/√s: the centre of rotation moves with the load and the grip
PULL_S = 20.0  # about as long as a vehicle accelerates


class Filter(Reckoning):
    """Corrections of the yaw add up in `state[YAW]`, the angle from its world to the true one.

    Attributes:
        in_body: whether the cruise is along the vehicle's axes, and not the world's.
        sweep: how fast `matrix` changed over the last block.
        pull: the faded sum of its tilt's corrections, and then the variance expected of that.
    """

    def __init__(self, numbers: Numbers) -> None:
        Reckoning.__init__(self)
        self.numbers = numbers
        self.kalman = Kalman()
        self.in_body = False
        self.sweep = [0.0] * 9
        self.pull = [0.0] * 3
        self._foretold = 0.0

    def reset(self, attitude: Vector, period: float) -> None:
        """Know nothing but a rough tilt. The two sensors may be out of step by half a `period`."""
        n, kalman = self.numbers, self.kalman
        self.place(attitude)
        kalman.clear()
        self.pull = [0.0] * 3
        self._foretold = 0.0
        for k in range(COUNT):
            self.state[k] = 0.0
        for i in range(3):
            kalman.widen(ANGLE + i, n.first_tilt**2 if i < YAW else 0.0)
            kalman.widen(GYRO_BIAS + i, n.gyro_bias**2)
            kalman.widen(ACCEL_BIAS + i, n.accel_bias**2)
            kalman.widen(LEVER + i, n.lever**2)
        for i in range(9):
            kalman.widen(GYRO_SCALE + i, n.gyro_scale**2)
        kalman.widen(ACCEL_LAG, n.accel_lag**2 + 0.25 * period * period)
        kalman.widen(ACCEL_SCALE, n.accel_scale**2)

    def predict(self, block: Block) -> None:
        """Move the state over a block, and link the errors. The caller then propagates them."""
        kalman, dt = self.kalman, block.dt
        for i in range(3 if block.doubt > 0 else 0):  # A gap comes at a block's start.
            self.widen_attitude(i, block.doubt)
        algebra.copy(self.matrix, self.sweep, 9)
        self.advance(block)
        for i in range(9):
            self.sweep[i] = (self.matrix[i] - self.sweep[i]) / dt
        for i in range(3):
            self.state[VELOCITY + i] += self.mean.accel[i] * dt
            self.mean.velocity[i] += self.state[VELOCITY + i]
        # What the gyro's errors turn also drags the velocity along. So that is unlinked from the
        # angle before the turn, and linked to the angle after it.
        lift = 0.5 * G * dt if block.usable else 0.0
        self._link_to_angle(-1.0, lift)
        for i in range(3):
            row = [self.start[3 * i], self.start[3 * i + 1], self.start[3 * i + 2]]
            for j in range(3):
                kalman.link(ANGLE + i, GYRO_BIAS + j, -self.spin[3 * i + j])
                for k in range(3):
                    at = 9 * k + j
                    column = [block.scaling[at], block.scaling[at + 3], block.scaling[at + 6]]
                    kalman.link(ANGLE + i, GYRO_SCALE + 3 * j + k, algebra.dot(row, column))
        self._link_to_angle(1.0, lift)
        for i in range(3 if block.usable else 0):
            row = [self.start[3 * i], self.start[3 * i + 1], self.start[3 * i + 2]]
            kalman.link(VELOCITY + i, ACCEL_LAG, -algebra.dot(row, block.swing))
            kalman.link(VELOCITY + i, ACCEL_SCALE, -algebra.dot(row, block.push))
            for j in range(3):
                kalman.link(VELOCITY + i, ACCEL_BIAS + j, -self.spin[3 * i + j])

    def add_noise(self, block: Block, steadiness: Steadiness) -> None:
        """Widen the covariance by what the IMU does not tell of a block."""
        n, kalman, dt, shake = self.numbers, self.kalman, block.dt, steadiness.shake
        turn = n.gyro_noise**2 + n.rate_noise**2 * algebra.dot(self.mean.rate, self.mean.rate)
        turn += n.shake_noise**2 * shake + n.folded_rate * block.period() * steadiness.rate_shake
        walk = n.calm_walk if steadiness.quiet else n.bias_walk
        speed = n.accel_noise**2 + n.folded_accel * block.period() * shake
        for i in range(3):
            self.widen_attitude(i, turn * dt)
            kalman.widen(
                VELOCITY + i, (speed if block.usable else BLIND_ACCEL**2) * dt + block.jolt
            )
            kalman.widen(GYRO_BIAS + i, (walk * walk + n.shake_walk**2 * shake) * dt)
            kalman.widen(ACCEL_BIAS + i, ACCEL_WALK**2 * dt)
            kalman.widen(LEVER + i, LEVER_WALK**2 * dt)
        # Second order: an unknown yaw rate swings an unknown velocity round.
        swerve = n.swerve_s * self.vertical_variance() * dt
        across = [kalman.variance(VELOCITY + 1), kalman.variance(VELOCITY)]
        for i in range(2):
            kalman.depend(VELOCITY + i, 1.0)
            kalman.depend(CRUISE + i, not self.in_body)
            kalman.widen_jointly(swerve * across[i])
        self._foretold = kalman.variance(ANGLE) + kalman.variance(ANGLE + 1)

    def yaw_from(self, attitude: Vector) -> float:
        """Return the angle about the vertical from another attitude to its own true one."""
        turn = [-attitude[0], -attitude[1], -attitude[2], attitude[3]]
        algebra.multiply(self.attitude, turn, turn)
        return 2 * math.atan2(turn[2], turn[3]) + self.state[YAW]

    def strain(self) -> float:
        """Return how unlikely its sensor's errors are, as a negative log.

        A lane whose law is wrong can predict well by pulling its tilt away from the gyro's.
        """
        n = self.numbers
        gyro, accel = 0.0, (self.state[ACCEL_SCALE] / n.accel_scale) ** 2
        for i in range(3):
            gyro += (self.state[GYRO_BIAS + i] / n.gyro_bias) ** 2
            accel += (self.state[ACCEL_BIAS + i] / n.accel_bias) ** 2
        strain = n.gyro_strain * math.log(1 + gyro / 9) + n.accel_strain * math.log(1 + accel / 9)
        allowed = min(self.pull[2], n.most_pull**2) + TILT_FLOOR**2 / 2
        pulled = (self.pull[0] ** 2 + self.pull[1] ** 2) / allowed
        return strain + n.pull_strain * math.log(1 + pulled / 4)

    def vertical_variance(self) -> float:
        """Return the variance of the gyro's bias about the vertical."""
        up = [self.matrix[6], self.matrix[7], self.matrix[8]]
        return self.kalman.variance_along(GYRO_BIAS, up)

    def widen_attitude(self, axis: int, variance: float) -> None:
        """Allow for an unseen turn about a world axis, which leaves the velocity as it was."""
        after, last = (axis + 1) % 3, (axis + 2) % 3
        self.kalman.depend(ANGLE + axis, 1.0)
        self.kalman.depend(VELOCITY + after, self.mean.velocity[last])
        self.kalman.depend(VELOCITY + last, -self.mean.velocity[after])
        if axis == YAW and not self.in_body:
            self.kalman.depend(CRUISE, self.state[CRUISE + 1])
            self.kalman.depend(CRUISE + 1, -self.state[CRUISE])
        self.kalman.widen_jointly(variance)

    def depend_on_velocity(self, when: Moment, along: Vector, weight: float) -> None:
        """Involve the velocity along a world direction, before the tilt had added to it since."""
        for i in range(3):
            self.kalman.depend(VELOCITY + i, weight * along[i])
        self.kalman.depend(ANGLE, weight * when.age * G * along[1])
        self.kalman.depend(ANGLE + 1, -weight * when.age * G * along[0])

    def body_velocity(self, when: Moment, in_air: bool, out: Vector) -> None:
        """Set `out` to the centre of rotation's velocity, in the IMU's axes."""
        algebra.copy(when.velocity, out, 3)
        for i in range(2 if in_air else 0):
            out[i] -= self.state[WIND + i]
        algebra.transform_back(when.rotation, out, out)
        lever = [self.state[LEVER], self.state[LEVER + 1], self.state[LEVER + 2]]
        algebra.add_cross(when.rate, lever, -1.0, out)

    def depend_on_body_velocity(self, when: Moment, in_air: bool, axis: Vector) -> None:
        """Involve the product of that and a vector."""
        along = [0.0] * 3
        algebra.transform(when.rotation, axis, along)
        self.depend_on_velocity(when, along, 1.0)
        swept = [0.0] * 3
        algebra.add_cross(axis, when.rate, 1.0, swept)
        for i in range(3):
            self.kalman.depend(LEVER + i, -swept[i])
        for i in range(2 if in_air else 0):
            self.kalman.depend(WIND + i, -along[i])

    def renew(self, state: int, value: float, sigma: float) -> None:
        """Start a state afresh."""
        self.kalman.forget(state)
        self.state[state] = value
        self.kalman.widen(state, sigma * sigma)

    def correct(self) -> None:
        """Add the estimated errors to the state."""
        self.kalman.settle()
        tilt = [self.kalman.error[ANGLE], self.kalman.error[ANGLE + 1], 0.0]
        self.turn(tilt)
        kept = math.exp(-2 * self.mean.age / PULL_S)
        learnt = self._foretold - self.kalman.variance(ANGLE) - self.kalman.variance(ANGLE + 1)
        for i in range(2):
            self.pull[i] = kept * self.pull[i] + tilt[i]
        self.pull[2] = kept * kept * self.pull[2] + max(learnt, 0.0)
        velocity = [self.state[VELOCITY], self.state[VELOCITY + 1], self.state[VELOCITY + 2]]
        algebra.add_cross(tilt, velocity, 1.0, velocity)
        for i in range(3):
            self.state[VELOCITY + i] = velocity[i]
        for k in range(YAW, COUNT):
            self.state[k] += self.kalman.error[k]
            self.kalman.error[k] = 0.0

    def _link_to_angle(self, sign: float, lift: float) -> None:
        kalman = self.kalman
        x, y, z = self.mean.velocity[0], self.mean.velocity[1], self.mean.velocity[2]
        kalman.link(VELOCITY, ANGLE + 1, lift - sign * z)
        kalman.link(VELOCITY, YAW, sign * y)
        kalman.link(VELOCITY + 1, ANGLE, sign * z - lift)
        kalman.link(VELOCITY + 1, YAW, -sign * x)
        kalman.link(VELOCITY + 2, ANGLE, -sign * y)
        kalman.link(VELOCITY + 2, ANGLE + 1, sign * x)
        if not self.in_body:
            kalman.link(CRUISE, YAW, sign * self.state[CRUISE + 1])
            kalman.link(CRUISE + 1, YAW, -sign * self.state[CRUISE])
