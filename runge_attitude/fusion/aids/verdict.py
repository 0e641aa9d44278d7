"""How an aid fares: in one lane and block, and over time in the lane that leads."""

from __future__ import annotations

import math

from runge_attitude.fusion.kalman import Kalman
from runge_attitude.fusion.numbers import Numbers
from runge_attitude.maths import algebra

TAIL = 9.0  # degrees of freedom of a sensor's errors
RETURN = 0.4  # of the gate's square: a fault lasts, while the lane's doubt grows to meet it
SCATTER_S = 5.0  # holds several readings of the slowest source
LEAST_SCATTER = 0.1  # times the variance that is taken for a reading
MOST_SCATTER = 30.0
RECORD_S = 2.0  # long enough to tell a lasting disagreement from a bump
NAMED_S = 1.1  # of rejections: a bump is over sooner, and so is one reading of the slowest source


class Verdict:
    """A lane's own view of an aid.

    Attributes:
        heard: whether the lane has had a reading, and `acquired` whether it has met its velocity.
        ratio: the largest square of this block's innovations, as a share of the gate's.
        likelihood: the log of that of this block's reading.
        misfit: how much likelier that would be if the aid were broken, as a log.
        scatter: for each axis, the learnt factor on the variance of a reading.
    """

    def __init__(self) -> None:
        self.innovation = [0.0] * 3
        self.scatter = [0.0] * 4
        self.ratio = self.likelihood = self.misfit = 0.0
        self.heard = self.acquired = self.failing = False

    def clear(self) -> None:
        """Forget the aid."""
        self.heard = self.acquired = self.failing = False
        self.scatter = [1.0, 1.0, 1.0, 1.0]

    def become(self, other: Verdict) -> None:
        """Copy another lane's."""
        self.heard, self.acquired, self.failing = other.heard, other.acquired, other.failing
        algebra.copy(other.scatter, self.scatter, 4)

    def note(self, axis: int, innovation: float, ratio: float) -> None:
        """Take the test of one axis. A block's tests begin with axis 0."""
        self.ratio = max(ratio, self.ratio if axis else 0.0)
        if axis < 3:
            self.innovation[axis] = innovation

    def offer(
        self, kalman: Kalman, n: Numbers, axis: int, miss: float, noise: float, span: float
    ) -> None:
        """Fuse the reading that has been involved, unless it is an outlier."""
        kalman.foresee(miss, noise)
        square = kalman.surprise**2 / kalman.spread
        ratio = square / (n.limit * n.limit * (RETURN if self.failing else 1.0))
        self.note(axis, kalman.surprise, ratio)
        likelihood = max(kalman.likelihood(TAIL, 0.0), -0.5 * math.log(noise) - n.rejection)
        self.likelihood += likelihood
        self.misfit -= 0.5 * math.log(noise) + n.broken + likelihood
        if ratio > 1:
            kalman.discard()
            return
        scatter = self.scatter[axis] * math.exp(span / SCATTER_S * (min(square, TAIL) - 1))
        self.scatter[axis] = min(max(scatter, LEAST_SCATTER), MOST_SCATTER)
        kalman.spread *= max(square / TAIL, 1.0)
        kalman.fuse()


class Record:
    """What diagnostics show of an aid. `AidStatus` explains the attributes.

    Attributes:
        refused_s: for how long rejections have outweighed the rest.
    """

    def __init__(self) -> None:
        self.innovation = [0.0] * 3
        self.ratio = self.refused_s = 0.0
        self.fused = self.rejected = 0
        self.failing = False

    def add(self, verdict: Verdict, span: float) -> None:
        """Take a lane's verdict on `span` seconds."""
        algebra.copy(verdict.innovation, self.innovation, 3)
        self.note(verdict.innovation[0], verdict.ratio, span)

    def note(self, innovation: float, ratio: float, span: float) -> None:
        """Take the test of a reading that has one axis."""
        self.innovation[0] = innovation
        self.ratio += min(span / RECORD_S, 1.0) * (min(ratio, 100.0) - self.ratio)
        self.count(ratio > 1, span)

    def count(self, failing: bool, span: float) -> None:
        """Count a measurement, which may not even have been worth a test."""
        self.failing = failing
        self.fused += not failing
        self.rejected += failing
        self.refused_s = max(self.refused_s + (span if failing else -0.25 * span), 0.0)
        self.refused_s = min(self.refused_s, RECORD_S + span)
