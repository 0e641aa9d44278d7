"""Report a tilt that had to be levelled again, and a large bias. No estimate changes here."""

import math

from runge_attitude.errors import Counts
from runge_attitude.fusion.bank.mixture import Mixture
from runge_attitude.intake.samples import LARGE_BIAS
from runge_attitude.maths.geometry import ZERO

LATELY_S = 3.0  # longer than the output takes to follow a large correction
SETTLED_S = 15.0  # for which a finding in motion must hold: first guesses overshoot
UNSTATED = 6.0  # standard deviations
RELEVELLED = 0.35  # rad of correction within LATELY_S, beyond 3 σ of the tilt before it


class Alarms:
    """Watches the mixture."""

    def __init__(self, mixture: Mixture, bias_sigma: float, counts: Counts) -> None:
        self.mixture, self.counts, self._bias_sigma = mixture, counts, bias_sigma
        self._corrected = ZERO
        self._variance = math.inf  # the tilt's least of late: a correction itself widens it
        self._age_s = self._large_s = self._unstated_s = 0.0

    def follow(self, dt: float, stationary: bool) -> None:
        """Take an increment that has been mixed."""
        self._age_s += dt
        self._corrected *= max(1 - dt / LATELY_S, 0.0)
        self._corrected += self.mixture.correction if self._age_s > SETTLED_S else ZERO
        bias = self.mixture.predictor.state.gyro_bias
        grown = self._variance * (1 + dt / LATELY_S)
        self._variance = min(self.mixture.tilt_covariance.trace(), grown)
        if self._corrected.square() > RELEVELLED**2 + 9 * self._variance:
            self.counts["relevelled"] += 1
            self._corrected = ZERO
        self._large_s = self._large_s + dt if bias.norm() > LARGE_BIAS else 0.0
        if self._large_s > (LATELY_S if stationary else 2 * SETTLED_S):
            self.counts["large_bias"] += 1
        allowed = UNSTATED**2 * (self._bias_sigma**2 + self.mixture.bias_covariance.trace() / 3)
        self._unstated_s = self._unstated_s + dt if allowed < bias.square() < LARGE_BIAS**2 else 0.0
        if self._unstated_s > (LATELY_S if stationary else 2 * SETTLED_S):
            self.counts["worse_than_stated"] += 1
