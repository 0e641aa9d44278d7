"""Run the gyrocompass's hypotheses beside the bank, and judge which solution is given out.

They are the bank's elemental filters, with its aids. The bank keeps the figures of a consumer IMU,
so it owes nothing to the stated ones, and can check them: that is solution separation.
"""

import math

from runge_attitude.errors import Counts
from runge_attitude.fusion import frames
from runge_attitude.fusion.aids.channel import Channel
from runge_attitude.fusion.aids.rest import REST_GATE, ZeroRate, ZeroVelocity
from runge_attitude.fusion.aids.standstill import StandstillDetector
from runge_attitude.fusion.bank.hypothesis import TILT_FLOOR, Hypothesis
from runge_attitude.fusion.bank.mixture import Mixture
from runge_attitude.fusion.bank.pruning import is_redundant
from runge_attitude.fusion.bank.weights import CONVERGED, Bank
from runge_attitude.fusion.gyrocompass.earth import keep_yaw_unobserved, turn_with_earth
from runge_attitude.fusion.gyrocompass.grades import EXACT, GRADES, ROUGH, YAWS, make_candidates
from runge_attitude.fusion.gyrocompass.velocity_walk import VelocityWalk
from runge_attitude.fusion.measurement import InnovationTest, chi_square, form_innovation, fuse
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.preintegration import G, Increment
from runge_attitude.fusion.states import ATTITUDE, GYRO_BIAS, GYRO_SCALE, LEVER_ARM, MOUNTING, YAW
from runge_attitude.intake.readings import Reading
from runge_attitude.maths.geometry import ZERO, Matrix3, Quaternion, Vector3
from runge_attitude.settings import EARTH_RATE, Settings

TEMPERING = 0.5  # on the log-likelihoods, whose innovations are not quite independent
FLATTENING = 0.67  # the power on the weights in the covariance
EXACT_YAW_SIGMA = 0.005  # rad, of `initial_attitude`, unless this gyro would have found a better
ROUGH_YAW_SIGMA = 0.05  # the same if it is from a map or a compass
ROUGH_ODDS = 0.005
MISTAKEN_ODDS = 1e-9  # that it is not the true attitude at all
DOUBTED = 0.3  # their weight with the stated figures, below which those odds no longer hold
AXES_SIGMA = 0.04  # rad between the base's axes and those of wheels or a Doppler log
SLOWEST_TURN = 5e-4  # rad/s: a body that turns faster does not rest
SEPARATED = 4.0  # χ² over its degrees of freedom, above which the two solutions disagree
UNDERRATED = 3.0  # the factor by which the mean acceleration may lag one that grows
SEPARATION_S = 5.0  # in which agreement or disagreement changes the log of the odds by 1
FIRST_LOG_ODDS = -2.0  # that the bank is right and these hypotheses are all wrong
LEAST_LOG_ODDS = -24.0  # a gyro that has proved itself outlasts a take-off that misleads the bank
MOST_LOG_ODDS = 4.0
PROVED = -6.0
MOST_EVIDENCE = 3.0  # in that time: the bank's errors have heavy tails
ROUGH_NORTH_S = 150.0  # after which a rough north is taken: a tactical gyro's gets no better
ROUGH_NORTH = 0.5  # rad
SETTLING_S = 60.0  # from the first start, for which motion may mislead either solution
DISPROVED = 0.01  # the weight below which the stated figures are named


