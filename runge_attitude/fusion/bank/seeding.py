"""Start filters: at the first alignment, from the leader, from gravity, or around a course."""

import math

from runge_attitude.fusion import frames
from runge_attitude.fusion.alignment import Alignment
from runge_attitude.fusion.bank.hypothesis import Hypothesis
from runge_attitude.fusion.bank.members import OBLIQUE, mounting_axes
from runge_attitude.fusion.bank.prior import Prior
from runge_attitude.fusion.bank.weights import Bank
from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.preintegration import G
from runge_attitude.fusion.states import (
    AID_STATES,
    ATTITUDE,
    COUNT,
    GYRO_BIAS,
    IMU_END,
    LEVER_ARM,
    MOUNTING,
    VELOCITY,
    YAW,
)
from runge_attitude.maths.geometry import ZERO, Matrix3, Quaternion, Vector3
from runge_attitude.settings import EARTH_RATE, Settings

PARENT_TILT_SIGMA = 0.015  # rad by which a parent's tilt is off beyond its own covariance
OBLIQUE_TILT_SIGMA = 0.1  # rad between the mean force and the vehicle's up
OBLIQUE_YAW_SIGMA = 0.7  # rad: nearly half of the quarter turn between two mountings
COURSE_SIGMA = 0.4  # rad between a vehicle's forward axis and its course, as in a crosswind
SEED_LEAD = 3.0  # of evidence, by which a re-seeded hypothesis is better than negligible
EXACT_YAW_SIGMA = 0.005  # rad, of a given attitude, unless this gyro would have found a better
ROUGH_YAW_SIGMA = 0.05  # the same if it is from a map or a compass
ROUGH_ODDS = 0.005  # that it is


