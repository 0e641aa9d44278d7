"""Notice motion that the stated platform cannot make: a wrong mounting, or a robot picked up."""

from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.platforms import Platform
from runge_attitude.maths import algebra

MEAN_S = 3.0  # outlasts a launch or a hard stop
UPRIGHT = 0.7  # the cosine of 45°: no vehicle's force stays further from its z
CARRIED = 0.7  # of Manner.carried
TOO_FAST = 2.5  # times the platform's top speed
FIRST_WAIT_S = 10.0  # of plausible motion, before the platform is tried again. It then doubles.
LONGEST_WAIT_S = 300.0


class Mismatch:
    """While `found`, the aids are those of `any`."""

    def __init__(self, platform: Platform, up: algebra.Vector) -> None:
        self.upright, self.top_speed = platform.upright, platform.top_speed
        self.travels = platform.carried == 0
        self.up = up
        self.force = [0.0] * 3
        self.age = self.plausible_s = 0.0
        self.wait_s = 0.5 * FIRST_WAIT_S
        self.found = self.lasting = False

    def follow(
        self, core: Filter, carried: float, speed: float, strained: bool, resting: bool
    ) -> bool:
        """Take a block, and return whether `found` has changed.

        `strained` says that the filter has long disagreed with the platform's own aid. That is most
        likely a wrong mounting, so the aid is tried again at rest, where it cannot mislead.
        """
        dt = core.block.time
        self.age = min(self.age + dt, MEAN_S)
        for i in range(3):
            force = core.block.accel[i] / core.block.accel_time
            self.force[i] += min(dt / self.age, 1.0) * (force - self.force[i])
        leaning = algebra.dot(self.force, self.up) < UPRIGHT * algebra.norm(self.force)
        wrong = (
            strained
            or (self.upright and leaning)
            or (self.travels and carried > CARRIED)
            or (speed > TOO_FAST * self.top_speed and carried < CARRIED)
        )
        self.plausible_s = 0.0 if wrong else self.plausible_s + dt
        was_found = self.found
        self.lasting = strained or (self.lasting and was_found and not resting)
        wait_s = LONGEST_WAIT_S if self.lasting else self.wait_s
        self.found = wrong or (was_found and self.plausible_s < wait_s)
        if self.found and not was_found:
            self.wait_s = min(2 * self.wait_s, LONGEST_WAIT_S)
        return self.found != was_found
