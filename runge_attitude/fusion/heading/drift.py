"""How far a heading that follows the gyro alone may have drifted."""

import math

from runge_attitude.fusion.heading.rest_test import RestTest
from runge_attitude.fusion.mechanisation import Mechanisation
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.intake.samples import MAX_VARIANCE
from runge_attitude.maths.geometry import ZERO
from runge_attitude.settings import Settings

SCALE_SIGMA = 0.005  # of a MEMS gyro's sensitivity, whose tolerance is a percent
BIAS_S = 600.0  # for which an error of the bias lasts in motion
RESTING_BIAS_S = 3.0  # the same at rest, where it is measured all the time


class Drift:
    """An error δb of the bias turns the heading by U · δb, where U is the integral of up.

    Attributes:
        error: in rad, the drift that the present bias reveals in hindsight.
        at_rest: in rad, what the heading has turned at rest, while the bias lagged a warming gyro.
        white_variance: that of the errors which no longer change.
        first_variance: what that was at the last `reset`.
    """

    def __init__(self, settings: Settings, test: RestTest) -> None:
        self.test = test
        self.error = self.at_rest = self.white_variance = self._turned = self._unseen = 0.0
        self.first_variance, self._integral = 0.0, ZERO
        self._gyro_noise: float = settings.gyro_noise

    def reset(self, variance: float) -> None:
        """Take the heading as known now, to this variance."""
        self.error = self._turned = self._unseen = 0.0
        self._integral, self.white_variance, self.first_variance = ZERO, variance, variance

    def add(self, increment: Increment, predictor: Mechanisation) -> None:
        """Take an increment, after which the predictor may have been given another bias."""
        test, state, dt = self.test, predictor.state, increment.dt
        vibration_free: bool = test.detector.vibration_free
        stationary: bool = test.not_turning and vibration_free  # `at_rest` then takes the turn
        self._integral += (dt * (not stationary) + test.mistaken_s) * state.rotation.z
        self.error += self._integral.dot(state.gyro_bias - (increment.rate - state.rate))
        if stationary:
            self.at_rest += state.vertical_rate() * dt
        else:
            self._turned += state.vertical_rate() * dt
            self.white_variance += self._gyro_noise**2 * dt
        self._unseen += (test.suspect + increment.dead_band * (not vibration_free)) * dt
        decay = math.exp(-dt / (RESTING_BIAS_S if test.not_turning else BIAS_S))
        self.white_variance += (1 - decay * decay) * self._bias_variance()
        self._integral *= decay

    def variance(self) -> float:
        """Return the mean square of the heading's error, up to that of an unknown angle."""
        variance = self.error**2 + self._bias_variance() + self.white_variance
        return min(variance + (SCALE_SIGMA * self._turned) ** 2 + self._unseen**2, MAX_VARIANCE)

    def _bias_variance(self) -> float:
        return self._integral.dot(self.test.bias.covariance * self._integral)
