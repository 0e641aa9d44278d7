"""Nothing gains speed for ever: the velocity is a cruise that fades, plus a quick jitter.

How strong the two are is read from the motion. Both are quick to loosen and slow to tighten.
"""

import math

from runge_attitude.fusion import states
from runge_attitude.fusion.aids import gate
from runge_attitude.fusion.aids.gate import Gate
from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.platforms import Platform
from runge_attitude.maths import algebra
from runge_attitude.settings import STANDARD_GRAVITY

G = STANDARD_GRAVITY

# The jitter, as white noise.
STILL = 0.036  # m/s·√s, the sway of a body that seems still
JITTER_S = 2.4  # twice the time for which a swing of the velocity lasts
FIRST_JITTER = 0.13  # (m/s)², until rest or motion tells better
FIRST_JITTER_S = 1.6  # that guess counts as so much motion
JITTER_MEMORY_S = 4.9
CLIMB = 1.8  # √s: the vertical speed, as a share of the cruise

# The cruise, as a first-order Markov process.
CALM = 0.041  # m/s/√s by which the steadiest cruise changes
PUSH_S = 2.3  # twice the time for which an acceleration lasts
ACCEL_MEAN_S = 0.89  # averages out bumps and strides
ACCEL_MEMORY_S = 6.3  # from one manoeuvre to the next
TILT_SHARE = 0.85  # variances of the tilt: so much apparent acceleration proves nothing
SPEED_MEAN_S = 1.4
SPEED_MEMORY_S = 60.0
HEADROOM = 1.2  # the next speed may be this many times the highest so far
CARRIED_SPEED = 0.057  # m/s: a body that is swung about goes hardly anywhere
RUNNING = 1.6  # m/s: what goes faster has been thrown or launched
SHORTEST_S = 1.0  # what fades faster is jitter

# A carried body goes nowhere. If it seems to, the tilt has slipped unseen, and is let go.
SLIP_RATE = 0.66  # 1/s, of the variance that would explain the acceleration
STRAIN = 0.76  # standard deviations of lean, more than honest jitter gives
THROWN = 0.2  # m/s²: a wrong tilt leaves the force at g, and a throw does not

# A body that turns out faster than it seemed has misled the filter about the gyro's bias.
MISLED = 0.2  # of the square of what was learnt in motion, for each factor of e in the speed


