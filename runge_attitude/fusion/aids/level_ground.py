"""Roads rise and fall, but not for ever: over time, a ground vehicle is near level.

This is weak. It matters only in a start at speed on a straight, where nothing else tells a wrong
pitch from acceleration, or a wrong roll from a bend.
"""

from runge_attitude.fusion import states
from runge_attitude.fusion.aids import gate
from runge_attitude.fusion.aids.gate import Gate
from runge_attitude.fusion.filter import Filter
from runge_attitude.maths import algebra

GRADE_S = 30.0  # twice the time for which a hill lasts
BANK_S = 60.0  # more: a sensor that is mounted askew in roll stays so
STEEP = 0.5  # rad: a slope that nears this is a ramp or a stair, and no error of the tilt


class LevelGround:
    """The axis of travel and the base's y are each about horizontal."""

    def __init__(self, core: Filter, axes: list[algebra.Vector]) -> None:
        self.core = core
        self.axes = axes
        self.gate = Gate(core.kalman, gate.NEVER)
        self.slope = 0.0

    def measure(self) -> None:
        """Fuse the block."""
        core, dt = self.core, self.core.block.time
        axis = [0.0] * 3
        for i in range(2):
            climb = core.state[states.TRAVEL + 1] if i == 0 else 0.0
            for j in range(3):
                axis[j] = self.axes[i][j] + climb * self.axes[2][j]
            algebra.transform(core.matrix, axis, axis)
            core.kalman.depend(states.ATTITUDE, axis[1])
            core.kalman.depend(states.ATTITUDE + 1, -axis[0])
            if i == 0:
                core.kalman.depend(states.TRAVEL + 1, 1.0)
            steep = axis[2] * axis[2] / STEEP
            noise = (self.slope * self.slope + steep * steep) * (GRADE_S if i == 0 else BANK_S)
            self.gate.offer(i, -axis[2], noise / dt, dt)
