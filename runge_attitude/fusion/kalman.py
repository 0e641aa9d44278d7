"""The covariance algebra of an error-state filter in which only the first few states move."""

import math

from runge_attitude.fusion import states
from runge_attitude.fusion.smoothing.tape import Tape
from runge_attitude.maths import algebra


class Kalman:
    """A measurement is built with `depend`, weighed with `foresee`, then fused or discarded.

    Attributes:
        size: the states from this one on have no variance, and cost nothing.
        coupling: the top rows of the transition matrix, less the identity.
        error: the estimate of each state's error since the last `propagate`.
        surprise: what the measurement that was last foreseen says beyond `error`.
        spread: the variance of that.
        tape: where each step is noted for the smoother, if there is one.
    """

    def __init__(self, tape: Tape | None) -> None:
        self.tape = tape
        self.size = states.INERTIAL
        self.covariance = [algebra.zeros(states.COUNT) for _ in range(states.COUNT)]
        self.coupling = [algebra.zeros(states.COUNT) for _ in range(states.MOVING)]
        self.moved = [algebra.zeros(states.COUNT) for _ in range(states.MOVING)]
        self.error = algebra.zeros(states.COUNT)
        self.shared = algebra.zeros(states.COUNT)
        self.weights = algebra.zeros(states.COUNT)
        self.involved = [0 for _ in range(states.COUNT)]
        self.terms = 0
        self.surprise = self.spread = 0.0

    def variance(self, state: int) -> float:
        """Return the variance of one state."""
        return self.covariance[state][state]

    def variance_along(self, first: int, direction: algebra.Vector) -> float:
        """Return the variance of three states, from `first` on, along a direction."""
        total = 0.0
        for i in range(3):
            for j in range(3):
                total += direction[i] * self.covariance[first + i][first + j] * direction[j]
        return total

    def widen(self, state: int, variance: float) -> None:
        """Add to the variance of one state."""
        self.covariance[state][state] += variance
        self.size = max(self.size, state + 1)

    def depend(self, state: int, weight: float) -> None:
        """Say how the next measurement, or the next `widen_jointly`, involves a state."""
        self.involved[self.terms], self.weights[self.terms] = state, weight
        self.terms += 1

    def widen_jointly(self, variance: float) -> None:
        """Add one unknown of this variance, which moves each involved state by its weight."""
        for a in range(self.terms):
            for b in range(self.terms):
                product = self.weights[a] * self.weights[b]
                self.covariance[self.involved[a]][self.involved[b]] += variance * product
        self.terms = 0

    def forget(self, state: int) -> None:
        """Cut a state loose from all that was learnt, and leave it with no variance."""
        for k in range(states.COUNT):
            self.covariance[state][k] = self.covariance[k][state] = 0.0
        self.error[state] = 0.0
        if self.tape is not None:
            self.tape.note_forgetting(state)

    def propagate(self) -> None:
        """Set P to F P Fᵀ."""
        total = [0.0] * 40
        for i in range(states.MOVING):
            for k in range(states.COUNT):
                total[k] = 0.0
            for j in range(states.INERTIAL):
                weight = self.coupling[i][j]
                if weight != 0:
                    for k in range(states.COUNT):
                        total[k] += weight * self.covariance[j][k]
            for k in range(states.COUNT):
                self.moved[i][k] = total[k]
        for i in range(states.MOVING):
            for k in range(states.COUNT):
                self.covariance[i][k] += self.moved[i][k]
        self._complete_corner()
        for k in range(states.MOVING, self.size):
            for i in range(states.MOVING):
                self.covariance[k][i] = self.covariance[i][k]
        for k in range(states.COUNT):
            self.error[k] = 0.0
        if self.tape is not None:
            self.tape.note_transition(self.coupling)

    def foresee(self, innovation: float, variance: float) -> None:
        """Weigh a measurement, whose innovation is reckoned from the uncorrected state."""
        total = [0.0] * 40
        for term in range(self.terms):
            state, weight = self.involved[term], self.weights[term]
            innovation -= weight * self.error[state]
            for k in range(states.COUNT):
                total[k] += weight * self.covariance[state][k]
        for k in range(states.COUNT):
            self.shared[k] = total[k]
        for term in range(self.terms):
            variance += self.weights[term] * self.shared[self.involved[term]]
        self.surprise, self.spread = innovation, variance

    def fuse(self) -> None:
        """Take in the measurement that was last foreseen."""
        if self.tape is not None:
            self.tape.note_row(self.involved, self.weights, self.terms)
            self.tape.note_measurement(self.shared, self.surprise, self.spread)
        # Scaling by the root keeps the matrix symmetric to the last bit.
        root = 1 / math.sqrt(self.spread)
        step = root * self.surprise
        scaled = [0.0] * 40
        for k in range(states.COUNT):
            scaled[k] = root * self.shared[k]
            self.error[k] += scaled[k] * step
        for j in range(self.size):
            weight = scaled[j]
            for k in range(states.COUNT):
                self.covariance[j][k] -= weight * scaled[k]
        self.terms = 0

    def discard(self) -> None:
        """Drop the measurement that was being built."""
        self.terms = 0

    def _complete_corner(self) -> None:
        """Multiply the moving states' corner of F P by Fᵀ."""
        corner = [0.0] * 8
        for i in range(states.MOVING):
            for j in range(states.MOVING):
                corner[j] = self.covariance[i][j]
            for k in range(states.INERTIAL):
                for j in range(states.MOVING):
                    corner[j] += self.covariance[i][k] * self.coupling[j][k]
            for j in range(states.MOVING):
                self.moved[i][j] = corner[j]
        for i in range(states.MOVING):
            for j in range(i + 1):
                self.covariance[i][j] = self.covariance[j][i] = self.moved[i][j]