class BoundedSpeed:
    """Owns the cruise's states.

    Attributes:
        jitter: the mean square of the velocity about the cruise, in (m/s)².
        pace: the level velocity, averaged, in m/s.
    """

    def __init__(self, core: Filter) -> None:
        self.core = core
        self.gate = Gate(core.kalman, gate.NEVER)
        self.accel = [0.0] * 3
        self.pace = [0.0] * 2
        self.jitter, self.jitter_s = FIRST_JITTER, FIRST_JITTER_S
        self.accel_peak = self.speed_peak = self.allowed = self.carried = self.record = 0.0
        self.rested_bias = [0.0] * 3

    def adopt(self, platform: Platform) -> None:
        """Take a platform's numbers."""
        self.first_speed, self.forward_speed = platform.first_speed, platform.forward_speed
        self.least_speed, self.top_speed = platform.least_speed, platform.top_speed
        self.first_accel = platform.first_accel

    def restart(self, forward: algebra.Vector) -> None:
        """Take the velocity as unknown. `forward` is the base's x in the world."""
        for state in range(states.VELOCITY, states.MOVING):
            self.core.renew(state, 0.0, FIRST_JITTER**0.5 if state < states.CRUISE else 0.0)
        self.loosen(forward)
        for i in range(2):
            self.accel[i] = self.pace[i] = 0.0
        self.gate.restart()
        self.jitter, self.jitter_s = min(self.jitter, FIRST_JITTER), FIRST_JITTER_S
        self.accel_peak = self.first_accel * self.first_accel
        self.speed_peak = self.record = self.first_speed * self.first_speed

    def loosen(self, forward: algebra.Vector) -> None:
        """Allow for any speed that the platform may start with."""
        for i in range(2):
            level = [1.0 - i, 1.0 * i, 0.0]
            self.core.free_velocity(level, self.first_speed)
        self.core.free_velocity(forward, self.forward_speed)

    def follow(self, carried: float, calm: bool) -> None:
        """Let the cruise change over the block. In a `calm` one, the readings are steady."""
        core, dt = self.core, self.core.block.time
        push = speed = 0.0
        for i in range(2):
            self.accel[i] += min(dt / ACCEL_MEAN_S, 1.0) * (core.mean.accel[i] - self.accel[i])
            self.pace[i] += min(dt / SPEED_MEAN_S, 1.0) * (core.mean.velocity[i] - self.pace[i])
            push += self.accel[i] * self.accel[i]
            push -= TILT_SHARE * G * G * core.kalman.variance(states.ATTITUDE + i)
            speed += self.pace[i] * self.pace[i]
        running = speed / (RUNNING * RUNNING)
        carried = self.carried = carried / (1 + running * running)
        self.accel_peak = max(push, self.accel_peak * (1 - min(dt / ACCEL_MEMORY_S, 1.0)))
        self.speed_peak = max(speed, self.speed_peak * (1 - min(dt / SPEED_MEMORY_S, 1.0)))
        allowed = max(HEADROOM * HEADROOM * self.speed_peak, self.least_speed * self.least_speed)
        allowed = min(allowed, self.top_speed * self.top_speed)
        self.allowed = allowed * min(CARRIED_SPEED * CARRIED_SPEED / allowed, 1.0) ** carried
        change = CALM * CALM + PUSH_S * (max(push, 0.0) if calm else self.accel_peak)
        change = min(change, 2 * self.allowed / SHORTEST_S)
        core.cruise_decay = 0.5 * change / self.allowed
        strain = self.gate.lean[0] * self.gate.lean[0] + self.gate.lean[1] * self.gate.lean[1]
        strain = strain * strain / (strain * strain + STRAIN * STRAIN * STRAIN * STRAIN)
        self.accel[2] += min(dt / ACCEL_MEAN_S, 1.0) * (core.mean.accel[2] - self.accel[2])
        thrust = (algebra.dot(self.accel, self.accel) / (2 * G) + self.accel[2]) / THROWN
        strain /= 1 + thrust * thrust
        slipped = carried * carried * strain * SLIP_RATE * max(push, 0.0) / (G * G)
        self._doubt_bias(speed, calm)
        for i in range(2):
            core.kalman.widen(states.CRUISE + i, change * dt)
            core.kalman.widen(states.ATTITUDE + i, slipped * dt)
        if calm:
            self.jitter *= 1 - min(dt / ACCEL_MEAN_S, 1.0)

    def _doubt_bias(self, speed: float, calm: bool) -> None:
        growth = 0.5 * math.log(speed / self.record) if speed > self.record else 0.0
        self.record = max(speed, self.record)
        for i in range(3):
            if calm:
                self.rested_bias[i] = self.core.state[states.GYRO_BIAS + i]
            learnt = self.core.state[states.GYRO_BIAS + i] - self.rested_bias[i]
            self.core.kalman.widen(states.GYRO_BIAS + i, MISLED * growth * learnt * learnt)

    def measure(self) -> None:
        """Say that the centre of rotation's velocity is the cruise."""
        core, dt = self.core, self.core.block.time
        noise = STILL * STILL + JITTER_S * self.jitter
        squares = 0.0
        for i in range(3):
            miss = core.mean.velocity[i]
            core.kalman.depend(states.VELOCITY + i, 1.0)
            for j in range(3):
                sweep = (core.matrix[3 * i + j] - core.block_start[3 * i + j]) / dt
                core.kalman.depend(states.LEVER + j, -sweep)
                miss -= sweep * core.state[states.LEVER + j]
            if i < 2:
                core.kalman.depend(states.CRUISE + i, -1.0)
                miss -= core.state[states.CRUISE + i]
                swing = miss - self.carried * (self.pace[i] - core.state[states.CRUISE + i])
                squares += swing * swing
            else:
                noise += CLIMB * CLIMB * self.allowed + miss * miss
            self.gate.offer(i, -miss, noise / dt, dt)
        self.jitter_s = min(self.jitter_s + dt, JITTER_MEMORY_S)
        self.jitter += min(dt / self.jitter_s, 1.0) * (squares - self.jitter)
