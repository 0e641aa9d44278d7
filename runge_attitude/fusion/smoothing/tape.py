"""A record of the filter's every step, in pages."""

from collections.abc import Iterator, Sequence

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion import states
from runge_attitude.fusion.smoothing import entries
from runge_attitude.fusion.smoothing.spool import Spool
from runge_attitude.maths import algebra

PAGE = 1 << 17  # numbers
ROOM = 1 << 13  # more than any one update notes


class Tape:
    """Some 5 kB for each update, ten times a second.

    Attributes:
        entry: the fields of the next update, which the caller fills in.
        updates: how many have been noted.
    """

    def __init__(self) -> None:
        self.page = np.empty(PAGE)
        self.entry = algebra.zeros(entries.FORWARD)
        self.used = 0
        self._empty()

    def note_transition(self, coupling: Sequence[algebra.Vector]) -> None:
        """Note the top rows of a transition matrix, less the identity."""
        at = self.used
        for i in range(states.MOVING):
            for j in range(states.INERTIAL):
                self.page[at + states.INERTIAL * i + j] = coupling[i][j]
        self.used += states.MOVING * states.INERTIAL
        self._put(entries.TRANSITION)

    def note_row(self, involved: Sequence[int], weights: algebra.Vector, terms: int) -> None:
        """Begin the note of a measurement, with how it depends on the states."""
        for term in range(terms):
            self._put(involved[term])
            self._put(weights[term])
        self._put(terms)

    def note_measurement(self, shared: algebra.Vector, surprise: float, spread: float) -> None:
        """End it, with the product of the covariance and that row."""
        at = self.used
        for k in range(states.COUNT):
            self.page[at + k] = shared[k]
        self.used += states.COUNT
        self._put(surprise)
        self._put(spread)
        self._put(entries.MEASUREMENT)

    def note_forgetting(self, state: int) -> None:
        """Note that a state has nothing to do with what it was."""
        self._put(state)
        self._put(entries.FORGETTING)

    def note_release(self, variance: float, exposure: float, axis: algebra.Vector) -> None:
        """Note that the filter was handed some variance of the vertical bias."""
        for i in range(3):
            self._put(axis[i])
        self._put(exposure)
        self._put(variance)
        self._put(entries.RELEASE)

    def note_update(self, covariance: Sequence[algebra.Vector]) -> None:
        """Note `entry`, and the covariance's rows for the attitude and the gyro's bias."""
        at = self.used
        for i in range(3):
            for k in range(states.COUNT):
                self.page[at + states.COUNT * i + k] = covariance[states.ATTITUDE + i][k]
                self.page[at + states.COUNT * (3 + i) + k] = covariance[states.GYRO_BIAS + i][k]
        self.used += 6 * states.COUNT
        for k in range(entries.FORWARD):
            self._put(self.entry[k])
        self._put(entries.UPDATE)
        self.updates += 1
        if self.used > PAGE - ROOM:
            used, self.used = self.used, 0
            self.spool.append(np.asarray(self.page)[:used])

    def rewind(self) -> Iterator[Floats]:
        """Yield the pages from the last to the first, and leave the tape empty."""
        yield np.asarray(self.page)[: self.used]
        for index in reversed(range(len(self.spool))):
            yield self.spool.read(index, np.float64)
        self._empty()

    def _empty(self) -> None:
        self.spool = Spool()
        self.used = self.updates = 0

    def _put(self, value: float) -> None:
        self.page[self.used] = value
        self.used += 1
