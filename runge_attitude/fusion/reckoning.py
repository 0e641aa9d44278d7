"""An attitude with the IMU's errors, and what a block does to it."""

from runge_attitude.fusion.block import Block
from runge_attitude.fusion.states import (
    ACCEL_BIAS,
    ACCEL_LAG,
    ACCEL_SCALE,
    COUNT,
    GYRO_BIAS,
    GYRO_SCALE,
)
from runge_attitude.maths import algebra
from runge_attitude.maths.algebra import Vector
from runge_attitude.settings import STANDARD_GRAVITY

G = STANDARD_GRAVITY


class Moment:
    """The motion, averaged over a block."""

    def __init__(self) -> None:
        self.rotation = [0.0] * 9
        self.rate = [0.0] * 3  # less the bias
        self.velocity = [0.0] * 3
        self.accel = [0.0] * 3  # in the world
        self.change = 0.0  # the square of how far that changes from block to block
        self.age = 0.0  # s before the end of the newest block


class Reckoning:
    """The IMU's errors are small over a block, so they mend its sums to first order.

    Attributes:
        state: indexed by `states`.
        attitude: at the end of the last block, as a quaternion. `matrix` is the same.
        mean: over that block. Its velocity is less that at the end, until a lane adds its own.
        start: the matrix that turns the block's sums into the world.
        spin: the block's, in the world.
    """

    def __init__(self) -> None:
        self.state = [0.0] * COUNT
        self.attitude = [0.0, 0.0, 0.0, 1.0]
        self.matrix = [0.0] * 9
        self.start = [0.0] * 9
        self.spin = [0.0] * 9
        self.mean = Moment()

    def place(self, attitude: Vector) -> None:
        """Set the attitude."""
        algebra.copy(attitude, self.attitude, 4)
        algebra.to_matrix(self.attitude, self.matrix)

    def turn(self, rotation: Vector) -> None:
        """Turn it by a rotation vector about the world's axes."""
        algebra.turn_world(self.attitude, rotation)
        algebra.to_matrix(self.attitude, self.matrix)

    def advance(self, block: Block) -> None:
        """Move over a block."""
        mean, dt = self.mean, block.dt
        mended = [0.0] * 3
        push = [0.0] * 3
        for i in range(3):
            push[i] = (1 - self.state[ACCEL_SCALE]) * block.push[i]
            push[i] -= self.state[ACCEL_LAG] * block.swing[i]
            for j in range(3):
                push[i] -= block.spin[3 * i + j] * self.state[ACCEL_BIAS + j]
                mended[i] -= block.spin[3 * i + j] * self.state[GYRO_BIAS + j]
                for k in range(3):
                    mended[i] += (
                        block.scaling[9 * k + 3 * i + j] * self.state[GYRO_SCALE + 3 * j + k]
                    )
        half = [0.5 * mended[0], 0.5 * mended[1], 0.5 * mended[2]]
        step = [0.0] * 4
        algebra.exp(half, step)
        algebra.multiply(self.attitude, step, self.attitude)
        algebra.to_matrix(self.attitude, self.start)
        algebra.multiply(self.attitude, step, self.attitude)
        algebra.multiply(self.attitude, block.turn, self.attitude)
        algebra.normalize(self.attitude)
        algebra.to_matrix(self.attitude, self.matrix)
        algebra.compose(self.start, block.spin, self.spin)
        algebra.transform(self.start, push, push)
        algebra.transform(self.start, block.moment, mean.velocity)
        for i in range(9):
            mean.rotation[i] = self.spin[i] / dt
        for i in range(3):
            mean.rate[i] = block.rate[i] - self.state[GYRO_BIAS + i]
            mean.accel[i] = push[i] / dt - (G if i == 2 else 0.0) if block.usable else 0.0
            mean.velocity[i] = mean.velocity[i] - 0.5 * dt * mean.accel[i] if block.usable else 0.0
        mean.age = 0.5 * dt

    def carry(self, attitude: Vector, step: Vector, dt: float) -> None:
        """Turn another attitude by one sample's measured turn, less the gyro's errors."""
        half = [0.0] * 3
        for i in range(3):
            half[i] = -0.5 * dt * self.state[GYRO_BIAS + i]
            for k in range(3):
                half[i] += self.state[GYRO_SCALE + 3 * i + k] * step[k]
        # Half of the correction goes before the step and half after, to first order.
        mended = [
            step[0] + step[3] * half[0],
            step[1] + step[3] * half[1],
            step[2] + step[3] * half[2],
            step[3] - algebra.dot(step, half),
        ]
        algebra.multiply(attitude, mended, attitude)
        algebra.normalize(attitude)
