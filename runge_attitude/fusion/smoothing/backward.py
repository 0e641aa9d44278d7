"""The modified Bryson-Frazier pass over the tape. It needs no inverse of a matrix.

An adjoint λ with its information Λ sums up what later measurements say. At any step, the error
left in a lane's state is P λ, and its covariance is P - P Λ P.
"""

import math

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.roster import SEATS
from runge_attitude.fusion.smoothing.ledger import ASLEEP, Entry, Ledger
from runge_attitude.fusion.smoothing.sums import (
    BIAS,
    DOUBT,
    FIELDS,
    LEVEL,
    NORTH,
    STEPPED,
    TURNED,
    UP,
    WEIGHT,
)
from runge_attitude.fusion.smoothing.tape import FORGETTING, MEASUREMENT, TRANSITION
from runge_attitude.fusion.states import COUNT, YAW
from runge_attitude.maths import algebra
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.marks import for_python, vectorised


class Adjoint:
    """That of one lane, with the block and the yaw at which it was last smoothed."""

    def __init__(self) -> None:
        self.vector = [0.0] * COUNT
        self.information = [[0.0] * COUNT for _ in range(COUNT)]
        self.product = [0.0] * COUNT
        self.index = -1
        self.yaw = 0.0

    def forget(self, state: int) -> None:
        """Let later measurements say nothing of a state."""
        self.vector[state] = 0.0
        for k in range(COUNT):
            self.information[state][k] = self.information[k][state] = 0.0

    @vectorised
    def weigh(self, vector: Vector) -> None:
        """Set `product` to Λ times a vector."""
        total = [0.0] * COUNT
        for j in range(COUNT):
            weight = vector[j]
            if weight != 0:
                for k in range(COUNT):
                    total[k] += weight * self.information[j][k]
        for k in range(COUNT):
            self.product[k] = total[k]

    @vectorised
    def add_row(self, target: int, weight: float, row: Vector) -> None:
        """Add a multiple of a vector to a row of Λ."""
        total = [0.0] * COUNT
        for k in range(COUNT):
            total[k] = self.information[target][k] + weight * row[k]
        for k in range(COUNT):
            self.information[target][k] = total[k]

    def transpose(self) -> None:
        """Transpose Λ."""
        for j in range(COUNT):
            for k in range(j):
                entry = self.information[j][k]
                self.information[j][k], self.information[k][j] = self.information[k][j], entry


