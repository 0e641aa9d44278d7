"""Travel along one axis of the body, with no wind, on ground that is near level over time."""

import math

from runge_attitude.fusion.block import Block
from runge_attitude.fusion.motions.wing import Wing
from runge_attitude.fusion.states import ANGLE
from runge_attitude.fusion.steadiness import Steadiness
from runge_attitude.maths import algebra

WARY_S = 1.5  # until then no lane has lost, and a level that is imposed would spoil their mean
STEEP = 4.0  # the square of two standard deviations


class Wheel(Wing):
    """A lane that is sure of a steep slope, or of a lean, stops believing in level ground."""

    def weigh(self, block: Block, steadiness: Steadiness) -> float:
        """Say that the vehicle goes where it points, and that its first two axes are level."""
        total, kalman, n = Wing.weigh(self, block, steadiness), self.kalman, self.numbers
        up = [self.matrix[6], self.matrix[7], self.matrix[8]]
        along = [0.0] * 3
        for i in range(2 if steadiness.elapsed > WARY_S else 0):
            self.read_axis(i, along)
            algebra.transform(self.matrix, along, along)
            kalman.depend(ANGLE, along[1])
            kalman.depend(ANGLE + 1, -along[0])
            self.depend_on_mount(i, up)
            kalman.foresee(-along[2], (n.camber if i else n.slope) ** 2)
            steep = 1 + (kalman.surprise**2 / kalman.spread / STEEP) ** 2
            kalman.spread += (n.camber if i else n.slope) ** 2 * (steep * n.slope_s / block.dt - 1)
            self.fuse_guardedly()
        # Long, steep hills are rare: a body that stays pitched is likelier to fly.
        self.read_axis(0, along)
        self.pitch += min(block.dt / n.steep_s, 1.0) * (algebra.dot(along, up) - self.pitch)
        return total - n.steep_cost * math.log(1 + (self.pitch / n.steep) ** 2) * block.dt
