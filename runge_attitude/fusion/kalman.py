"""The covariance algebra of an error-state filter in which only the first few states move."""

import math

from runge_attitude.fusion.smoothing.tape import Tape
from runge_attitude.fusion.states import COUNT, MOVING
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.marks import vectorised

MOST_LINKS = 128
MOST_PENDING = 8


class Kalman:
    """A transition is built with `link`. A measurement is built with `depend`, then foreseen.

    Attributes:
        covariance: is whole only after `settle`. One pass over it for several measurements takes
            half the time of one for each.
        error: the estimate of each state's error since the last `propagate`.
        surprise: what the measurement that was last foreseen says beyond `error`.
        spread: the variance of that.
        shared: its covariance with each state.
        tape: where each step is noted for the smoother, if it wants this lane.
    """

    def __init__(self) -> None:
        self.surprise = 0.0  # It comes first, which aligns the rows after it to 16 bytes.
        self.covariance = [[0.0] * COUNT for _ in range(COUNT)]
        self.error = [0.0] * COUNT
        self.shared = [0.0] * COUNT
        self.spread = 0.0
        self.tape: Tape | None = None
        self._involved = [0] * COUNT
        self._weights = [0.0] * COUNT
        self._targets = [0] * MOST_LINKS
        self._sources = [0] * MOST_LINKS
        self._gains = [0.0] * MOST_LINKS
        self._roots = [[0.0] * COUNT for _ in range(MOST_PENDING)]  # their squares are to come off
        self._terms = self._links = self._pending = 0

    def clear(self) -> None:
        """Leave every state with no variance."""
        self._pending = 0
        for j in range(COUNT):
            self.error[j] = 0.0
            for k in range(COUNT):
                self.covariance[j][k] = 0.0

    def variance(self, state: int) -> float:
        """Return the variance of one state."""
        return self._between(state, state)

    def variance_along(self, first: int, direction: Vector) -> float:
        """Return the variance of three states, from `first` on, along a direction."""
        total = 0.0
        for i in range(3):
            for j in range(3):
                total += direction[i] * self._between(first + i, first + j) * direction[j]
        return total

    def widen(self, state: int, variance: float) -> None:
        """Add to the variance of one state."""
        self.covariance[state][state] += variance

    def depend(self, state: int, weight: float) -> None:
        """Say how the next measurement, or the next `widen_jointly`, involves a state."""
        if weight != 0:
            self._involved[self._terms], self._weights[self._terms] = state, weight
            self._terms += 1

    def widen_jointly(self, variance: float) -> None:
        """Add one unknown of this variance, which moves each involved state by its weight."""
        for a in range(self._terms):
            for b in range(self._terms):
                product = self._weights[a] * self._weights[b]
                self.covariance[self._involved[a]][self._involved[b]] += variance * product
        self._terms = 0

    def forget(self, state: int) -> None:
        """Cut a state loose from all that was learnt, and leave it with no variance."""
        self.settle()
        for k in range(COUNT):
            self.covariance[state][k] = self.covariance[k][state] = 0.0
        self.error[state] = 0.0
        if self.tape is not None:
            self.tape.note_forgetting(state)

    def link(self, target: int, source: int, gain: float) -> None:
        """Add a step to the transition: a moving state gains so much of another, as that then is.

        A state's link to itself must come before its others.
        """
        self._targets[self._links], self._sources[self._links] = target, source
        self._gains[self._links] = gain
        self._links += 1

    def propagate(self) -> None:
        """Set P to F P Fᵀ. That is F (F P)ᵀ, of which only a corner is not known from F P."""
        self._move_rows()
        for i in range(MOVING):
            for k in range(i):
                entry = self.covariance[i][k]
                self.covariance[i][k], self.covariance[k][i] = self.covariance[k][i], entry
        for k in range(MOVING, COUNT):
            for i in range(MOVING):
                self.covariance[k][i] = self.covariance[i][k]
        self._move_corner()
        for i in range(MOVING):
            for k in range(i):
                self.covariance[k][i] = self.covariance[i][k]
        for k in range(COUNT):
            self.error[k] = 0.0
        if self.tape is not None:
            for k in range(self._links):
                self.tape.note_term(COUNT * self._targets[k] + self._sources[k], self._gains[k])
            self.tape.note_transition(self._links)
        self._links = 0

    @vectorised
    def foresee(self, innovation: float, variance: float) -> None:
        """Weigh a measurement, whose innovation is reckoned from the uncorrected state."""
        total = [0.0] * COUNT
        for term in range(self._terms):
            state, weight = self._involved[term], self._weights[term]
            innovation -= weight * self.error[state]
            for k in range(COUNT):
                total[k] += weight * self.covariance[state][k]
        for p in range(self._pending):
            weight = 0.0
            for term in range(self._terms):
                weight += self._weights[term] * self._roots[p][self._involved[term]]
            for k in range(COUNT):
                total[k] -= weight * self._roots[p][k]
        for k in range(COUNT):
            self.shared[k] = total[k]
        for term in range(self._terms):
            variance += self._weights[term] * self.shared[self._involved[term]]
        self.surprise, self.spread = innovation, variance

    def likelihood(self, tail: float, blur: float) -> float:
        """Return the log of its density under Student's t, with `blur` added to its variance."""
        spread = self.spread + blur
        excess = self.surprise * self.surprise / (spread * tail)
        return -0.5 * (math.log(spread) + (tail + 1) * math.log(1 + excess))

    def fuse(self) -> None:
        """Take in the measurement that was last foreseen."""
        if self.tape is not None:
            for term in range(self._terms):
                self.tape.note_term(self._involved[term], self._weights[term])
            self.tape.note_measurement(self._terms, self.shared, self.surprise, self.spread)
        self._narrow()
        self._terms = 0

    def fuse_partly(self, first: int, direction: Vector, share: float) -> None:
        """Do so, but let three states take only a share of it along a direction (after Schmidt)."""
        held = 0.0
        for i in range(3):
            held += (1 - share) * direction[i] * self.shared[first + i]
        self.fuse()
        for i in range(3):
            self.error[first + i] -= held * direction[i] * self.surprise / self.spread
            self.depend(first + i, direction[i])
        self.widen_jointly(held * held / self.spread)

    def discard(self) -> None:
        """Drop the measurement that was being built."""
        self._terms = 0

    @vectorised
    def settle(self) -> None:
        """Narrow the covariance by the measurements that have been fused."""
        row = [0.0] * COUNT
        for j in range(COUNT if self._pending else 0):
            if self.covariance[j][j] != 0:
                for k in range(COUNT):
                    row[k] = self.covariance[j][k]
                for p in range(self._pending):
                    weight = self._roots[p][j]
                    for k in range(COUNT):
                        row[k] -= weight * self._roots[p][k]
                for k in range(COUNT):
                    self.covariance[j][k] = row[k]
        self._pending = 0

    def _between(self, j: int, k: int) -> float:
        entry = self.covariance[j][k]
        for p in range(self._pending):
            entry -= self._roots[p][j] * self._roots[p][k]
        return entry

    @vectorised
    def _narrow(self) -> None:
        if self._pending == MOST_PENDING:
            self.settle()
        # Scaling by the root keeps the matrix symmetric to the last bit.
        root = 1 / math.sqrt(self.spread)
        step, p = root * self.surprise, self._pending
        for k in range(COUNT):
            self._roots[p][k] = root * self.shared[k]
            self.error[k] += self._roots[p][k] * step
        self._pending += 1

    @vectorised
    def _move_rows(self) -> None:
        total = [0.0] * COUNT
        link = 0
        while link < self._links:
            target = self._targets[link]
            for k in range(COUNT):
                total[k] = self.covariance[target][k]
            while link < self._links and self._targets[link] == target:
                source, gain = self._sources[link], self._gains[link]
                for k in range(COUNT):
                    total[k] += gain * self.covariance[source][k]
                link += 1
            for k in range(COUNT):
                self.covariance[target][k] = total[k]

    @vectorised
    def _move_corner(self) -> None:
        total = [0.0] * MOVING
        link = 0
        while link < self._links:
            target = self._targets[link]
            for k in range(MOVING):
                total[k] = self.covariance[target][k]
            while link < self._links and self._targets[link] == target:
                source, gain = self._sources[link], self._gains[link]
                for k in range(MOVING):
                    total[k] += gain * self.covariance[source][k]
                link += 1
            for k in range(MOVING):
                self.covariance[target][k] = total[k]