class Gyrocompass:
    """Its own evidence picks the grade and the yaw.

    Attributes:
        selected: whether its solution is given out: once it is the surer, until it is disproved.
        unconfirmed: whether it has so far been neither given out nor disproved.
        has_north: whether the Earth's rate, and not just `initial_attitude`, has given the yaw.
        must_restart: whether it has been disproved, or a first latitude has come.
        unexplained: the variance of the tilt from the chance that the bank is right instead.
    """

    def __init__(self, settings: Settings, detector: StandstillDetector, counts: Counts) -> None:
        self.detector, self.counts = detector, counts
        self.model = VelocityWalk()
        self.bank = Bank(make_candidates(settings, self.model), "")
        self.bank.tilt_power = self.bank.yaw_power = FLATTENING
        self.bank.tilt_floor = self.bank.yaw_floor = 0.0
        self.selected = self.has_north = self.must_restart = self._resting = False
        self.unconfirmed, self.unexplained = True, 0.0
        self._base = Matrix3.of(frames.base_axes(settings))
        self._lever_arm = Vector3.of(frames.lever(settings))
        self._zero_velocity, self._zero_rate = ZeroVelocity(), ZeroRate()
        self._test, self._reading, self._rate = InnovationTest(), Reading(), Reading()
        self._log_odds, self._latitude = FIRST_LOG_ODDS, math.inf
        self._self_aligned: Hypothesis = self.bank.leader  # the best that needs no given attitude

    def start(self, attitude: Quaternion, given: bool, increment: Increment) -> None:
        """Start at a rough tilt and any yaw, and at the attitude itself if that is `given`."""
        self.selected, self.must_restart, self._resting = given, False, False
        self._latitude = increment.latitude
        self.model.forget()
        for each in self.bank.hypotheses:
            component = each.index - each.first
            each.exists = each.active = each.seeded = given or component < YAWS
            self._seed(each, attitude, component, increment)
            odds = MISTAKEN_ODDS if component < YAWS else ROUGH_ODDS if component == ROUGH else 1.0
            each.log_odds = math.log(each.ins.imu.odds * odds)
        self.bank.list_active()
        self._self_aligned = self.bank.leader = self.bank.hypotheses[0]

    def step(self, increment: Increment, due: list[Channel]) -> None:
        """Take the filters through an increment, with the aids that have a reading."""
        reading, self_aligned = self._reading, self._self_aligned
        reading.span = increment.dt
        reading.scatter = math.sqrt(increment.force_vibration / max(increment.samples, 1))
        self.model.set_variances(reading)
        self.detector.rate.write(self._rate.values, 0)
        self._rate.counts[2], self._rate.variances[2] = 1, self.detector.noise
        still: bool = self._is_still()
        resting: bool = still and self._resting
        has_gnss = False
        for channel in due:
            has_gnss = has_gnss or channel.sensor.gives_north
        self.model.gnss_age_s = 0.0 if has_gnss else self.model.gnss_age_s + increment.dt
        for each in self.bank.active:
            turn_with_earth(each.ins, increment)
            each.predict(increment)
            if each is self_aligned:
                innovation = form_innovation(self._zero_velocity, each.ins.state, reading)
                self._resting = still and chi_square(each.ins, innovation, 0, 6) < REST_GATE
            velocity, yaw = each.ins.state.newest_velocity, each.ins.state.x[YAW]
            each.log_likelihood = TEMPERING * self._update(each, increment, due, resting)
            each.correct(increment.dt)
            if has_gnss:
                keep_yaw_unobserved(each.ins, velocity, each.ins.state.x[YAW] - yaw)
        if increment.has_gravity:
            self.model.learn(self_aligned.ins.state, self_aligned.test, increment.dt)
        self.bank.weigh(increment.dt, 0.0)
        self._review()

    def judge(self, mixture: Mixture, has_course: bool, increment: Increment) -> None:
        """Compare with the bank's mixture, which `has_course` if a receiver has given it north."""
        ins, other = self.bank.leader.ins, mixture.predictor
        tilt_variance = yaw_variance = 0.0
        for each in self.bank.active:
            yaw = math.remainder(each.ins.yaw_from(ins.attitude) - ins.state.x[YAW], math.tau)
            tilt = (each.ins.matrix.z - ins.matrix.z).square()
            tilt_variance += each.weight * (each.ins.tilt_variance() + tilt)
            yaw_variance += each.weight * (each.ins.kalman.variance(YAW) + yaw * yaw)
        allowed = mixture.tilt_covariance.trace() + 2 * TILT_FLOOR**2
        up, covariance = ins.matrix.z, mixture.bias_covariance + ins.kalman.block(GYRO_BIAS)
        apart = (up - other.matrix.z).square()
        bias = (other.state.gyro_bias - ins.state.gyro_bias).cross(up).square()
        unknown = covariance.trace() - up.dot(covariance * up) + EARTH_RATE**2
        ratio = max(apart / (allowed + tilt_variance), bias / unknown) / SEPARATED
        # A wrong tilt shows as an acceleration. Where there is none, it is the bank that is wrong.
        shown = UNDERRATED**2 * self.model.manoeuvre() / G**2
        if shown < apart:
            ratio, apart = ratio * shown / apart, shown
        surer: bool = tilt_variance < allowed
        # A solution that is unsure agrees with anything, which proves nothing.
        evidence = min(max(ratio - 1, -1.0 * surer), MOST_EVIDENCE)
        self._log_odds += evidence * increment.dt / SEPARATION_S
        self._log_odds = min(max(self._log_odds, LEAST_LOG_ODDS), MOST_LOG_ODDS)
        odds = math.exp(self._log_odds) + (2 * ratio) ** 2
        self.unexplained = apart * odds / (1 + odds)

        surer = surer and self._log_odds < PROVED
        surer = surer and (yaw_variance < mixture.yaw_variance or not has_course)
        credible: bool = self._log_odds < 0 and self._weight(GRADES - 1) < 0.5
        self.selected = credible and (self.selected or surer)
        self.unconfirmed = self.unconfirmed and credible and not self.selected
        disproved: bool = self._log_odds > 1 or self._weight(0) < DISPROVED
        if disproved and (ins.state.time > SETTLING_S or bias > SEPARATED * unknown):
            self.counts["worse_than_stated"] += 1
        first_latitude: bool = increment.latitude < math.inf and self._latitude == math.inf
        sure_and_wrong: bool = self._log_odds == MOST_LOG_ODDS and tilt_variance < allowed
        self.must_restart = first_latitude or sure_and_wrong

    def copy_gyro_errors(self, state: State) -> Vector3:
        """Give the output predictor the stated gyro's errors, and return the change of its bias.

        The bank's first guesses at them would turn the heading for good.
        """
        own = self.bank.leader.ins.state
        change = own.gyro_bias - state.gyro_bias
        own.gyro_bias.write(state.x, GYRO_BIAS)
        for k in range(GYRO_SCALE, GYRO_SCALE + 9):
            state.x[k] = own.x[k]
        return change

    def _update(
        self, each: Hypothesis, increment: Increment, due: list[Channel], resting: bool
    ) -> float:
        """Fuse the aids, the motion model and a rest, and return their log-likelihood."""
        ins, likelihood = each.ins, 0.0
        for channel in due:
            likelihood += channel.update(ins, increment, False)
        if increment.has_gravity:
            form_innovation(self.model, ins.state, self._reading)
            fuse(ins, self.model, each.test)
            likelihood += each.test.log_likelihood
        if resting:
            form_innovation(self._zero_velocity, ins.state, self._reading)
            fuse(ins, self._zero_velocity, self._test)
            likelihood += self._test.log_likelihood
            form_innovation(self._zero_rate, ins.state, self._rate)
            fuse(ins, self._zero_rate, self._test)
            likelihood += self._test.log_likelihood
        return likelihood

    def _is_still(self) -> bool:
        """Return whether the readings show nothing but noise, and no turn."""
        detector = self.detector
        rate = detector.mean_rate - self._self_aligned.ins.state.gyro_bias
        return detector.odds > 1 and rate.square() < SLOWEST_TURN**2 + 3 * detector.noise

    def _review(self) -> None:
        """Drop the components that have lost or merged, and choose the best self-aligned one."""
        bank, least = self.bank, math.inf
        # Once the given attitude and the stated figures do not both hold, either may be wrong.
        doubted: bool = bank.hypotheses[EXACT].weight + bank.hypotheses[ROUGH].weight < DOUBTED
        for each in bank.active:
            against = bank.log_odds_against(each)
            if each.index - each.first < YAWS:
                if doubted and bank.hypotheses[EXACT].active:
                    each.log_odds = math.log(each.ins.imu.odds / YAWS)
                if against < bank.log_odds_against(self._self_aligned) + bank.prune_threshold:
                    each.negligible_s = 0.0  # It is only a given attitude that outweighs it.
                each.active = each is bank.leader or not is_redundant(bank, each)
                if each.active and against < least:
                    self._self_aligned, least = each, against
        bank.list_active()
        bank.north_sigma = ROUGH_NORTH if bank.leader.age_s > ROUGH_NORTH_S else CONVERGED
        self.has_north = self._self_aligned.ins.kalman.variance(YAW) < bank.north_sigma**2

    def _weight(self, grade: int) -> float:
        total = 0.0
        for each in self.bank.active:
            total += each.weight * (each.family == grade)
        return total

    def _seed(
        self, each: Hypothesis, attitude: Quaternion, component: int, increment: Increment
    ) -> None:
        ins = each.ins
        ins.reset(attitude, increment.period())
        each.forget()
        each.log_evidence = each.age_s = each.negligible_s = 0.0
        ins.state.axes = self._base
        self._lever_arm.write(ins.state.x, LEVER_ARM)
        for i in range(3):
            ins.kalman.add_noise(MOUNTING + i, AXES_SIGMA**2)
            if increment.latitude == math.inf:  # The Earth's rate is then one more bias.
                ins.kalman.add_noise(GYRO_BIAS + i, EARTH_RATE**2)
        if component < YAWS:
            ins.reset_state(YAW, component * math.tau / YAWS, 0.45 * math.tau / YAWS)
        else:
            sigma = min(ins.imu.gyro_bias / EARTH_RATE, EXACT_YAW_SIGMA)
            ins.reset_state(YAW, 0.0, sigma if component == EXACT else ROUGH_YAW_SIGMA)
            for i in range(2):
                ins.reset_state(ATTITUDE + i, 0.0, ins.imu.accel_bias / G)
        self.model.start(ins, ZERO)