class Backward:
    """Adds each lane's smoothed state, times its weight, to a block's row of `sums`."""

    def __init__(self, ledger: Ledger, sums: Floats) -> None:
        self._ledger, self._sums, self._page = ledger, sums, sums
        self._adjoints: list[Adjoint] = [Adjoint() for _ in range(SEATS)]
        self._adjoint = Adjoint()
        self._at, self._trust = 0, 1.0

    @for_python
    def read(self, page: Floats) -> None:
        """Take a page of the tape, from its end."""
        self._page, self._at = page, len(page)
        while self._at > 0:
            kind = self._take_whole()
            if kind == TRANSITION:
                self._undo_transition()
            elif kind == MEASUREMENT:
                self._undo_measurement()
            elif kind == FORGETTING:
                self._adjoint.forget(self._take_whole())
            else:
                self._smooth_step()

    def _take(self) -> float:
        self._at -= 1
        return self._page[self._at]

    def _take_whole(self) -> int:
        return int(self._take())

    def _take_all(self, out: Vector, count: int) -> None:
        self._at -= count
        for k in range(count):
            out[k] = self._page[self._at + k]

    def _undo_transition(self) -> None:
        """Set λ to Fᵀ λ and Λ to Fᵀ (Fᵀ Λ)ᵀ."""
        adjoint, links = self._adjoint, self._take_whole()
        end = self._at
        for side in range(2):
            self._at = end
            for _ in range(links):
                gain = self._take()
                both = self._take_whole()
                target, source = both // COUNT, both % COUNT
                adjoint.add_row(source, gain, adjoint.information[target])
                adjoint.vector[source] += side * gain * adjoint.vector[target]
            if side == 0:
                adjoint.transpose()

    def _undo_measurement(self) -> None:
        """With gain K, set λ to λ + hᵀ (ν/S - Kᵀ λ), and Λ to (I - K h)ᵀ Λ (I - K h) + hᵀ h/S."""
        adjoint, inverse = self._adjoint, 1 / self._take()
        pull = self._trust * self._take()
        shared = [0.0] * COUNT
        self._take_all(shared, COUNT)
        adjoint.weigh(shared)
        both = 0.0
        for k in range(COUNT):
            pull -= shared[k] * adjoint.vector[k]
            adjoint.product[k] *= inverse
            both += shared[k] * adjoint.product[k]
        terms = self._take_whole()
        end = self._at
        for side in range(2):
            self._at = end
            for _ in range(terms):
                weight = self._take()
                state = self._take_whole()
                if side == 0:
                    adjoint.vector[state] += weight * pull * inverse
                    adjoint.product[state] -= 0.5 * weight * (1 + both) * inverse
                else:
                    adjoint.add_row(state, -weight, adjoint.product)
                    for k in range(COUNT):
                        adjoint.information[k][state] -= weight * adjoint.product[k]

    def _smooth_step(self) -> None:
        seat = self._take_whole()
        index = self._take_whole()
        adjoint = self._adjoints[seat]
        entry: Entry = self._ledger.entries[min(index + 1, len(self._ledger.entries) - 1)]
        goes_on = adjoint.index == index + 1 and entry.gains[seat] > ASLEEP
        for k in range(0 if goes_on else COUNT):
            adjoint.forget(k)
        self._adjoint, entry = adjoint, self._ledger.entries[index]
        yaw = self._take()
        self._trust = self._take()
        caution = self._take()
        attitude = [0.0] * 4
        self._take_all(attitude, 4)
        bias = [0.0] * 3
        self._take_all(bias, 3)
        error = [0.0] * 3
        covariance = [0.0] * 9
        self._look_back(error, bias, covariance)
        yaw, error[YAW] = yaw + error[YAW], 0.0
        algebra.turn_world(attitude, error)
        turn = [-entry.guide[0], -entry.guide[1], -entry.guide[2], entry.guide[3]]
        algebra.multiply(attitude, turn, turn)
        yaw += 2 * math.atan2(turn[2], turn[3])
        weight, at, sums = entry.scores[seat], index * FIELDS, self._sums
        sums[at + WEIGHT] += weight
        sums[at + NORTH] += weight * math.cos(yaw)
        sums[at + NORTH + 1] += weight * math.sin(yaw)
        sums[at + DOUBT] += weight * covariance[8]
        if goes_on:
            sums[at + STEPPED] += weight
            sums[at + TURNED] += weight * math.remainder(adjoint.yaw - yaw, math.tau)
        adjoint.index, adjoint.yaw = index, yaw
        matrix = [0.0] * 9
        algebra.to_matrix(attitude, matrix)
        for i in range(3):
            sums[at + UP + i] += weight * matrix[6 + i]
            sums[at + BIAS + i] += weight * bias[i]
            for j in range(3):  # The second moment of up, in the IMU's axes.
                moment = matrix[3 + i] * (covariance[0] * matrix[3 + j] - covariance[1] * matrix[j])
                moment += matrix[i] * (covariance[4] * matrix[j] - covariance[1] * matrix[3 + j])
                moment = caution * moment + matrix[6 + i] * matrix[6 + j]
                sums[at + LEVEL + 3 * i + j] += weight * moment

    def _look_back(self, error: Vector, bias: Vector, covariance: Vector) -> None:
        """Take a step's rows of P, add to `error` and `bias`, and set the turn's `covariance`."""
        adjoint = self._adjoint
        row = [0.0] * COUNT
        first = self._at - 6 * COUNT
        for i in range(2, -1, -1):
            self._take_all(row, COUNT)
            for k in range(COUNT):
                bias[i] += row[k] * adjoint.vector[k]
            self._take_all(row, COUNT)
            adjoint.weigh(row)
            for k in range(COUNT):
                error[i] += row[k] * adjoint.vector[k]
            for j in range(3):
                entry = row[j]
                for k in range(COUNT):
                    entry -= self._page[first + 2 * COUNT * j + k] * adjoint.product[k]
                covariance[3 * i + j] = entry
