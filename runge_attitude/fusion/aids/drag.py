"""Rotors drag: a multirotor's specific force across its thrust is -k times its air speed."""

from runge_attitude.fusion import states
from runge_attitude.fusion.aids.gate import Gate
from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.platforms import Platform
from runge_attitude.maths import algebra

LIMIT = 4.0  # standard deviations
NOISE = 0.08  # m/s²·√s, from gusts
MISFIT = 0.49  # √s, of the drag itself: the frame's part of it is not linear
DRAG_PRIOR = 0.4  # as a share of the platform's drag
LEAST_DRAG = 0.05  # 1/s: below this the row would lose its sense
THRUST_PRIOR = 0.02  # rad by which the thrust is off the base's z
WIND_WALK = 0.03  # 1/√s, as a share of the platform's wind


class Drag:
    """Learns k, the wind and the thrust's axis as it goes."""

    def __init__(self, core: Filter, axes: list[algebra.Vector]) -> None:
        self.core = core
        self.axes = axes
        self.gate = Gate(core.kalman, LIMIT)
        self.wind = 0.0
        self.on = False

    def adopt(self, platform: Platform) -> None:
        """Take a platform's numbers, and start the states afresh."""
        self.on = platform.drag > 0
        self.wind = platform.wind
        self.gate.restart()
        if self.on:
            self.core.renew(states.DRAG, platform.drag, DRAG_PRIOR * platform.drag)
            for i in range(2):
                self.core.renew(states.TRAVEL + i, 0.0, THRUST_PRIOR)
                self.core.renew(states.WIND + i, 0.0, self.wind)

    def measure(self, resting: bool) -> None:
        """Fuse the block. At rest, the force is the ground's."""
        if resting:
            return
        core, kalman, dt = self.core, self.core.kalman, self.core.block.time
        force = [0.0] * 3
        for j in range(3):
            force[j] = core.block.accel[j] / core.block.accel_time
            force[j] -= core.state[states.ACCEL_BIAS + j]
        thrust = algebra.dot(self.axes[2], force)
        drag = core.state[states.DRAG] = max(core.state[states.DRAG], LEAST_DRAG)
        for i in range(2):
            kalman.widen(states.WIND + i, WIND_WALK * WIND_WALK * self.wind * self.wind * dt)
            speed = core.body_velocity(core.mean, self.axes[i], True)
            across = algebra.dot(self.axes[i], force) - core.state[states.TRAVEL + i] * thrust
            core.depend_on_body_velocity(core.mean, self.axes[i], True, drag)
            kalman.depend(states.DRAG, speed)
            kalman.depend(states.TRAVEL + i, -thrust)
            for j in range(3):
                kalman.depend(states.ACCEL_BIAS + j, -self.axes[i][j])
            noise = NOISE * NOISE + MISFIT * MISFIT * across * across
            noise += core.vibration * dt / max(core.block.samples, 1)
            self.gate.offer(i, -(across + drag * speed), noise / dt, dt)
