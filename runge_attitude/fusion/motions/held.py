"""A body that stays near one place: in a hand, on an arm or on a stand. It counts as `slow`."""

import math

from runge_attitude.fusion.lane import Lane
from runge_attitude.fusion.states import CRUISE, PUSH


class Held(Lane):
    """PUSH is here how far it is from that place, to which a spring pulls it back.

    A bounded position shows a wrong tilt much sooner than a bounded velocity does.
    """

    def move(self, dt: float) -> None:
        """Swing the cruise, which is here the block's mean, and let the place drift after it."""
        n, kalman = self.numbers, self.kalman
        lost, drifted = math.exp(-dt / n.cruise_s) - 1, math.exp(-dt / n.push_s) - 1
        pull = -min(n.spring**2 * dt, 1 / dt)
        for i in range(3):
            kalman.link(CRUISE + i, CRUISE + i, lost)
            kalman.link(CRUISE + i, PUSH + i, pull)
            kalman.link(PUSH + i, PUSH + i, drifted)
            kalman.link(PUSH + i, CRUISE + i, dt)
            self.state[CRUISE + i] += lost * self.state[CRUISE + i] + pull * self.state[PUSH + i]
            self.state[PUSH + i] += drifted * self.state[PUSH + i] + dt * self.state[CRUISE + i]
        kalman.propagate()
        for i in range(3):
            kalman.depend(CRUISE + i, 1.0)
            kalman.depend(PUSH + i, dt)
            kalman.widen_jointly(self.push[i] ** 2 * self.push_gain[i] * dt * dt)

    def weigh_cruise(self, axis: int, velocity: float, dt: float) -> float:
        """Say that the velocity which has been involved is the cruise."""
        self.kalman.depend(CRUISE + axis, -1.0)
        return self.weigh_miss(axis, self.state[CRUISE + axis] - velocity, 0.0, CRUISE + axis, dt)
