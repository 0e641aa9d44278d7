"""Solution separation, for a gyro that is stated to feel the Earth turn.

The figures then apply to a bank of their own, the gyrocompass. The usual bank keeps those of a
consumer IMU, so it owes nothing to the stated ones and can check them. Their evidence cannot decide
between the two: over a second, a drifting gyro looks just like an error of the motion model.
"""

import math

from runge_attitude.errors import Counts
from runge_attitude.fusion.aids.standstill import StandstillDetector
from runge_attitude.fusion.alignment import Alignment
from runge_attitude.fusion.bank.hypothesis import Hypothesis
from runge_attitude.fusion.bank.members import YAWS, make_gyrocompass
from runge_attitude.fusion.bank.mixture import Mixture
from runge_attitude.fusion.bank.seeding import Seeder
from runge_attitude.fusion.bank.tuning import TILT_FLOOR
from runge_attitude.fusion.bank.weights import CONVERGED, Bank
from runge_attitude.fusion.ins import ImuErrors
from runge_attitude.fusion.mechanisation import Mechanisation, State
from runge_attitude.fusion.models.imu import graded_errors
from runge_attitude.fusion.models.velocity_walk import VelocityWalk
from runge_attitude.fusion.preintegration import G, Increment
from runge_attitude.fusion.states import GYRO_BIAS, GYRO_SCALE, YAW
from runge_attitude.maths.geometry import Quaternion, Vector3
from runge_attitude.settings import EARTH_RATE, Settings

MISTAKEN_ODDS = 1e-9  # that `initial_attitude` is not the true attitude at all
DOUBTED = 0.3  # its weight with the stated figures, below which those odds no longer hold
SLOWEST_TURN = 5e-4  # rad/s: a body that turns faster does not rest
SEPARATED = 4.0  # χ² over its degrees of freedom, above which the two solutions disagree
UNDERRATED = 3.0  # the factor by which the mean acceleration may lag one that grows
SEPARATION_S = 5.0  # in which agreement or disagreement changes the log of the odds by 1
FIRST_LOG_ODDS = -2.0  # that the usual bank is right and the gyrocompass is wrong
LEAST_LOG_ODDS = -24.0  # a gyro that has proved itself outlasts a take-off that misleads the bank
MOST_LOG_ODDS = 4.0
PROVED = -6.0
MOST_EVIDENCE = 3.0  # in that time: the usual bank's errors have heavy tails
ROUGH_NORTH_S = 150.0  # after which a rough north is taken: a tactical gyro's gets no better
ROUGH_NORTH = 0.5  # rad
SETTLING_S = 60.0  # from the first start, for which motion may mislead either solution
DISPROVED = 0.01  # the weight below which the stated figures are named


