"""Tell a body that is carried and turned about from one that travels."""

from runge_attitude.fusion.filter import Filter
from runge_attitude.settings import STANDARD_GRAVITY

G = STANDARD_GRAVITY
LEVEL_S = 5.0  # a slope that lasts longer is not tipping
MEMORY_S = 17.0
TIPPING = 0.05  # rad: roads and gaits tip a vehicle by less
FOLLOWING = 0.5  # halfway from a vehicle that banks into its force to a body that is only turned


class Manner:
    """A carried body tips far, and its force turns with the vertical. An aircraft's stays put.

    Attributes:
        carried: from 0 for a body that travels to 1 for one that is carried.
    """

    def __init__(self) -> None:
        self.up = [0.0] * 3
        self.force = [0.0] * 3
        self.age = self.tipping = self.following = self.carried = 0.0

    def follow(self, core: Filter) -> None:
        """Take a block that has been predicted."""
        dt = core.block.time
        self.age += dt
        share = min(dt / min(self.age, LEVEL_S), 1.0)
        tipping = following = 0.0
        for i in range(3):
            up = core.mean.rotation[6 + i] - self.up[i]
            force = core.block.accel[i] / (G * core.block.accel_time) - self.force[i]
            self.up[i] += share * up
            self.force[i] += share * force
            tipping += (1 - share) * up * up
            following += (1 - share) * up * force
        share = min(dt / MEMORY_S, 1.0)
        self.tipping += share * (tipping - self.tipping)
        self.following += share * (following - self.following)
        far = self.tipping / (TIPPING * TIPPING)
        slope = self.following / (self.tipping + 1e-12)
        self.carried = far * far / (1 + far * far) * min(max(4 * (slope - FOLLOWING), 0.0), 1.0)
