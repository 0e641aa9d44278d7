"""The prediction and the scalar update of an error-state Kalman filter, for sparse F and H."""

from __future__ import annotations

import math

from runge_attitude.fusion.kalman.tape import PREDICTION, RESET, UPDATE, Tape
from runge_attitude.fusion.states import COUNT, DYNAMIC
from runge_attitude.maths import algebra
from runge_attitude.maths.geometry import ZERO, Matrix3, Vector3
from runge_attitude.maths.marks import vectorised

MAX_ENTRIES = 64
MAX_TRANSITIONS = 128
MAX_DEFERRED = 8


class SparseRow:
    """A row of H or a column of G, as its non-zero entries. Entries for one state add up."""

    def __init__(self) -> None:
        self.states = [0] * MAX_ENTRIES
        self.values = [0.0] * MAX_ENTRIES
        self.count = 0

    def add(self, state: int, value: float) -> None:
        """Add an entry."""
        if self.count == MAX_ENTRIES:
            raise OverflowError("A row of a Jacobian has too many entries")
        self.states[self.count], self.values[self.count] = state, value
        self.count += value != 0

    def add_vector(self, first: int, vector: Vector3) -> None:
        """Add the entries of three states, from `first` on."""
        for i in range(3):
            self.add(first + i, vector[i])

    def vector(self, first: int) -> Vector3:
        """Return the entries of three states, from `first` on."""
        total = ZERO
        for entry in range(self.count):
            if first <= self.states[entry] < first + 3:
                total += self.values[entry] * Vector3.unit(self.states[entry] - first)
        return total


