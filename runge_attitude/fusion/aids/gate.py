"""The test that every measurement passes on its way into the filter."""

import math

from runge_attitude.fusion.kalman import Kalman

MEMORY_S = 2.0  # long enough to tell a lasting disagreement from a bump
SCATTER_S = 5.0  # holds several readings of the slowest source
NEVER = 1e9  # standard deviations: the limit of an aid that is a last resort
RETURN = 0.6  # of the limit


class Gate:
    """One for each aid. It rejects what the filter finds too unlikely, and keeps the record.

    Attributes:
        limit: in standard deviations.
        ratio: the recent mean square of the innovations, as a share of the limit's.
        lean: for each axis, their recent mean in standard deviations, each cut at the limit.
        innovation: for each axis, the latest, in the aid's unit.
        scatter: for each axis, the mean square of those that passed, less the filter's part.
        refused_s: for how long rejections have outweighed the rest.
    """

    def __init__(self, kalman: Kalman, limit: float) -> None:
        self.kalman = kalman
        self.limit = limit
        self.fused = self.rejected = 0
        self.innovation = [0.0] * 3
        self.scatter = [0.0] * 3
        self.restart()

    def restart(self) -> None:
        """Forget how the aid has fared lately."""
        self.lean = [0.0] * 3
        self.ratio = self.refused_s = 0.0
        self.failing = [False, False, False]

    def offer(self, axis: int, innovation: float, variance: float, dt: float) -> bool:
        """Fuse the measurement that has been built unless it fails the test, and say which."""
        passed = self.test(axis, innovation, variance, dt)
        if passed:
            self.kalman.fuse()
        else:
            self.kalman.discard()
        return passed

    def test(self, axis: int, innovation: float, variance: float, dt: float) -> bool:
        """Weigh and record a measurement that stands for `dt` seconds. The caller acts on it."""
        self.kalman.foresee(innovation, variance)
        sigmas = self.kalman.surprise / math.sqrt(self.kalman.spread)
        # A fault lasts, while the filter's doubt grows to meet it. So coming back takes more.
        passed = abs(sigmas) <= self.limit * (RETURN if self.failing[axis] else 1.0)
        self.failing[axis] = not passed
        if passed:
            own = self.kalman.surprise * variance / self.kalman.spread
            self.scatter[axis] += min(dt / SCATTER_S, 1.0) * (own * own - self.scatter[axis])
        share = min(dt / MEMORY_S, 1.0)
        self.innovation[axis] = self.kalman.surprise
        self.ratio += share * (min(sigmas * sigmas / (self.limit * self.limit), 100.0) - self.ratio)
        self.lean[axis] += share * (max(min(sigmas, self.limit), -self.limit) - self.lean[axis])
        self.fused += passed
        self.rejected += not passed
        self.refused_s = max(self.refused_s + (-0.25 * dt if passed else dt), 0.0)
        return passed

    def refuse(self, dt: float) -> None:
        """Record a measurement that was not even worth the test."""
        self.rejected += 1
        self.refused_s += dt
        self.failing[0] = True

    def is_failing(self) -> bool:
        """Return whether the latest measurement on any axis was rejected."""
        return self.failing[0] or self.failing[1] or self.failing[2]