class Separation:
    """Keeps the gyrocompass's `bank`, which the navigator steps as it does the usual one.

    Attributes:
        selected: whether that is given out: once it is the surer, until it is disproved.
        unconfirmed: whether it has so far been neither given out nor disproved.
        has_north: whether the Earth's rate, and not just `initial_attitude`, has given the yaw.
        must_restart: whether it has been disproved, or a first latitude has come.
        unexplained: the variance of the tilt from the chance that the other bank is right instead.
    """

    def __init__(self, settings: Settings, alignment: Alignment, counts: Counts) -> None:
        self.counts = counts
        self._grades: list[ImuErrors] = graded_errors(settings)
        self._model = VelocityWalk()
        self.bank = Bank(make_gyrocompass(self._model, self._grades), "")
        self._seeder = Seeder(settings, self.bank, alignment)
        self._mixture = Mixture(Mechanisation(), self.bank, settings.gyro_bias_sigma)
        self._self_aligned: Hypothesis = self.bank.leader  # the best that needs no given attitude
        self.selected = self.has_north = self.must_restart = False
        self.unconfirmed, self.unexplained = True, 0.0
        self._log_odds, self._latitude = FIRST_LOG_ODDS, math.inf

    def start(self, attitude: Quaternion, given: bool, latitude: float) -> None:
        """Start at a rough tilt and any yaw, and at the attitude itself if that is `given`."""
        self.selected, self.must_restart, self._latitude = given, False, latitude
        self._model.forget()
        self._seeder.start(attitude, None)
        self._seeder.split_yaw(0.0)
        if given:
            self._seeder.trust(attitude)
            self._set_odds(MISTAKEN_ODDS)
        for each in self.bank.active:
            for i in range(3 if latitude == math.inf else 0):  # The Earth's rate is one more bias.
                each.ins.kalman.add_noise(GYRO_BIAS + i, EARTH_RATE**2)

    def detect_rest(self, detector: StandstillDetector) -> None:
        """No turn can pass for this gyro's bias, and vibration may be its own dither."""
        rate = detector.mean_rate - self._self_aligned.ins.state.gyro_bias
        slow: bool = rate.square() < SLOWEST_TURN**2 + 3 * detector.noise
        standstill = self.bank.standstill
        standstill.steady = standstill.quiet = standstill.resting = slow and detector.odds > 1

    def follow(self, usual: Mixture, increment: Increment) -> None:
        """Take a step of both banks, and the usual one's mixture."""
        bank = self.bank
        self._review()
        if increment.has_gravity:
            self._model.learn(self._self_aligned.ins.state, self._self_aligned.test, increment.dt)
        bank.north_sigma = ROUGH_NORTH if bank.leader.age_s > ROUGH_NORTH_S else CONVERGED
        self.has_north = self._self_aligned.ins.kalman.variance(YAW) < bank.north_sigma**2
        self._mixture.predictor.set_attitude(bank.leader.ins.attitude)
        self._mixture.mix(bank)
        if self.unconfirmed:  # The usual bank takes a course for the heading, even in a gale.
            yaw = bank.leader.ins.yaw_from(usual.predictor.attitude)
            apart = math.remainder(yaw - usual.yaw, math.tau)
            usual.yaw_variance = max(usual.yaw_variance, self._mixture.yaw_variance + apart * apart)
        self._compare(self._mixture, usual, increment.dt)
        if increment.latitude < math.inf and self._latitude == math.inf:
            self.must_restart = True

    def copy_gyro_errors(self, state: State) -> Vector3:
        """Give the output predictor the stated gyro's errors, and return the change of its bias.

        The usual bank's first guesses at them would turn the heading for good.
        """
        own = self._mixture.predictor.state
        change = own.gyro_bias - state.gyro_bias
        own.gyro_bias.write(state.x, GYRO_BIAS)
        for k in range(GYRO_SCALE, GYRO_SCALE + 9):
            state.x[k] = own.x[k]
        return change

    def _review(self) -> None:
        """Find the best self-aligned hypothesis, and set the odds of all such."""
        bank, least, trusted = self.bank, math.inf, 0.0
        for each in bank.active:
            trusted += each.weight * (each.is_proposal and each.ins.imu is self._grades[0])
            if not each.is_proposal and bank.log_odds_against(each) < least:
                self._self_aligned, least = each, bank.log_odds_against(each)
        if trusted < DOUBTED:  # Either the given attitude or the stated figures are wrong.
            self._set_odds(1 / YAWS)

    def _set_odds(self, odds: float) -> None:
        for each in self.bank.active:
            if not each.is_proposal:
                each.log_odds = math.log(odds * each.ins.imu.odds)

    def _compare(self, own: Mixture, usual: Mixture, dt: float) -> None:
        """Test the differences of the tilts and of the level biases against their covariances."""
        variance, up = own.tilt_covariance.trace(), own.predictor.matrix.z
        allowed = usual.tilt_covariance.trace() + 2 * TILT_FLOOR**2
        apart = (up - usual.predictor.matrix.z).square()
        bias = (usual.predictor.state.gyro_bias - own.predictor.state.gyro_bias).cross(up).square()
        covariance = usual.bias_covariance + own.bias_covariance
        unknown = covariance.trace() - up.dot(covariance * up) + EARTH_RATE**2
        ratio = max(apart / (allowed + variance), bias / unknown) / SEPARATED
        # A wrong tilt shows as an acceleration. Where there is none, the usual bank is wrong.
        shown = UNDERRATED**2 * self._model.manoeuvre() / G**2
        if shown < apart:
            ratio, apart = ratio * shown / apart, shown
        surer: bool = variance < allowed
        # A solution that is unsure agrees with anything, which proves nothing.
        self._log_odds += min(max(ratio - 1, -1.0 * surer), MOST_EVIDENCE) * dt / SEPARATION_S
        self._log_odds = min(max(self._log_odds, LEAST_LOG_ODDS), MOST_LOG_ODDS)
        odds = math.exp(self._log_odds) + (2 * ratio) ** 2
        other = odds / (1 + odds) if self.selected else 1 / (1 + math.exp(self._log_odds))
        self.unexplained = apart * other
        self.must_restart = surer and self._log_odds == MOST_LOG_ODDS

        credible: bool = self._log_odds < 0 and self._weight(len(self._grades) - 1) < 0.5
        self.selected = credible and (self.selected or (surer and self._log_odds < PROVED))
        self.unconfirmed = self.unconfirmed and credible and not self.selected
        disproved: bool = self._log_odds > 1 or self._weight(0) < DISPROVED
        if disproved and (usual.predictor.state.time > SETTLING_S or bias > SEPARATED * unknown):
            self.counts["worse_than_stated"] += 1

    def _weight(self, grade: int) -> float:
        total = 0.0
        for each in self.bank.active:
            total += each.weight * (each.ins.imu is self._grades[grade])
        return total
