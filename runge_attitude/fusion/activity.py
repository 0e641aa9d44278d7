"""Judge how the body moves, and so how firmly its velocity may be held at zero."""

from runge_attitude.maths import algebra

# The velocity is zero within this, in m/s·√s, and more as the body is shaken.
STILL_NOISE = 0.041
SHAKE_NOISE = 1.2
FIRST_SHAKE = 0.31  # (m/s)², until rest or motion tells better
MEMORY_S = 13.0
# Speed that lasts is travel, not tilt: beyond this many m/s the velocity is let go.
CRUISE_SPEED = 1.0
CRUISE_S = 1.5
CRUISE_GAIN = 2.7
# A body that tips faster than this, in rad/s, is more likely swung than travelling.
AGILE_RATE = 0.16


class Activity:
    """Running means of the motion.

    Attributes:
        travel: from 0 for a body that is swung to 1 for a vehicle.
        shake: the mean square of the velocity, in (m/s)².
    """

    def __init__(self) -> None:
        self.cruise = [0.0] * 2
        self.agility = 0.0
        self.travel = 1.0
        self.shake = FIRST_SHAKE

    def restart(self) -> None:
        """Forget the speed, which came from a wrong tilt."""
        self.cruise = [0.0] * 2
        self.shake = min(self.shake, FIRST_SHAKE)

    def follow(self, east: float, north: float, rate: float, dt: float) -> float:
        """Take the velocity and the rate of tipping. Return the variance a second to let it go."""
        share = min(dt / CRUISE_S, 1.0)
        self.cruise[0] += share * (east - self.cruise[0])
        self.cruise[1] += share * (north - self.cruise[1])
        self.agility += min(dt / MEMORY_S, 1.0) * (rate * rate - self.agility)
        swung = self.agility / (AGILE_RATE * AGILE_RATE)
        self.travel = 1 / (1 + swung * swung)
        lasting = self.cruise[0] * self.cruise[0] + self.cruise[1] * self.cruise[1]
        return self.travel * CRUISE_GAIN * max(lasting - CRUISE_SPEED * CRUISE_SPEED, 0.0)

    def variance(self, dt: float) -> float:
        """Return the variance of the claim that the mean velocity over `dt` is zero."""
        return (STILL_NOISE * STILL_NOISE + SHAKE_NOISE * SHAKE_NOISE * self.shake) / dt

    def add_shake(self, velocity: algebra.Vector, dt: float) -> None:
        """Take the velocity that this claim missed. A swung body's lasting part is no shake."""
        squares = 0.0
        for i in range(2):
            part = velocity[i] - (1 - self.travel) * self.cruise[i]
            squares += part * part
        self.shake += min(dt / MEMORY_S, 1.0) * (squares - self.shake)
