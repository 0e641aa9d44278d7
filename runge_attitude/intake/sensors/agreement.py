"""Whether a vector that is fixed in the world turns in the body as the gyro says.

It should obey v' = v × ω. Acceleration and stray fields spoil that on any vehicle, so a poor fit
proves nothing. A fault is named only where the gyro with other axes, or another scale, fits well.
"""

from runge_attitude.intake.sensors.lever import Lever
from runge_attitude.maths import algebra

SMOOTH_S = 0.5  # both sides are averaged alike, which takes out jolts and keeps the law
MEMORY_S = 30.0
LEAST_TURN = 0.1  # rad²/s over that memory: some 4°/s of tipping all the time
GOOD_FIT = 0.15  # of the vector's change is left unexplained
BETTER = 5.0  # times less than with the gyro as it is
LEAST_MISS = 0.03  # of the change, as it is: a scale that is 17% off
WIDEST = 9.0  # ranges differ by up to 8 times. A car's springs tip it less than its force by more.
SLOW = 0.7  # the cosine of a step beyond which a chord is no measure of the turn
UNIT = 30.0  # a gyro that reads this many times too much is in degrees

AGREES = 0
AXES = 1
SCALE = 2
DEGREES = 3


class Agreement:
    """Keeps the sums from which the fit of any mixing of the gyro's axes follows."""

    def __init__(self) -> None:
        self.last = [0.0] * 3
        self.change = [0.0] * 3
        self.terms = [0.0] * 9  # v[a] ω[j], at 3 j + a
        self.grams = [0.0] * 81  # the sums of their products
        self.shared = [0.0] * 9  # of change · (v ω[j] × axis i), at 3 j + i
        self.total = 0.0
        self.linked = False
        self.lever = Lever()
        self.sources = [0, 1, 2]
        self.weights = [0.0] * 3
        self.cross = self.square = 0.0

    def add(self, vector: algebra.Vector, rate: algebra.Vector, dt: float) -> None:
        """Take a unit vector, and the mean rate in the `dt` seconds since the last."""
        share, kept = dt / (dt + SMOOTH_S), 1 - min(dt / MEMORY_S, 1.0)
        turned = algebra.dot(vector, self.last) < SLOW * algebra.norm(vector) * algebra.norm(
            self.last
        )
        if self.linked and not turned:
            for a in range(3):
                self.change[a] += share * ((vector[a] - self.last[a]) / dt - self.change[a])
                middle = 0.5 * (vector[a] + self.last[a])
                for j in range(3):
                    self.terms[3 * j + a] += share * (middle * rate[j] - self.terms[3 * j + a])
            for m in range(9):
                weight = self.terms[m] * dt
                for n in range(9):
                    self.grams[9 * m + n] = kept * self.grams[9 * m + n] + weight * self.terms[n]
                row, a, b = m - m % 3, (m + 1) % 3, (m + 2) % 3
                both = self.change[a] * self.terms[row + b] - self.change[b] * self.terms[row + a]
                self.shared[m] = kept * self.shared[m] + both * dt
            self.total = kept * self.total + algebra.dot(self.change, self.change) * dt
        algebra.copy(vector, self.last, 3)
        self.linked = True

    def swing(self, rate: algebra.Vector, dt: float) -> None:
        """For a force, which a lever changes too: take the mean rate that goes with the last."""
        miss = [0.0] * 3
        for i in range(3):
            a, b = (i + 1) % 3, (i + 2) % 3
            miss[i] = self.change[i] - self.terms[3 * b + a] + self.terms[3 * a + b]
        self.lever.add(miss, rate, dt, dt / (dt + SMOOTH_S), 1 - min(dt / MEMORY_S, 1.0))

    def verdict(self) -> int:
        """Return what explains the vector's turning far better than the gyro as it is."""
        self._try(0, 0)
        as_is = self.total - 2 * self.cross + self.square
        if self.total < LEAST_TURN or as_is < LEAST_MISS * self.total:
            return AGREES
        enough = min(GOOD_FIT * self.total, (as_is - self.lever.explained()) / BETTER)
        in_degrees = self.square > UNIT * self.cross > 0
        if in_degrees and self.total - self.cross * self.cross / self.square < enough:
            return DEGREES
        scaled, mixed = self._rescaled(), self.total
        for axis in range(3):
            scaled = min(scaled, self._one_rescaled(axis, as_is))
        for order in range(6):
            for signs in range(8):
                self._try(order, signs)
                mixed = min(mixed, self._rescaled())
        if min(scaled, mixed) > enough:
            return AGREES
        return SCALE if scaled < 1.5 * mixed + 1e-3 * self.total else AXES

    def _try(self, order: int, signs: int) -> None:
        """Take one of the 6 orders of the axes, with one of the 8 sets of signs."""
        for i in range(3):
            self.sources[i] = (order + (i if order < 3 else 2 * i)) % 3
            self.weights[i] = -1.0 if signs >> i & 1 else 1.0
        self.cross = self.square = 0.0
        for i in range(3):
            self.cross += self.weights[i] * self.shared[3 * self.sources[i] + i]
            for k in range(3):
                self.square += self.weights[i] * self.weights[k] * self._product(i, k)

    def _product(self, i: int, k: int) -> float:
        """Return the summed product of what the rates about two axes do to the vector."""
        at = 27 * self.sources[i] + 3 * self.sources[k]
        along = self.grams[at] + self.grams[at + 10] + self.grams[at + 20] if i == k else 0.0
        return along - self.grams[at + 9 * k + i]

    def _rescaled(self) -> float:
        """Return what is left unexplained at the best plausible scale."""
        if not self.square / WIDEST < self.cross < self.square * WIDEST or self.square < LEAST_TURN:
            return self.total
        return self.total - self.cross * self.cross / self.square

    def _one_rescaled(self, i: int, as_is: float) -> float:
        pull, own = self.shared[4 * i], self._product(i, i)
        for k in range(3):
            pull -= self._product(i, k)
        if own < LEAST_TURN or not 1 / WIDEST < 1 + pull / own < WIDEST:
            return self.total
        return as_is - pull * pull / own
