"""Judge whether steady readings are a rest or a turn about the vertical, by their odds.

If the body rests, the gyro reads its bias. That is the known one, unless an earlier rest was
really a turn or the bias has jumped since. If the body turns, the gyro reads any rate.
"""

import math

from runge_attitude.errors import Counts
from runge_attitude.fusion.aids.standstill import RECENT_S, StandstillDetector
from runge_attitude.fusion.heading.vertical_bias import SIGNIFICANT, VerticalBias
from runge_attitude.fusion.models.imu import noise_ratio
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.maths.geometry import Vector3
from runge_attitude.settings import Settings

UNLIKE = 0.03  # the share of gyros whose vertical bias is unlike the other two
UNLIKE_WIDTH = 1.6  # of their distribution, over `gyro_bias_sigma`
STEADY_TURN = 0.035  # rad/s: the scale of steady turns, which follow a Cauchy distribution
JUMP = 0.009  # rad/s: the same for the jumps of a bias
JUMP_ODDS = 2e-5  # that the bias has jumped although the body was left alone
JUMP_RATE = 1e-4  # 1/s by which those odds grow while it is shaken or moved
KNOCK_ODDS = 0.1  # that a shock has made it jump
EARLIER_REST_ODDS = 5.0  # the odds of a rest against a later one that is just as still
CAUTION = 4.0  # on the probability that a steady turn is a rest, for the variance alone
SUDDEN_S = 3.0  # within which a change of the bias is a jump, and no warming


class RestTest:
    """One test serves all filters.

    Attributes:
        not_turning: whether the last increment is taken for a rest.
        renewed: whether that rest may show another bias than the filters expect.
        mistaken_s: the time of earlier rests that have just turned out to have been turns.
        suspect: in rad/s, the error of the bias if a turn since the last rest was really a rest.
    """

    def __init__(
        self, settings: Settings, detector: StandstillDetector, bias: VerticalBias, counts: Counts
    ) -> None:
        self.detector, self.bias, self.counts = detector, bias, counts
        self.not_turning = self.renewed = False
        self.mistaken_s = self.suspect = self._rested_s = self._moving_s = 0.0
        self._mistaken, self._jumped = 1.0, JUMP_ODDS  # the probabilities of those two
        self._unlike_sigma: float = UNLIKE_WIDTH * settings.gyro_bias_sigma
        self._jump: float = JUMP * noise_ratio(settings)

    def add(self, increment: Increment, standing: bool) -> None:
        """Take an increment that the detector has seen. An aid may say that it is `standing`."""
        dt = increment.dt
        self._jumped += KNOCK_ODDS if increment.shocks else JUMP_RATE * dt * self.detector.disturbed
        self._moving_s += dt
        self.clear()
        if self.detector.odds > 0:
            self._judge(increment, standing)
        if self.not_turning:
            self._rested_s += dt
            self._jumped, self._moving_s, self.suspect = JUMP_ODDS, 0.0, 0.0

    def clear(self) -> None:
        """Withdraw the result for the last increment."""
        self.not_turning = self.renewed = False
        self.mistaken_s = 0.0

    def _judge(self, increment: Increment, standing: bool) -> None:
        detector, mixture, covariance = self.detector, self.bias.mixture, self.bias.covariance
        up, rate = mixture.predictor.matrix.z, detector.mean_rate - self.bias.origin
        change = detector.mean_rate - mixture.predictor.state.gyro_bias
        noise = detector.noise * increment.dt / min(detector.steady_s, RECENT_S)
        noise += increment.dead_band**2
        # A horizontal rate beyond these is bias, and the vertical bias is likely to match it.
        unsure = SIGNIFICANT * (detector.noise + detector.tilting)
        unknown = SIGNIFICANT * (covariance.trace() - up.dot(covariance * up))
        moved = _horizontal_excess(change, up, unsure + unknown)
        prior_variance = self.bias.prior_variance(_horizontal_excess(rate, up, unsure))
        prior = (1 - UNLIKE) * _normal(up.dot(rate), prior_variance + noise)
        prior += UNLIKE * _normal(up.dot(rate), self._unlike_sigma**2 + noise)

        apart = up.dot(change)
        variance = min(up.dot(covariance * up), up.dot(mixture.bias_covariance * up))
        known = (1 - self._mistaken) * _normal(apart, variance + moved + noise)
        mistaken = self._mistaken * prior
        jumped = min(self._jumped, 1.0) * _cauchy(apart, self._jump)
        odds = detector.odds * (known + mistaken + jumped) / _cauchy(apart, STEADY_TURN)
        self.not_turning = min(odds, detector.odds) > 1 or standing
        if not self.not_turning:
            share = min(CAUTION * odds / (1 + odds), 1.0)
            self.suspect = max(self.suspect, math.sqrt(share) * abs(apart))
            return

        goes_on: bool = self._moving_s < SUDDEN_S
        self.renewed = standing or not goes_on or moved > 0 or mistaken + jumped > known
        if mistaken > known + jumped and not standing:
            self.mistaken_s, self._rested_s, self._mistaken = self._rested_s, 0.0, 1.0
        elif goes_on and self._rested_s > 0 and (detector.vibration_free or standing):
            self.counts["bias_jump"] += change.square() > self._jump**2 + unsure
        # A bias is as sure as its best rest: the same reading again proves no more.
        odds = EARLIER_REST_ODDS * detector.odds * prior / _cauchy(up.dot(rate), STEADY_TURN)
        self._mistaken = min(self._mistaken, 1 / (1 + odds))


def _horizontal_excess(rate: Vector3, up: Vector3, allowed: float) -> float:
    return max(rate.cross(up).square() - allowed, 0.0)


def _normal(apart: float, variance: float) -> float:
    return math.exp(-0.5 * apart * apart / variance) / math.sqrt(math.tau * variance)


def _cauchy(apart: float, scale: float) -> float:
    return scale / (math.pi * (scale * scale + apart * apart))
