"""Hard iron, learnt in the run. In mag = Rᵀ field + offset, both unknowns are linear."""

from __future__ import annotations

import math

from runge_attitude.fusion.numbers import Numbers
from runge_attitude.maths import algebra
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.marks import for_python

UNCALIBRATED = 0.4  # of the field's strength, on each axis
OFFSET_WALK = 2e-4  # 1/√s, with the temperature
JUMP = 3.0  # mean squares of σ, beyond which a miss is a change of the field
RECALLED = 0.05  # the same, of an offset that a first run has found
ROUGH_S = 1.0  # for which a field that has jumped goes on changing: a magnet is passed
CHALLENGE_S = 10.0
CHANGED_ODDS = 1e-3  # that the iron has changed since then, or since a calibration


class Guess:
    """A filter of the field in the guide's world, and then of the offset. The unit is a strength.

    Attributes:
        evidence: the faded sum of its tempered log-likelihoods.
        rough: the variance a second that the field has lately jumped by.
    """

    def __init__(self) -> None:
        self.state = [0.0] * 6
        self.covariance = [0.0] * 36
        self.evidence = self.odds = self.weight = self.rough = 0.0

    def begin(self, field: Vector, sigma: float, odds: float) -> None:
        """Start from a first reading, with an offset of zero that may be off by `sigma`."""
        self.covariance = [0.0] * 36
        for i in range(3):
            self.state[i], self.state[3 + i] = field[i], 0.0
            self.covariance[7 * i], self.covariance[21 + 7 * i] = 4.0, sigma * sigma
        self.evidence, self.odds, self.rough = 0.0, math.log(odds), 0.0

    def become(self, other: Guess) -> None:
        """Copy another's estimate and evidence."""
        algebra.copy(other.state, self.state, 6)
        algebra.copy(other.covariance, self.covariance, 36)
        self.evidence, self.rough = other.evidence, other.rough

    def widen(self, field: float, turn: float, offset: float) -> None:
        """Add these variances: to the field, to its angle about the vertical, and to the offset."""
        across = [-self.state[1], self.state[0], 0.0]
        for i in range(3):
            self.covariance[7 * i] += field
            self.covariance[21 + 7 * i] += offset
            for j in range(3):
                self.covariance[6 * i + j] += turn * across[i] * across[j]

    def fuse(self, reading: Vector, facing: Vector, noise: float) -> float:
        """Take a reading in the world, where `facing` turned it. Return its log-likelihood."""
        shared = [0.0] * 6
        square = likelihood = size = 0.0
        for i in range(3):
            miss = self._miss(reading, facing, i)
            spread = self._foresee(facing, i, shared) + noise
            size += miss * miss
            square += miss * miss / (3 * spread)
            likelihood -= 0.5 * math.log(spread)
        jump = size * max(1 - JUMP / (square + 1e-300), 0.0)
        self.widen(jump, 0.0, 0.0)
        self.rough = max(self.rough, jump)
        for i in range(3):
            miss = self._miss(reading, facing, i)
            spread = self._foresee(facing, i, shared) + noise
            self._take(shared, miss, spread)
        return likelihood - 3 * math.log(1 + square)  # Student's t, with 3 degrees of freedom

    def confine(self, sigma: float) -> float:
        """Narrow the offset's prior to `sigma`. Return the log of how much likelier that is.

        This is the ratio of Savage and Dickey, so no second filter need run.
        """
        shared = [0.0] * 6
        likelihood = 0.0
        for i in range(3, 6):
            for k in range(6):
                shared[k] = self.covariance[6 * i + k]
            miss, spread = -self.state[i], shared[i] + sigma * sigma
            likelihood -= 0.5 * (miss * miss / spread + math.log(spread / UNCALIBRATED**2))
            self._take(shared, miss, spread)
        return likelihood

    def offset_variance(self, along: Vector) -> float:
        """Return that along a direction in the IMU's axes."""
        total = 0.0
        for i in range(3):
            for j in range(3):
                total += along[i] * self.covariance[21 + 6 * i + j] * along[j]
        return total

    def _take(self, shared: Vector, miss: float, spread: float) -> None:
        for j in range(6):
            self.state[j] += shared[j] * miss / spread
            for k in range(6):
                self.covariance[6 * j + k] -= shared[j] * shared[k] / spread

    def _miss(self, reading: Vector, facing: Vector, axis: int) -> float:
        miss = reading[axis] - self.state[axis]
        for j in range(3):
            miss -= facing[3 * axis + j] * self.state[3 + j]
        return miss

    def _foresee(self, facing: Vector, axis: int, shared: Vector) -> float:
        for k in range(6):
            shared[k] = self.covariance[6 * axis + k]
            for j in range(3):
                shared[k] += facing[3 * axis + j] * self.covariance[18 + 6 * j + k]
        spread = shared[axis]
        for j in range(3):
            spread += facing[3 * axis + j] * shared[3 + j]
        return spread


