"""Solution separation, for a gyro that is stated to feel the Earth turn.

The figures then apply to a bank of their own, the gyrocompass. The consumer bank keeps those of a
consumer IMU, so it owes nothing to the stated ones and can check them. Their evidence cannot decide
between the two: over a second, a drifting gyro looks just like an error of the motion model.
"""

import math

from runge_attitude.errors import Counts
from runge_attitude.fusion.alignment import Alignment
from runge_attitude.fusion.bank.gyrocompass import Gyrocompass
from runge_attitude.fusion.bank.mixture import Mixture
from runge_attitude.fusion.bank.tuning import TILT_FLOOR
from runge_attitude.fusion.bank.weights import Bank
from runge_attitude.fusion.mechanisation import Mechanisation, State
from runge_attitude.fusion.models.imu import GRADES
from runge_attitude.fusion.preintegration import G, Increment
from runge_attitude.fusion.states import GYRO_BIAS, GYRO_SCALE
from runge_attitude.maths.geometry import Matrix3, Quaternion, Vector3
from runge_attitude.settings import EARTH_RATE, Settings

SEPARATED = 4.0  # χ² over its degrees of freedom, above which the two solutions disagree
UNDERRATED = 3.0  # the factor by which the mean acceleration may lag one that grows
SEPARATION_S = 5.0  # in which agreement or disagreement changes the log of the odds by 1
FIRST_LOG_ODDS = -2.0  # that the consumer bank is right and the gyrocompass is wrong
LEAST_LOG_ODDS = -24.0  # a gyro that has proved itself outlasts a take-off that misleads the bank
MOST_LOG_ODDS = 4.0
PROVED = -6.0
MOST_EVIDENCE = 3.0  # in that time: the consumer bank's errors have heavy tails
SETTLING_S = 60.0  # from the first start, for which motion may mislead either solution
DISPROVED = 0.01  # the weight below which the stated figures are named


class Separation:
    """Decides which of the two banks is given out.

    Attributes:
        selected: whether the gyrocompass is: once it is the more precise, until it is disproved.
        unconfirmed: whether it has so far been neither given out nor disproved.
        must_restart: whether it has been disproved, or a first latitude has come.
    """

    def __init__(self, settings: Settings, alignment: Alignment, counts: Counts) -> None:
        self.counts, self._alignment = counts, alignment
        self.gyrocompass = Gyrocompass(settings, alignment)
        self._other = Mixture(Mechanisation(), self.gyrocompass.bank, settings.gyro_bias_sigma)
        self.selected = self.must_restart = False
        self.unconfirmed, self._log_odds = True, FIRST_LOG_ODDS

    def start(self, attitude: Quaternion, given: bool, latitude: float) -> None:
        """Start the gyrocompass. From an attitude that is `given`, it is given out at once."""
        self.selected, self.must_restart = given, False
        self.gyrocompass.start(attitude, given, latitude)

    def follow(self, given_out: Mixture, consumer_bank: Bank, increment: Increment) -> None:
        """Take a step of both banks. Mix the other one too, and widen `given_out` by the doubt."""
        gyrocompass, other = self.gyrocompass, self._other
        gyrocompass.follow(increment)
        other.predictor.set_attitude(given_out.predictor.attitude)
        other.speed_is_measured = given_out.speed_is_measured
        other.mix(consumer_bank if self.selected else gyrocompass.bank)
        own: Mixture = given_out if self.selected else other
        consumer: Mixture = other if self.selected else given_out
        if self.unconfirmed:  # The consumer bank takes a course for the heading, even in a gale.
            apart = math.remainder(own.yaw - consumer.yaw, math.tau)
            consumer.yaw_variance = max(consumer.yaw_variance, own.yaw_variance + apart * apart)
        variance = self._compare(own, consumer, increment.dt)
        given_out.tilt_covariance += Matrix3.diagonal(variance, variance, 0.0)
        if increment.latitude < math.inf and gyrocompass.latitude == math.inf:
            self.must_restart = True

    def copy_gyro_errors(self, state: State) -> Vector3:
        """Give the output predictor the stated gyro's errors, and return the change of its bias.

        The consumer bank's first guesses at them would turn the heading for good.
        """
        own = self._other.predictor.state
        change = own.gyro_bias - state.gyro_bias
        own.gyro_bias.write(state.x, GYRO_BIAS)
        for k in range(GYRO_SCALE, GYRO_SCALE + 9):
            state.x[k] = own.x[k]
        return change

    def _compare(self, own: Mixture, consumer: Mixture, dt: float) -> float:
        """Test the differences of the tilts and of the level biases against their covariances.

        Return the tilt's variance from the chance that the bank which is not given out is right.
        """
        variance, up = own.tilt_covariance.trace(), own.predictor.matrix.z
        allowed = consumer.tilt_covariance.trace() + 2 * TILT_FLOOR**2
        apart = (up - consumer.predictor.matrix.z).square()
        difference = consumer.predictor.state.gyro_bias - own.predictor.state.gyro_bias
        bias = difference.cross(up).square()
        covariance = consumer.bias_covariance + own.bias_covariance
        unknown = covariance.trace() - up.dot(covariance * up) + EARTH_RATE**2
        ratio = max(apart / (allowed + variance), bias / unknown) / SEPARATED
        # A wrong tilt shows as an acceleration. Where there is none, the consumer bank is wrong.
        shown = UNDERRATED**2 * self.gyrocompass.model.manoeuvre() / G**2
        if shown < apart:
            ratio, apart = ratio * shown / apart, shown
        precise: bool = variance < allowed
        # A solution that is unsure agrees with anything, which proves nothing.
        self._log_odds += min(max(ratio - 1, -1.0 * precise), MOST_EVIDENCE) * dt / SEPARATION_S
        self._log_odds = min(max(self._log_odds, LEAST_LOG_ODDS), MOST_LOG_ODDS)
        odds = math.exp(self._log_odds) + (2 * ratio) ** 2
        other = odds / (1 + odds) if self.selected else 1 / (1 + math.exp(self._log_odds))
        self.must_restart = precise and self._log_odds == MOST_LOG_ODDS

        credible: bool = self._log_odds < 0 and self.gyrocompass.weight(GRADES - 1) < 0.5
        self.selected = credible and (self.selected or (precise and self._log_odds < PROVED))
        self.unconfirmed = self.unconfirmed and credible and not self.selected
        # With a measured speed, the grades' own evidence owes nothing to a motion model.
        overruled: bool = self._log_odds > 1 and not own.speed_is_measured
        disproved: bool = overruled or self.gyrocompass.weight(0) < DISPROVED
        settled: bool = self._alignment.predictor.state.time > SETTLING_S
        if disproved and (settled or bias > SEPARATED * unknown):
            self.counts["worse_than_stated"] += 1
        return apart * other
