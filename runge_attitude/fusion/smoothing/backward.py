"""The modified Bryson-Frazier pass over the tape. It needs no inverse of a matrix.

An adjoint λ with its information Λ sums up what later measurements say. At any step, the error
left in the filter's state is P λ, and its covariance is P - P Λ P.
"""

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion import states
from runge_attitude.fusion.smoothing import entries
from runge_attitude.maths import algebra


class Backward:
    """Fills in `updates`, a row of `entries` for each, from the last to the first."""

    def __init__(self, count: int) -> None:
        self.updates = np.empty((count, entries.COUNT))
        self.left = count
        self.adjoint = algebra.zeros(states.COUNT)
        self.information = [algebra.zeros(states.COUNT) for _ in range(states.COUNT)]
        self.rows = [algebra.zeros(states.COUNT) for _ in range(states.MOVING)]
        self.vector = algebra.zeros(states.COUNT)
        self.product = algebra.zeros(states.COUNT)
        self.held_axis = [0.0] * 3
        self.held_bias = 0.0  # rad/s about that axis, which the filter was not yet free to find
        self.leaned = [0.0] * 2  # the tilt that it has cost while no aid was at work

    def read(self, page: Floats) -> None:
        """Take a page of the tape, from its end."""
        self.page, self.at = page, len(page)
        while self.at > 0:
            kind = self._take()
            if kind == entries.TRANSITION:
                self._undo_transition()
            elif kind == entries.MEASUREMENT:
                self._undo_measurement()
            elif kind == entries.FORGETTING:
                self._forget(int(self._take()))
            elif kind == entries.RELEASE:
                self._undo_release()
            else:
                self._smooth_update()

    def _take(self) -> float:
        self.at -= 1
        return self.page[self.at]

    def _forget(self, state: int) -> None:
        self.adjoint[state] = 0.0
        for k in range(states.COUNT):
            self.information[state][k] = self.information[k][state] = 0.0

    def _weigh(self, start: int) -> None:
        """Set `product` to Λ times the vector that begins there on the page."""
        total = [0.0] * 40
        for j in range(states.COUNT):
            weight = self.page[start + j]
            if weight != 0:
                for k in range(states.COUNT):
                    total[k] += weight * self.information[j][k]
        for k in range(states.COUNT):
            self.product[k] = total[k]

    def _undo_transition(self) -> None:
        """Set λ to Fᵀ λ and Λ to Fᵀ Λ F."""
        self.at -= states.MOVING * states.INERTIAL
        at = self.at
        total = [0.0] * 40
        for i in range(states.MOVING):
            self.vector[i] = self.adjoint[i]
            for k in range(states.COUNT):
                self.rows[i][k] = self.information[i][k]
        for j in range(states.INERTIAL):
            for k in range(states.COUNT):
                total[k] = self.information[j][k]
            for i in range(states.MOVING):
                weight = self.page[at + states.INERTIAL * i + j]
                if weight != 0:
                    self.adjoint[j] += weight * self.vector[i]
                    for k in range(states.COUNT):
                        total[k] += weight * self.rows[i][k]
            for k in range(states.COUNT):
                self.information[j][k] = total[k]
        for j in range(states.COUNT):
            for k in range(states.INERTIAL):
                total[k] = self.information[j][k]
            for i in range(states.MOVING):
                weight = self.information[j][i]
                if weight != 0:
                    for k in range(states.INERTIAL):
                        total[k] += weight * self.page[at + states.INERTIAL * i + k]
            for k in range(states.INERTIAL):
                self.information[j][k] = total[k]

    def _undo_measurement(self) -> None:
        """With gain K, set λ to λ + hᵀ (ν/S - Kᵀ λ), and Λ to (I - K h)ᵀ Λ (I - K h) + hᵀ h/S."""
        inverse = 1 / self._take()
        pull = self._take()
        self.at -= states.COUNT
        self._weigh(self.at)
        both = 0.0
        for k in range(states.COUNT):
            pull -= self.page[self.at + k] * self.adjoint[k]
            self.product[k] *= inverse
            both += self.page[self.at + k] * self.product[k]
        terms = int(self._take())
        self.at -= 2 * terms
        for term in range(terms):
            state, weight = int(self.page[self.at + 2 * term]), self.page[self.at + 2 * term + 1]
            self.adjoint[state] += weight * pull * inverse
            self.product[state] -= 0.5 * weight * (1 + both) * inverse
        for term in range(terms):
            state, weight = int(self.page[self.at + 2 * term]), self.page[self.at + 2 * term + 1]
            for k in range(states.COUNT):
                self.information[state][k] -= weight * self.product[k]
            for k in range(states.COUNT):
                self.information[k][state] -= weight * self.product[k]

    def _undo_release(self) -> None:
        """The bias that was let in then had been there from the start."""
        variance = self._take()
        pull = -self._take() * self.adjoint[states.YAW]
        self.at -= 3
        for i in range(3):
            self.held_axis[i] = self.page[self.at + i]
            pull += self.held_axis[i] * self.adjoint[states.GYRO_BIAS + i]
        self.held_bias += variance * pull

    def _smooth_update(self) -> None:
        self.left -= 1
        row = self.left
        self.at -= entries.FORWARD
        for k in range(entries.FORWARD):
            self.updates[row, k] = self.page[self.at + k]
        self.at -= 6 * states.COUNT
        for i in range(6):
            error = 0.0
            for k in range(states.COUNT):
                error += self.page[self.at + states.COUNT * i + k] * self.adjoint[k]
            self.updates[row, entries.ERROR + i] = error
        exposure = self.updates[row, entries.EXPOSURE]
        self.updates[row, entries.ERROR + states.YAW] -= exposure * self.held_bias
        for i in range(2):
            self.updates[row, entries.ERROR + i] += self.leaned[i]
            self.leaned[i] += self.updates[row, entries.LEAN + i] * self.held_bias
            self.leaned[i] *= self.updates[row, entries.REACH] > 0
        for i in range(3):
            self.updates[row, entries.BIAS_ERROR + i] += self.held_axis[i] * self.held_bias
            self._weigh(self.at + states.COUNT * i)
            for j in range(i + 1):
                entry = self.page[self.at + states.COUNT * i + j]
                for k in range(states.COUNT):
                    entry -= self.page[self.at + states.COUNT * j + k] * self.product[k]
                self.updates[row, entries.COVARIANCE + 3 * i + j] = entry
                self.updates[row, entries.COVARIANCE + 3 * j + i] = entry
        if self.updates[row, entries.FIRST]:
            self.held_bias = 0.0
            for k in range(states.COUNT):
                self._forget(k)
