"""Rotors drag: a multirotor's specific force across its thrust is -drag × its air speed."""

import math

from runge_attitude.fusion.block import Block
from runge_attitude.fusion.lane import Lane
from runge_attitude.fusion.states import ACCEL_BIAS, DRAG, PUSH, VELOCITY, WIND
from runge_attitude.fusion.steadiness import Steadiness
from runge_attitude.maths import algebra
from runge_attitude.maths.algebra import Vector

LEAST_DRAG = 0.05  # 1/s: below this the force would say nothing of the speed


class Rotor(Lane):
    """Learns the drag, the wind and the thrust's axis. The level PUSH is what the law leaves."""

    def set_off(self, velocity: Vector, share: float, oblique: bool) -> None:
        """Start in an unknown wind."""
        n = self.numbers
        Lane.set_off(self, velocity, share, oblique)
        self.renew(DRAG, n.drag, n.drag_spread * n.drag)
        for i in range(2):
            self.kalman.widen(WIND + i, n.wind**2)
            self.kalman.widen(VELOCITY + i, n.wind**2)

    def strain(self) -> float:
        """Add how unlikely its drag is. With next to none, any tilt would fit the law."""
        n = self.numbers
        off = math.log(max(self.state[DRAG], LEAST_DRAG) / n.drag) / n.drag_spread
        return Lane.strain(self) + n.accel_strain * math.log(1 + off * off / 9)

    def weigh(self, block: Block, steadiness: Steadiness) -> float:
        """State the force on two axes, which is the velocity's change, and the climb."""
        kalman, dt = self.kalman, block.dt
        drag = self.state[DRAG] = max(self.state[DRAG], LEAST_DRAG)
        air = [0.0] * 3
        self.body_velocity(self.mean, True, air)
        force = [0.0] * 3
        for j in range(3):
            force[j] = block.force[j] - self.state[ACCEL_BIAS + j]
        total = -2 * math.log(dt)  # from a density of force to one of velocity
        axis = [0.0] * 3
        for i in range(2):
            self.read_axis(i, axis)
            across, speed = algebra.dot(axis, force), algebra.dot(axis, air)
            kalman.depend(PUSH + i, 1.0)
            kalman.depend(DRAG, speed)
            self.depend_on_mount(i, force)
            for j in range(3):
                kalman.depend(ACCEL_BIAS + j, -axis[j])
                axis[j] *= drag
            self.depend_on_body_velocity(self.mean, True, axis)
            miss = -(across + drag * speed + self.state[PUSH + i])
            total += self.weigh_miss(i, miss, steadiness.shake / block.samples, PUSH + i, dt)
        return total + self.weigh_cruise(2, self.world_velocity(2), dt)
