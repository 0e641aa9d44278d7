"""The motion at one instant, now or a little while ago, for readings that come late."""

from runge_attitude.maths import algebra

KEPT = 24  # blocks: a stamp 0.5 s behind, a receiver's delay, and a slow source's period


class Moment:
    """The attitude as a matrix, the rate less the bias, and the world velocity and acceleration."""

    def __init__(self) -> None:
        self.rotation = [0.0] * 9
        self.rate = [0.0] * 3
        self.velocity = [0.0] * 3
        self.accel = [0.0] * 3
        self.age = 0.0  # s before the filter's state


class History:
    """The means of the last blocks. Velocities are kept as changes, so that corrections carry."""

    def __init__(self) -> None:
        self.moments = [Moment() for _ in range(KEPT)]
        self.newest = self.count = 0
        self.gained = [0.0] * 3  # since the start, by the force alone

    def add(self, mean: Moment, velocity: algebra.Vector, dt: float) -> None:
        """Take a block's means, and the velocity at its end."""
        self.newest = (self.newest + 1) % KEPT
        self.count = min(self.count + 1, KEPT)
        kept = self._at(0)
        algebra.copy(mean.rotation, kept.rotation, 9)
        for i in range(3):
            self.gained[i] += mean.accel[i] * dt
            kept.velocity[i] = self.gained[i] + mean.velocity[i] - velocity[i]
            kept.rate[i], kept.accel[i] = mean.rate[i], mean.accel[i]
        kept.age = dt  # here, how long the block lasted

    def recall(self, age: float, velocity: algebra.Vector, out: Moment) -> bool:
        """Set `out` to the moment `age` seconds before the state with this velocity, if known."""
        if self.count < 2:
            return False
        later_age = 0.5 * self._at(0).age
        for back in range(self.count - 1):
            later, earlier = self._at(back), self._at(back + 1)
            span = 0.5 * (later.age + earlier.age)
            if age <= later_age + span:
                share = (age - later_age) / span
                for i in range(9):
                    out.rotation[i] = _blend(later.rotation[i], earlier.rotation[i], share)
                for i in range(3):
                    out.rate[i] = _blend(later.rate[i], earlier.rate[i], share)
                    out.accel[i] = _blend(later.accel[i], earlier.accel[i], share)
                    out.velocity[i] = _blend(later.velocity[i], earlier.velocity[i], share)
                    out.velocity[i] += velocity[i] - self.gained[i]
                out.age = age
                return True
            later_age += span
        return False

    def _at(self, back: int) -> Moment:
        return self.moments[(self.newest + KEPT - back) % KEPT]


def _blend(first: float, second: float, share: float) -> float:
    return first + share * (second - first)
