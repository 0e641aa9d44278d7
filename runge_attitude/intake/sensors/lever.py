"""How much of the force's change comes from the sensor being swung round a point beside it."""

from runge_attitude.maths import algebra
from runge_attitude.settings import STANDARD_GRAVITY

G = STANDARD_GRAVITY
LONGEST = 1.5  # m: an arm's reach, or half a robot
ROUNDS = 8


class Lever:
    """Regresses a miss on L' - L × ω, where L = α × r + ω × (ω × r) is linear in the lever r."""

    def __init__(self) -> None:
        self.rate = [0.0] * 3
        self.forces = [0.0] * 9  # in g, for a metre along each axis
        self.changes = [0.0] * 9
        self.grams = [0.0] * 9
        self.shared = [0.0] * 3

    def add(
        self, miss: algebra.Vector, rate: algebra.Vector, dt: float, share: float, kept: float
    ) -> None:
        """Take a miss that is smoothed by `share`, and the newest rate. Old sums are `kept`."""
        spurt = [0.0] * 3
        for i in range(3):
            spurt[i], self.rate[i] = (rate[i] - self.rate[i]) / dt, rate[i]
        for k in range(3):
            axis = [0.0] * 3
            axis[k] = 1 / G
            swept = [0.0] * 3
            algebra.add_cross(rate, axis, 1.0, swept)
            force = [0.0] * 3
            algebra.add_cross(rate, swept, 1.0, force)
            algebra.add_cross(spurt, axis, 1.0, force)
            self.shared[k] *= kept
            turned = [0.0] * 3
            algebra.add_cross(force, rate, 1.0, turned)
            for i in range(3):
                change = (force[i] - self.forces[3 * k + i]) / dt - turned[i]
                self.changes[3 * k + i] += share * (change - self.changes[3 * k + i])
                self.forces[3 * k + i] = force[i]
                self.shared[k] += self.changes[3 * k + i] * miss[i] * dt
        for m in range(9):
            self.grams[m] *= kept
            for i in range(3):
                self.grams[m] += self.changes[m - m % 3 + i] * self.changes[3 * (m % 3) + i] * dt

    def explained(self) -> float:
        """Return by how much the best lever lowers the sum of the miss's squares."""
        lever = [0.0] * 3
        pull = [0.0] * 3
        for step in range(3 * ROUNDS):
            k = step % 3
            algebra.transform(self.grams, lever, pull)
            lever[k] += (self.shared[k] - pull[k]) / (self.grams[4 * k] + 1e-9)
            lever[k] = min(max(lever[k], -LONGEST), LONGEST)
        algebra.transform(self.grams, lever, pull)
        return 2 * algebra.dot(lever, self.shared) - algebra.dot(lever, pull)
