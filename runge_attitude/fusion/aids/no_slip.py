"""A car or an aeroplane moves along one direction of its body, learnt near the base's x."""

from runge_attitude.fusion import states
from runge_attitude.fusion.aids.gate import Gate
from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.platforms import Platform
from runge_attitude.maths import algebra

LIMIT = 4.0  # standard deviations
TRAVEL_PRIOR = 0.07  # rad: a sensor that was mounted by eye
TRAVEL_WALK = 0.0003  # rad/√s: load and trim change
WIND_WALK = 0.03  # 1/√s, as a share of the platform's wind
SLIP_ANGLE = 0.003  # rad·√s: suspension and tyres give, more at speed
SKID = 0.12  # m·√s: in a turn, the point that does not slip moves along the body
PRODUCT_S = 1.0  # for how long the product of two errors, which the row leaves out, lasts


class NoSlip:
    """The speeds along the base's y and z are each a small, fixed share of the forward one."""

    def __init__(self, core: Filter, axes: list[algebra.Vector]) -> None:
        self.core = core
        self.axes = axes
        self.gate = Gate(core.kalman, LIMIT)
        self.noise = [0.0] * 2
        self.wind = 0.0
        self.on = False

    def adopt(self, platform: Platform) -> None:
        """Take a platform's numbers, and start the states afresh."""
        self.on = platform.slip > 0
        self.noise = [platform.slip, platform.heave]
        self.wind = platform.wind
        self.gate.restart()
        if self.on:
            for i in range(2):
                self.core.renew(states.TRAVEL + i, 0.0, TRAVEL_PRIOR)
                self.core.renew(states.WIND + i, 0.0, self.wind)

    def measure(self, resting: bool) -> None:
        """Fuse the block. At rest, the ground holds an aeroplane against the wind."""
        core, kalman, dt = self.core, self.core.kalman, self.core.block.time
        in_air = self.wind > 0
        if in_air and resting:
            return
        speed = core.body_velocity(core.mean, self.axes[0], in_air)
        axis = [0.0] * 3
        algebra.transform(core.mean.rotation, self.axes[0], axis)
        speed_variance = kalman.variance_along(states.VELOCITY, axis)
        give = SLIP_ANGLE * SLIP_ANGLE * speed * speed
        give += SKID * SKID * algebra.dot(core.mean.rate, core.mean.rate)
        for i in range(2):
            kalman.widen(states.TRAVEL + i, TRAVEL_WALK * TRAVEL_WALK * dt)
            if in_air:
                kalman.widen(states.WIND + i, WIND_WALK * WIND_WALK * self.wind * self.wind * dt)
            for j in range(3):
                axis[j] = self.axes[1 + i][j] - core.state[states.TRAVEL + i] * self.axes[0][j]
            product = PRODUCT_S * speed_variance * kalman.variance(states.TRAVEL + i)
            core.depend_on_body_velocity(core.mean, axis, in_air, 1.0)
            kalman.depend(states.TRAVEL + i, -speed)
            noise = self.noise[i] * self.noise[i] + give + product
            self.gate.offer(i, -core.body_velocity(core.mean, axis, in_air), noise / dt, dt)
