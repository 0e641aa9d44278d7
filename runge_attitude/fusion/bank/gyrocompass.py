"""The bank for a gyro that is stated to feel the Earth turn: each grade of IMU, at any yaw."""

import math

from runge_attitude.fusion.aids.standstill import StandstillDetector
from runge_attitude.fusion.alignment import Alignment
from runge_attitude.fusion.bank.hypothesis import Hypothesis
from runge_attitude.fusion.bank.members import YAWS, make_gyrocompass
from runge_attitude.fusion.bank.seeding import Seeder
from runge_attitude.fusion.bank.weights import CONVERGED, Bank
from runge_attitude.fusion.ins import ImuErrors
from runge_attitude.fusion.models.imu import WORSE_ODDS, graded_errors
from runge_attitude.fusion.models.velocity_walk import VelocityWalk
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.states import GYRO_BIAS, YAW
from runge_attitude.maths.geometry import Quaternion
from runge_attitude.settings import EARTH_RATE, Settings

MISTAKEN_ODDS = 1e-9  # that `initial_attitude` is not the true attitude at all
NOISY_ODDS = 0.2  # of a worse grade, if the gyro's readings are as noisy as that grade's
DOUBTED = 0.3  # its weight with the stated figures, below which those odds no longer hold
SLOWEST_TURN = 5e-4  # rad/s: a body that turns faster does not rest
ROUGH_NORTH_S = 150.0  # after which a rough north is taken: a tactical gyro's gets no better
ROUGH_NORTH = 0.5  # rad


class Gyrocompass:
    """The navigator steps its `bank` as it does the consumer bank.

    Attributes:
        has_north: whether the Earth's rate, and not just `initial_attitude`, has given the yaw.
        latitude: in rad, at its start. It is infinite if it was not known.
    """

    def __init__(self, settings: Settings, alignment: Alignment) -> None:
        self._grades: list[ImuErrors] = graded_errors(settings)
        self.model = VelocityWalk()
        self.bank = Bank(make_gyrocompass(self.model, self._grades), "")
        self._seeder = Seeder(settings, self.bank, alignment)
        self._self_aligned: Hypothesis = self.bank.leader  # the best that needs no given attitude
        self.has_north, self.latitude = False, math.inf
        self._noise = 0.0  # rad²/s: the density of the white noise that the gyro's readings show

    def start(self, attitude: Quaternion, given: bool, latitude: float) -> None:
        """Start at a rough tilt and any yaw, and at the attitude itself if that is `given`."""
        self.latitude = latitude
        self.model.forget()
        self._seeder.start(attitude, None)
        self._seeder.split_yaw(0.0)
        if given:
            self._seeder.trust(attitude)
            self._set_odds(MISTAKEN_ODDS)
        for each in self.bank.active:
            for i in range(3 if latitude == math.inf else 0):  # The Earth's rate is one more bias.
                each.ins.kalman.add_noise(GYRO_BIAS + i, EARTH_RATE**2)

    def detect_rest(self, detector: StandstillDetector, speed_is_measured: bool) -> None:
        """Vibration may be this gyro's own dither. An aid that gives the speed shows a rest itself.

        The zero rate keeps a consumer gyro's variance, since a parked vehicle settles and sways by
        far more than this gyro's noise. It thus shows only gross errors, such as a wrong latitude.
        """
        rate = detector.mean_rate - self._self_aligned.ins.state.gyro_bias
        slow: bool = rate.square() < SLOWEST_TURN**2 + 3 * detector.noise
        rests: bool = slow and detector.odds > 1 and not speed_is_measured
        standstill = self.bank.standstill
        standstill.steady = standstill.vibration_free = standstill.not_turning = rests

    def follow(self, increment: Increment) -> None:
        """Take an increment that the bank has been weighed on."""
        bank = self.bank
        self._review()
        self._weigh_grades(increment)
        if increment.force_valid:
            self.model.learn(self._self_aligned.ins.state, self._self_aligned.test, increment.dt)
        bank.north_sigma = ROUGH_NORTH if bank.leader.age_s > ROUGH_NORTH_S else CONVERGED
        self.has_north = self._self_aligned.ins.kalman.variance(YAW) < bank.north_sigma**2

    def weight(self, grade: int) -> float:
        """Return that of a grade, of which 0 is the stated one."""
        total = 0.0
        for each in self.bank.active:
            total += each.weight * (each.ins.imu is self._grades[grade])
        return total

    def _review(self) -> None:
        """Find the best self-aligned hypothesis, and give all such a chance if that is due."""
        bank, least, trusted = self.bank, math.inf, 0.0
        for each in bank.active:
            trusted += each.weight * (each.is_realignment and each.ins.imu is self._grades[0])
            if not each.is_realignment and bank.log_odds_against(each) < least:
                self._self_aligned, least = each, bank.log_odds_against(each)
        if trusted < DOUBTED:  # Either the given attitude or the stated figures are wrong.
            self._set_odds(1 / YAWS)

    def _set_odds(self, odds: float) -> None:
        for each in self.bank.active:
            if not each.is_realignment:
                each.log_odds = math.log(odds)

    def _weigh_grades(self, increment: Increment) -> None:
        """A worse grade is far likelier if the gyro reads as noisy as that grade would.

        Dither and vibration look the same, so this is no proof, and the filters must decide.
        """
        share = min(increment.dt / self.bank.leader.age_s, 1.0)
        self._noise += share * (increment.rate_variance * increment.period() - self._noise)
        for grade in range(1, len(self._grades)):
            imu: ImuErrors = self._grades[grade]
            as_noisy = self._noise / (self._noise + imu.gyro_noise**2)
            imu.log_odds = math.log(WORSE_ODDS + NOISY_ODDS * as_noisy)