class Kalman:
    """A filter of up to COUNT states. One that has no variance costs next to nothing.

    Attributes:
        covariance: P. Updates reach it at `commit`, which takes one pass for several of them.
        error: the estimate δx of the error state, since the last `predict`.
        innovation: ν = value - H δx, of the last `innovate`.
        innovation_variance: S = H P Hᵀ + R. Raising it before `update` gives that less weight.
        cross_covariance: P Hᵀ.
        noise_input: the column G that the next `add_correlated_noise` takes.
        tape: where each step is recorded, while a smoother wants that.
    """

    def __init__(self) -> None:
        self.innovation = 0.0  # It comes first, which aligns the rows after it to 16 bytes.
        self.covariance = [[0.0] * COUNT for _ in range(COUNT)]
        self.error = [0.0] * COUNT
        self.cross_covariance = [0.0] * COUNT
        self._deferred = [[0.0] * COUNT for _ in range(MAX_DEFERRED)]  # P Hᵀ / √S of each update
        self.innovation_variance = 0.0
        self.noise_input, self._direct = SparseRow(), SparseRow()
        self.tape: Tape | None = None
        self._targets = [0] * MAX_TRANSITIONS
        self._sources = [0] * MAX_TRANSITIONS
        self._coefficients = [0.0] * MAX_TRANSITIONS
        self._transitions = self._deferred_count = 0

    def clear(self) -> None:
        """Leave every state with no error and no variance."""
        self._deferred_count = self._transitions = 0
        for j in range(COUNT):
            self.error[j] = 0.0
            for k in range(COUNT):
                self.covariance[j][k] = 0.0

    def copy(self, other: Kalman) -> None:
        """Take another filter's error and covariance."""
        other.commit()
        self._deferred_count = 0
        algebra.copy(other.error, self.error, COUNT)
        for j in range(COUNT):
            algebra.copy(other.covariance[j], self.covariance[j], COUNT)

    def reset_state(self, state: int, variance: float) -> None:
        """Give a state this variance, and no correlation with any other."""
        self.commit()
        for k in range(COUNT):
            self.covariance[state][k] = self.covariance[k][state] = 0.0
        self.covariance[state][state], self.error[state] = variance, 0.0
        if self.tape is not None:
            self.tape.push(state)
            self.tape.push(RESET)

    def variance(self, state: int) -> float:
        """Return the variance of one state."""
        return self._entry(state, state)

    def block(self, first: int) -> Matrix3:
        """Return the covariance of three states, from `first` on."""
        rows = [ZERO] * 3
        for i in range(3):
            j = first + i
            rows[i] = Vector3(
                self._entry(j, first), self._entry(j, first + 1), self._entry(j, first + 2)
            )
        return Matrix3(rows[0], rows[1], rows[2])

    def add_transition(self, target: int, source: int, coefficient: float) -> None:
        """Multiply F from the left by the step δx[target] += coefficient δx[source].

        The target is below DYNAMIC, and its step from itself comes before its other steps.
        """
        k = self._transitions
        if k == MAX_TRANSITIONS:
            raise OverflowError("F has too many steps")
        self._targets[k], self._sources[k], self._coefficients[k] = target, source, coefficient
        self._transitions += 1

    def add_transitions(self, target: int, first: int, coefficients: Vector3) -> None:
        """Enter such a step from each of three states, from `first` on."""
        for j in range(3):
            self.add_transition(target, first + j, coefficients[j])

    def add_cross(self, target: int, vector: Vector3, source: int) -> None:
        """Enter the steps δx[target] += vector × δx[source], for two groups of three states."""
        x, y, z = vector
        self.add_transition(target, source + 1, -z)
        self.add_transition(target, source + 2, y)
        self.add_transition(target + 1, source, z)
        self.add_transition(target + 1, source + 2, -x)
        self.add_transition(target + 2, source, -y)
        self.add_transition(target + 2, source + 1, x)

    def predict(self) -> None:
        """Set P to F P Fᵀ, and start a new F. All but a corner of that is known from F P."""
        self.commit()
        self._multiply_rows()
        for i in range(DYNAMIC):
            for k in range(i):
                entry = self.covariance[i][k]
                self.covariance[i][k], self.covariance[k][i] = self.covariance[k][i], entry
        for k in range(DYNAMIC, COUNT):
            for i in range(DYNAMIC):
                self.covariance[k][i] = self.covariance[i][k]
        self._multiply_corner()
        for i in range(DYNAMIC):
            for k in range(i):
                self.covariance[k][i] = self.covariance[i][k]
        for k in range(COUNT):
            self.error[k] = 0.0
        if self.tape is not None:
            for k in range(self._transitions):
                self.tape.push(COUNT * self._targets[k] + self._sources[k])
            self.tape.push_vector(self._coefficients, self._transitions)
            self.tape.push(self._transitions)
            self.tape.push(PREDICTION)
        self._transitions = 0

    def add_noise(self, state: int, variance: float) -> None:
        """Add to one diagonal entry of P."""
        self.covariance[state][state] += variance

    def add_correlated_noise(self, variance: float) -> None:
        """Add variance × G Gᵀ to P, and empty G."""
        column = self.noise_input
        for a in range(column.count):
            for b in range(column.count):
                product = column.values[a] * column.values[b]
                self.covariance[column.states[a]][column.states[b]] += variance * product
        column.count = 0

    @vectorised
    def innovate(self, jacobian: SparseRow, value: float, variance: float) -> None:
        """Set ν, S and P Hᵀ. `value` is the reading less what the uncorrected state predicts."""
        total = [0.0] * COUNT
        for entry in range(jacobian.count):
            state, weight = jacobian.states[entry], jacobian.values[entry]
            value -= weight * self.error[state]
            for k in range(COUNT):
                total[k] += weight * self.covariance[state][k]
        for p in range(self._deferred_count):
            weight = 0.0
            for entry in range(jacobian.count):
                weight += jacobian.values[entry] * self._deferred[p][jacobian.states[entry]]
            for k in range(COUNT):
                total[k] -= weight * self._deferred[p][k]
        for k in range(COUNT):
            self.cross_covariance[k] = total[k]
        for entry in range(jacobian.count):
            variance += jacobian.values[entry] * self.cross_covariance[jacobian.states[entry]]
        self.innovation, self.innovation_variance = value, variance

    @vectorised
    def update(self, jacobian: SparseRow) -> None:
        """Apply the last `innovate`: with K = P Hᵀ / S, δx += K ν and P -= K S Kᵀ."""
        if self._deferred_count == MAX_DEFERRED:
            self.commit()
        # Scaling by the root keeps P symmetric to the last bit.
        root, p = 1 / math.sqrt(self.innovation_variance), self._deferred_count
        step = root * self.innovation
        for k in range(COUNT):
            self._deferred[p][k] = root * self.cross_covariance[k]
            self.error[k] += self._deferred[p][k] * step
        self._deferred_count += 1
        if self.tape is not None:
            for entry in range(jacobian.count):
                self.tape.push(jacobian.states[entry])
                self.tape.push(jacobian.values[entry])
            self.tape.push(jacobian.count)
            self.tape.push_vector(self.cross_covariance, COUNT)
            self.tape.push(self.innovation)
            self.tape.push(self.innovation_variance)
            self.tape.push(UPDATE)

    def observe(self, state: int, value: float, variance: float) -> None:
        """Do `innovate` and `update` for a direct measurement of one state's error."""
        self._direct.count = 0
        self._direct.add(state, 1.0)
        self.innovate(self._direct, value, variance)
        self.update(self._direct)

    def partial_update(self, first: int, direction: Vector3, share: float) -> None:
        """Make the last update a partial Schmidt update, for three states along a direction.

        They keep `share` of their correction there. A share of 0 makes it a consider state.
        The tape keeps the full update, so the smoother gives back what later readings support.
        """
        held = (1 - share) * direction.dot(Vector3.read(self.cross_covariance, first))
        withheld = held * self.innovation / self.innovation_variance * direction
        (Vector3.read(self.error, first) - withheld).write(self.error, first)
        self.noise_input.add_vector(first, direction)
        self.add_correlated_noise(held * held / self.innovation_variance)

    @vectorised
    def commit(self) -> None:
        """Subtract the updates' K S Kᵀ from `covariance`."""
        row = [0.0] * COUNT
        for j in range(COUNT if self._deferred_count else 0):
            if self.covariance[j][j] != 0:
                for k in range(COUNT):
                    row[k] = self.covariance[j][k]
                for p in range(self._deferred_count):
                    weight = self._deferred[p][j]
                    for k in range(COUNT):
                        row[k] -= weight * self._deferred[p][k]
                for k in range(COUNT):
                    self.covariance[j][k] = row[k]
        self._deferred_count = 0

    def _entry(self, j: int, k: int) -> float:
        entry = self.covariance[j][k]
        for p in range(self._deferred_count):
            entry -= self._deferred[p][j] * self._deferred[p][k]
        return entry

    # These two differ only in the rows' length, which must be a constant to be vectorised.
    @vectorised
    def _multiply_rows(self) -> None:
        total = [0.0] * COUNT
        step = 0
        while step < self._transitions:
            target = self._targets[step]
            for k in range(COUNT):
                total[k] = self.covariance[target][k]
            while step < self._transitions and self._targets[step] == target:
                source, coefficient = self._sources[step], self._coefficients[step]
                for k in range(COUNT):
                    total[k] += coefficient * self.covariance[source][k]
                step += 1
            for k in range(COUNT):
                self.covariance[target][k] = total[k]

    @vectorised
    def _multiply_corner(self) -> None:
        total = [0.0] * DYNAMIC
        step = 0
        while step < self._transitions:
            target = self._targets[step]
            for k in range(DYNAMIC):
                total[k] = self.covariance[target][k]
            while step < self._transitions and self._targets[step] == target:
                source, coefficient = self._sources[step], self._coefficients[step]
                for k in range(DYNAMIC):
                    total[k] += coefficient * self.covariance[source][k]
                step += 1
            for k in range(DYNAMIC):
                self.covariance[target][k] = total[k]
