"""Travel along one axis of the body, through a wind."""

from runge_attitude.fusion.block import Block
from runge_attitude.fusion.lane import Lane
from runge_attitude.fusion.numbers import Numbers
from runge_attitude.fusion.states import CRUISE, MOUNT, VELOCITY, WIND
from runge_attitude.fusion.steadiness import Steadiness
from runge_attitude.maths import algebra
from runge_attitude.maths.algebra import Vector


class Wing(Lane):
    """The cruise is the air speed along the vehicle's axes, and only its forward part lasts."""

    def __init__(self, numbers: Numbers) -> None:
        Lane.__init__(self, numbers)
        self.in_body = True

    def set_off(self, velocity: Vector, share: float, oblique: bool) -> None:
        """Start at an unknown speed along the forward axis, in an unknown wind."""
        n = self.numbers
        Lane.set_off(self, velocity, 0.0, oblique)
        forward = [0.0] * 3
        self.read_axis(0, forward)
        algebra.transform(self.matrix, forward, forward)
        speed = n.first_speed + share * (algebra.dot(forward, velocity) - n.first_speed)
        self.state[CRUISE] = speed
        self.free_velocity(forward, n.first_spread**2)
        for i in range(3):
            self.state[VELOCITY + i] = speed * forward[i]
        along = [0.0] * 3
        for i in range(1, 3):  # An axis that is off has the velocity off by as much.
            self.read_axis(i, along)
            algebra.transform(self.matrix, along, along)
            variance = self.kalman.variance(MOUNT + 3 - i)
            self.kalman.widen(MOUNT + 3 - i, -variance)
            self.kalman.depend(MOUNT + 3 - i, 1.0 if i == 1 else -1.0)
            for j in range(3):
                self.kalman.depend(VELOCITY + j, speed * along[j])
            self.kalman.widen_jointly(variance)
            self.free_velocity(along, variance * n.first_spread**2)
        for i in range(2):
            self.kalman.depend(WIND + i, 1.0)
            self.kalman.depend(VELOCITY + i, 1.0)
            self.kalman.widen_jointly(n.wind**2)

    def weigh(self, block: Block, steadiness: Steadiness) -> float:
        """Say that the air speed is the cruise. Across the travel, that gives in turns."""
        n, kalman, total = self.numbers, self.kalman, 0.0
        air = [0.0] * 3
        self.body_velocity(self.mean, True, air)
        give = n.misfit**2 * algebra.dot(self.mean.rate, self.mean.rate)
        give += n.slip**2 * algebra.dot(air, air)
        axis = [0.0] * 3
        for i in range(3):
            self.read_axis(i, axis)
            self.depend_on_body_velocity(self.mean, True, axis)
            if i > 0:
                self.depend_on_mount(i, air)
                # Second order: an unknown speed along an axis that is not known either.
                unknown = kalman.variance(CRUISE) * kalman.variance(MOUNT + 3 - i)
                kalman.widen(CRUISE + i, (give * self.push_gain[i] + unknown) * block.dt)
            total += self.weigh_cruise(i, algebra.dot(axis, air), block.dt)
        return total
