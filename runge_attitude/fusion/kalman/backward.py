"""The modified Bryson-Frazier smoother, which inverts no matrix."""

from runge_attitude.fusion.kalman.forward import MAX_TRANSITIONS, SparseRow
from runge_attitude.fusion.kalman.tape import PREDICTION, UPDATE, Tape
from runge_attitude.fusion.states import COUNT
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.marks import vectorised


class Adjoint:
    """The adjoint λ and its information matrix Λ, which sum up what later measurements say.

    At any step, the smoothed error of the filter's state is P λ, with the covariance P - P Λ P.

    Attributes:
        product: the result of `multiply`.
    """

    def __init__(self) -> None:
        self.vector = [0.0] * COUNT
        self.information = [[0.0] * COUNT for _ in range(COUNT)]
        self.product = [0.0] * COUNT
        self._jacobian = SparseRow()

    def clear(self) -> None:
        """Stand at the filter's last step, after which there are no measurements."""
        for state in range(COUNT):
            self._reset_state(state)

    def rewind(self, tape: Tape) -> None:
        """Go back over one step, to before its prediction."""
        kind = int(tape.pop())
        while kind != PREDICTION:
            if kind == UPDATE:
                self._rewind_update(tape)
            else:
                self._reset_state(int(tape.pop()))
            kind = int(tape.pop())
        self._rewind_prediction(tape)

    def error(self, row: Vector) -> float:
        """Return the smoothed error of the state that has this row of P."""
        return _inner(row, self.vector)

    def reduction(self, row: Vector) -> float:
        """Return an entry of P Λ P: that between this row of P and the one last multiplied."""
        return _inner(row, self.product)

    @vectorised
    def multiply(self, vector: Vector) -> None:
        """Set `product` to Λ times a vector."""
        total = [0.0] * COUNT
        for j in range(COUNT):
            weight = vector[j]
            if weight != 0:
                for k in range(COUNT):
                    total[k] += weight * self.information[j][k]
        for k in range(COUNT):
            self.product[k] = total[k]

    def _reset_state(self, state: int) -> None:
        self.vector[state] = 0.0
        for k in range(COUNT):
            self.information[state][k] = self.information[k][state] = 0.0

    def _rewind_prediction(self, tape: Tape) -> None:
        """Set λ to Fᵀ λ, and Λ to Fᵀ (Fᵀ Λ)ᵀ."""
        count = int(tape.pop())
        coefficients = [0.0] * MAX_TRANSITIONS
        tape.pop_vector(coefficients, count)
        places = [0] * MAX_TRANSITIONS
        for step in range(count - 1, -1, -1):
            places[step] = int(tape.pop())
            target, source = places[step] // COUNT, places[step] % COUNT
            self.vector[source] += coefficients[step] * self.vector[target]
            self._add_to_row(source, coefficients[step], self.information[target])
        for j in range(COUNT):
            for k in range(j):
                entry = self.information[j][k]
                self.information[j][k], self.information[k][j] = self.information[k][j], entry
        for step in range(count - 1, -1, -1):
            target, source = places[step] // COUNT, places[step] % COUNT
            self._add_to_row(source, coefficients[step], self.information[target])

    def _rewind_update(self, tape: Tape) -> None:
        """Set λ to λ + Hᵀ (ν/S - Kᵀ λ), and Λ to (I - K H)ᵀ Λ (I - K H) + Hᵀ H/S."""
        inverse = 1 / tape.pop()
        innovation = tape.pop()
        gain = [0.0] * COUNT
        tape.pop_vector(gain, COUNT)
        for k in range(COUNT):
            gain[k] *= inverse
        jacobian = self._jacobian
        jacobian.count = 0
        for _ in range(int(tape.pop())):
            value = tape.pop()
            jacobian.add(int(tape.pop()), value)
        # With z = Λ K - Hᵀ (Kᵀ Λ K + 1/S) / 2, the new Λ is Λ - Hᵀ zᵀ - z H.
        self.multiply(gain)
        step = innovation * inverse - _inner(gain, self.vector)
        half = 0.5 * (_inner(gain, self.product) + inverse)
        for entry in range(jacobian.count):
            self.vector[jacobian.states[entry]] += jacobian.values[entry] * step
            self.product[jacobian.states[entry]] -= jacobian.values[entry] * half
        for entry in range(jacobian.count):
            state, value = jacobian.states[entry], jacobian.values[entry]
            self._add_to_row(state, -value, self.product)
            for k in range(COUNT):
                self.information[k][state] -= value * self.product[k]

    @vectorised
    def _add_to_row(self, target: int, factor: float, row: Vector) -> None:
        total = [0.0] * COUNT
        for k in range(COUNT):
            total[k] = self.information[target][k] + factor * row[k]
        for k in range(COUNT):
            self.information[target][k] = total[k]


def _inner(first: Vector, second: Vector) -> float:
    total = 0.0
    for k in range(COUNT):
        total += first[k] * second[k]
    return total
