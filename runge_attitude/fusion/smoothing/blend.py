"""Spread the smoother's corrections over the rows between the updates."""

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.maths import algebra


class Blend:
    """Holds, for each update, its row and run, and the corrections at both ends of its span.

    A correction is a quaternion that turns the output, then what is added to the gyro's bias.
    Quaternions are blended, not angles, so that no wrap of an angle can spin the output.
    """

    def __init__(self, places: Ints, starts: Floats, ends: Floats, covariances: Floats) -> None:
        self.places, self.starts, self.ends, self.covariances = places, starts, ends, covariances
        self.span = 0
        self.last = [0.0] * 4

    def apply(
        self, first_row: int, runs: Ints, quaternions: Floats, bias: Floats, covariances: Floats
    ) -> None:
        """Correct consecutive rows in place, going on from those of the last call."""
        count = len(self.places)
        q = [0.0] * 4
        for k in range(len(runs) if count else 0):
            row = first_row + k
            while self.span + 1 < count and self.places[self.span + 1, 0] <= row:
                self.span += 1
            span, share = self.span, 0.0
            start, end = self.places[span, 0], self.places[min(span + 1, count - 1), 0]
            if start < row < end:
                share = (row - start) / float(end - start)
                if self.places[span, 1] != self.places[span + 1, 1]:
                    # What was corrected after a gap went wrong in the gap, and not bit by bit.
                    share = 0.0 if runs[k] == self.places[span, 1] else 1.0
            for i in range(4):
                q[i] = quaternions[k, i]
            self._turn(share, q)
            for i in range(4):
                quaternions[k, i] = q[i]
            for i in range(3):
                bias[k, i] += (1 - share) * self.starts[span, 4 + i] + share * self.ends[
                    span, 4 + i
                ]
            for i in range(9):
                covariances[k, i] = self.covariances[span, i]

    def _turn(self, share: float, q: algebra.Vector) -> None:
        """Correct an attitude, and give it the sign of the one before."""
        alike = 0.0
        for i in range(4):
            alike += self.starts[self.span, i] * self.ends[self.span, i]
        towards = share if alike >= 0 else -share
        turn = [0.0] * 4
        for i in range(4):
            turn[i] = (1 - share) * self.starts[self.span, i] + towards * self.ends[self.span, i]
        algebra.multiply(turn, q, q)
        algebra.normalize(q)
        sign = -1.0 if algebra.dot(q, self.last) + q[3] * self.last[3] < 0 else 1.0
        for i in range(4):
            self.last[i] = q[i] = sign * q[i]