class Seeder:
    """Every start of a filter goes through here.

    Attributes:
        base: the base's axes as rows, in the IMU's.
        rested: whether a rest has ever shown the gyro's bias.
    """

    def __init__(self, settings: Settings, bank: Bank, alignment: Alignment) -> None:
        self.bank, self.alignment = bank, alignment
        self.base = Matrix3.of(frames.base_axes(settings))
        self._lever_arm = Vector3.of(frames.lever(settings))
        self.prior, self.rested = Prior(), False

    def start(self, attitude: Quaternion, parent: Hypothesis | None) -> None:
        """Start the bank anew, with what a filter before knew of the sensors."""
        for each in self.bank.hypotheses:
            each.exists, each.active, each.prunings = each.index == each.first, False, 0
            each.ins.imu.gyro_mean = self.prior.gyro_bias
            each.ins.imu.accel_mean = self.prior.accel_bias
            if each.exists and not each.is_realignment:
                self._seed(each, attitude, parent, False, True)
                each.log_evidence = self.prior.evidence.get(each.model.motion, 0.0)
        self.bank.list_active()

    def expect_bias(self, least: Vector3) -> None:
        """Start a `raw` gyro's filters from a bias of at least this, and discount the others."""
        for each in self.bank.active:
            ins = each.ins
            if ins.imu.name == "raw":
                (ins.state.gyro_bias + least).write(ins.state.x, GYRO_BIAS)
                for i in range(3):
                    ins.kalman.add_noise(GYRO_BIAS + i, least.square())
            else:
                each.log_evidence -= math.log(1 + least.square() / ins.imu.gyro_bias**2)

    def reseed(self, hypothesis: Hypothesis, standing: bool) -> None:
        """Start one from the leader, with its velocity too if the body is known to be `standing`.

        A `good` gyro is a claim that the bias is small, which only a rest may overrule.
        """
        parent, ins = self.bank.leader, hypothesis.ins
        sensors: bool = ins.imu.name != "good" or parent.ins.imu.name == "good"
        # The leader's evidence may be high only because it has had to assume much.
        evidence = SEED_LEAD - self.bank.tuning.prune_threshold + min(parent.log_prior, 0.0)
        if hypothesis.suspended:
            evidence = max(evidence, hypothesis.log_evidence)
        self._seed(hypothesis, parent.ins.attitude, parent, True, sensors or self.rested)
        hypothesis.log_evidence = parent.log_evidence + evidence
        if standing:
            for k in range(VELOCITY, VELOCITY + 3):
                apart = parent.ins.state.x[k] - ins.state.x[k]
                ins.kalman.observe(k, apart, parent.ins.kalman.variance(k))
            ins.correct()

    def relevel(self, attitude: Quaternion, odds: float) -> None:
        """Start the worse of the relevelling hypotheses at an attitude, with these odds."""
        bank = self.bank
        worse: Hypothesis | None = None
        worst = -math.inf
        for each in bank.hypotheses:
            against = bank.log_odds_against(each) if each.active else math.inf
            if each.is_realignment and against >= worst:
                worse, worst = each, against
        if worse is not None and worse is not bank.leader:
            self._seed(worse, attitude, bank.leader, False, True)
            worse.log_evidence = bank.leader.log_evidence
            worse.log_odds += math.log(odds)
            bank.list_active()

    def trust(self, attitude: Quaternion) -> None:
        """Start the realignments at a given attitude, whose yaw is exact in one of each pair."""
        exact = True
        for each in self.bank.hypotheses:
            if each.is_realignment:
                self._seed(each, attitude, None, False, False)
                each.log_evidence = 0.0
                each.log_odds += 0.0 if exact else math.log(ROUGH_ODDS)
                sigma = min(each.ins.imu.gyro_bias / EARTH_RATE, EXACT_YAW_SIGMA)
                each.ins.reset_state(YAW, 0.0, sigma if exact else ROUGH_YAW_SIGMA)
                for i in range(2):
                    each.ins.reset_state(ATTITUDE + i, 0.0, each.ins.imu.accel_bias / G)
                exact = not exact
        self.bank.list_active()

    def split_yaw(self, course: float) -> None:
        """Make a Gaussian sum of each active hypothesis, since its yaw may be off by any angle.

        The first component travels along the course, and the others at equal angles from it.
        """
        bank = self.bank
        for each in bank.active:
            if self._is_best_component(each):
                for index in range(each.first, each.first + each.components):
                    bank.hypotheses[index].copy(each)
        bank.list_active()
        for each in bank.active:
            ins, spacing = each.ins, math.tau / each.components
            travel = ins.matrix * ins.state.axes.x if ins.in_body else ins.state.newest_velocity
            yaw = course + spacing * (each.index - each.first) - math.atan2(travel.y, travel.x)
            ins.reset_state(YAW, yaw, COURSE_SIGMA if ins.in_body else 0.45 * spacing)

    def _is_best_component(self, hypothesis: Hypothesis) -> bool:
        for index in range(hypothesis.first, hypothesis.first + hypothesis.components):
            other: Hypothesis = self.bank.hypotheses[index]
            if other.active and other.log_evidence > hypothesis.log_evidence:
                return False
        return True

    def _seed(
        self,
        new: Hypothesis,
        attitude: Quaternion,
        parent: Hypothesis | None,
        tilt: bool,
        sensors: bool,
    ) -> None:
        """It takes its parent's yaw and, if asked, its tilt and its sensors' errors."""
        ins, model = new.ins, new.model
        axes = mounting_axes(self.base, self.alignment.body_force, new.mounting)
        if model.starts_in_turn and not tilt:
            attitude = self.alignment.levelled(attitude, model.initial_speed * axes.x)
        ins.reset(attitude, self.alignment.period)
        new.forget()
        velocity = ZERO
        if parent is not None:
            _inherit(ins, parent.ins, tilt, sensors)
            velocity = parent.ins.state.newest_velocity if tilt else ZERO
        oblique: bool = new.mounting >= OBLIQUE
        ins.state.axes = axes if model.mounting_sigma > 0 else self.base
        self._lever_arm.write(ins.state.x, LEVER_ARM)
        for i in range(3):
            sigma = OBLIQUE_YAW_SIGMA if i == 2 else OBLIQUE_TILT_SIGMA
            ins.kalman.add_noise(MOUNTING + i, (sigma if oblique else model.mounting_sigma) ** 2)
        model.start(ins, velocity)
        odds = model.odds * (new.tuning.mounting_odds if new.mounting > 0 else 1.0)
        new.log_odds, new.log_prior = math.log(odds), math.log(odds) + ins.imu.log_odds
        new.age_s = new.negligible_s = new.lagging_s = new.pruned_s = new.weight = 0.0
        new.active, new.suspended = True, False


def _inherit(ins: Filter, parent: Filter, tilt: bool, sensors: bool) -> None:
    taken = [False] * COUNT
    for k in range(COUNT):
        of_sensor: bool = GYRO_BIAS <= k < IMU_END or k >= AID_STATES
        taken[k] = k == YAW or (tilt and k < YAW) or (sensors and of_sensor)
    for j in range(COUNT):
        for k in range(COUNT if taken[j] else 0):
            if taken[k]:
                ins.kalman.covariance[j][k] = parent.kalman.covariance[j][k]
                ins.state.x[k] = parent.state.x[k]
    for i in range(2):
        ins.kalman.add_noise(ATTITUDE + i, PARENT_TILT_SIGMA**2)