class Iron:
    """Weighs three guesses: it is next to none, has always been the same, or has just changed.

    Attributes:
        offset: their mean, in the magnetometer's unit and the IMU's axes.
        field: the same, in the guide's world.
        strength: the unit of the guesses, or 0 before the first reading.
        shown: whether turns have ever shown the offset. `changed` is whether it has since.
    """

    def __init__(self, numbers: Numbers, calibrated: bool) -> None:
        self.numbers, self.calibrated = numbers, calibrated
        self.absent, self.lasting, self.recent = Guess(), Guess(), Guess()
        self.guesses: list[Guess] = [self.absent, self.lasting, self.recent]
        self._filters: list[Guess] = [self.lasting, self.recent]
        self.offset = [0.0] * 3
        self.field = [0.0] * 3
        self.strength = self._since_s = 0.0
        self.shown = self.changed = self.recalled = False
        self._recalled = [0.0] * 3

    def forget(self) -> None:
        """Start afresh at the next reading."""
        self.strength, self.shown, self.changed = 0.0, False, False
        self.offset = [0.0] * 3

    @for_python
    def recall(self, other: Iron) -> None:
        """For a second run: start from the offset that the first found, if it never changed."""
        if other.strength and other.absent.weight < CHANGED_ODDS and not other.changed:
            self.recalled = True
            algebra.copy(other.offset, self._recalled, 3)

    def update(self, field: Vector, facing: Vector, rate: float, turn: float, dt: float) -> None:
        """Take a mean field in the world, whose heading has gained the variance `turn`."""
        n = self.numbers
        first = self.strength == 0
        self.strength = self.strength or algebra.norm(field)
        reading = [field[0] / self.strength, field[1] / self.strength, field[2] / self.strength]
        if first:
            self.lasting.begin(reading, UNCALIBRATED, CHANGED_ODDS if self.calibrated else 1.0)
            self.recent.begin(reading, UNCALIBRATED, CHANGED_ODDS)
            if self.recalled:
                self.lasting.begin(reading, RECALLED, 1.0)
                for i in range(3):
                    self.lasting.state[3 + i] = self._recalled[i] / self.strength
        noise = n.iron_noise**2 * (1 + (n.field_turn_noise * rate) ** 2) / dt
        # A body that stands sees the same field again, which says nothing of the iron.
        share = n.iron_share * min(rate, 1.0)
        for guess in self._filters:
            guess.rough *= math.exp(-dt / ROUGH_S)
            guess.widen(
                (n.iron_walk**2 * min(rate, 1.0) + guess.rough) * dt, turn, OFFSET_WALK**2 * dt
            )
            guess.evidence *= math.exp(-min(rate, 1.0) * dt / n.iron_memory)
            guess.evidence += share * guess.fuse(reading, facing, noise)
        self._weigh()
        self._challenge(dt)

    def heading_variance(self, matrix: Vector) -> float:
        """Return what the offset's doubt adds to a heading that is read at this attitude."""
        if self.strength == 0:
            return 0.0
        level = (self.field[0] ** 2 + self.field[1] ** 2 + 1e-300) / self.strength
        across = [-self.field[1] / level, self.field[0] / level, 0.0]
        algebra.transform_back(matrix, across, across)
        total = weights = 0.0
        for guess in self.guesses:
            apart, weight = 0.0, guess.weight
            if guess is self.lasting and not self.calibrated:  # A small iron hides for long.
                weight = math.pow(weight, self.numbers.yaw_doubt)
            for i in range(3):
                apart += across[i] * (guess.state[3 + i] - self.offset[i] / self.strength)
            total += weight * (guess.offset_variance(across) + apart * apart)
            weights += weight
        return total / weights

    def _weigh(self) -> None:
        absent = self.absent
        absent.become(self.lasting)
        absent.odds = absent.confine(self.numbers.iron_left) - 1e3 * self.recalled
        best: float = -1e300
        for guess in self.guesses:
            best = max(best, guess.evidence + guess.odds)
        total = 0.0
        for guess in self.guesses:
            guess.evidence -= best
            guess.weight = math.exp(guess.evidence + guess.odds)
            total += guess.weight
        self.offset = [0.0] * 3
        self.field = [0.0] * 3
        for guess in self.guesses:
            guess.weight /= total
            for i in range(3):
                self.field[i] += guess.weight * self.strength * guess.state[i]
                self.offset[i] += guess.weight * self.strength * guess.state[3 + i]

    def _challenge(self, dt: float) -> None:
        kept, changed = self.lasting, self.recent
        self._since_s += dt
        if self._since_s < CHALLENGE_S or 0.01 < changed.weight < 0.99:
            return
        if changed.weight >= 0.99:
            kept.become(changed)
            self.changed = self.changed or self.shown
        self._since_s = 0.0
        changed.become(kept)
        changed.widen(UNCALIBRATED**2, 0.0, UNCALIBRATED**2)
