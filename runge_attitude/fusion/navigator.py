"""Take the bank through one increment after another, with the aids that have a reading."""

from __future__ import annotations

import math

from runge_attitude.errors import Counts
from runge_attitude.fusion.aids.channel import Channel
from runge_attitude.fusion.aids.history import History
from runge_attitude.fusion.aids.rest import Rest
from runge_attitude.fusion.aids.standstill import StandstillDetector
from runge_attitude.fusion.aids.table import AIDS, BY_NAME
from runge_attitude.fusion.alignment import LOST, Alignment, horizontal_bias, upright
from runge_attitude.fusion.bank.hypothesis import Hypothesis
from runge_attitude.fusion.bank.members import make_hypotheses, mounting_axes
from runge_attitude.fusion.bank.mixture import Mixture
from runge_attitude.fusion.bank.prior import Prior
from runge_attitude.fusion.bank.pruning import Pruner
from runge_attitude.fusion.bank.seeding import Seeder
from runge_attitude.fusion.bank.separation import Separation
from runge_attitude.fusion.bank.weights import Bank
from runge_attitude.fusion.consistency import InnovationMonitor
from runge_attitude.fusion.heading.rest_test import RestTest
from runge_attitude.fusion.heading.selection import Heading
from runge_attitude.fusion.heading.vertical_bias import VerticalBias
from runge_attitude.fusion.health.alarms import Alarms
from runge_attitude.fusion.health.platform import PlatformCheck
from runge_attitude.fusion.ins import LEVELLING_SIGMA
from runge_attitude.fusion.mechanisation import Mechanisation
from runge_attitude.fusion.models.imu import as_consumer, resolves_earth_rate
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.states import ACCEL_BIAS, AID_STATES, ATTITUDE, GYRO_BIAS
from runge_attitude.intake.readings import Reading
from runge_attitude.maths.geometry import NO_ROTATION, Matrix3, Quaternion, Vector3
from runge_attitude.settings import Settings

ALIGNMENT_S = 0.7  # of force that the first tilt is the mean of: one reading is a poor level
PSEUDO_S = 1.5  # for which the pseudo-measurement of level ground waits for the weights


class Observer:
    """What a smoother is told of the forward pass. This one ignores it."""

    def restart(self, row: int, navigator: Navigator) -> None:
        """A navigator starts at a row of the output."""

    def advance(self, navigator: Navigator, increment: Increment, row: int) -> None:
        """Take it over an increment that ends at a row."""
        navigator.advance(increment)

    def before_step(self, increment: Increment, bank: Bank) -> None:
        """The active hypotheses are about to step."""

    def after_step(self, increment: Increment, bank: Bank, navigator: Navigator) -> None:
        """They have been weighed and mixed."""


class Navigator:
    """The bank starts once a few increments have given a tilt, and then catches up on those.

    Attributes:
        predictor: the output predictor, whose attitude is given out. See `Mixture`.
        predicted: its attitude before the last increment corrected it.
        running: whether the bank has started. Until then, `levelled` says if gravity was seen.
        separation: for a gyro that feels the Earth turn, a second bank and the check of it.
        channels: one for each aid, in the order of their table.
        stationary: whether the leader takes both the rate and the velocity to be zero.
    """

    def __init__(self, stated: Settings, observer: Observer, counts: Counts) -> None:
        settings = as_consumer(stated) if resolves_earth_rate(stated) else stated
        self.observer = observer
        self.predictor = Mechanisation()
        self.alignment, self.history = Alignment(self.predictor), History(self.predictor)
        self.detector = StandstillDetector(settings)
        self.bank = Bank(make_hypotheses(settings), settings.platform)
        self.mixture = Mixture(self.predictor, self.bank, settings.gyro_bias_sigma)
        self.separation: Separation | None = None
        self._banks: list[Bank] = [self.bank]
        if resolves_earth_rate(stated):
            self.separation = Separation(stated, self.alignment, counts)
            self._banks.append(self.separation.gyrocompass.bank)
        self.seeder = Seeder(settings, self.bank, self.alignment)
        self.pruner = Pruner(self.bank, self.seeder)
        self.rest, self.rest_monitor = Rest(settings, self.detector), InnovationMonitor()
        self.vertical = VerticalBias(settings, self.mixture)
        self.rest_test = RestTest(settings, self.detector, self.vertical, counts)
        self.heading = Heading(stated, self.rest_test, counts)
        self.alarms = Alarms(self.mixture, settings.gyro_bias_sigma, counts)
        self.platform = PlatformCheck(settings, self.bank, counts)
        self.channels: list[Channel] = []
        first_state = AID_STATES
        for index, aid in enumerate(AIDS):
            sensor, fault = aid.measurement(settings, first_state), aid.fault_names[2]
            channel: Channel = Channel(sensor, index, fault, self.history, counts)
            first_state = channel.sensor.end_state
            if aid.yields_to:
                channel.preferred = self.channels[AIDS.index(BY_NAME[aid.yields_to])]
            self.channels.append(channel)
            self.heading.add_channel(aid.title, channel)
        self.predicted = NO_ROTATION
        self.running = self.levelled = self.stationary = False
        self._given: bool = settings.initial_attitude is not None
        self._due: list[Channel] = []
        self._imu_reading = Reading()
        self._waiting: list[Increment] = []  # those that the bank will catch up on
        self._waiting_s = 0.0
        self._running_s = 0.0
        self._first_attitude = NO_ROTATION
        self._parent: Hypothesis | None = None  # the leader before the tilt was lost

    def start(self, attitude: Quaternion, levelled: bool, prior: Prior) -> None:
        """Begin at an attitude."""
        self.predictor.set_attitude(attitude)
        prior.gyro_bias.write(self.predictor.state.x, GYRO_BIAS)
        prior.accel_bias.write(self.predictor.state.x, ACCEL_BIAS)
        self.vertical.origin = prior.gyro_bias
        self.vertical.origin_variance = prior.gyro_bias_variance
        self.heading.start(attitude, prior)
        self.levelled, self.seeder.prior = levelled, prior
        self._set_unaligned_covariance()

    def advance(self, increment: Increment) -> None:
        """Move on over an increment."""
        predictor = self.predictor
        if not self._waiting:
            self._first_attitude = predictor.attitude
        predictor.advance(increment)
        self.predicted = predictor.attitude
        if self.running and self.alignment.has_lost_tilt(increment):
            self._stop()
        self.alignment.add(increment)
        if self.running:
            self._step(increment)
            self._relevel(increment)
            if self.separation is not None and self.separation.must_restart:
                self.separation.start(predictor.attitude, False, increment.latitude)
            self.pruner.prune(increment.dt, self.stationary and self.detector.vibration_free)
        else:
            self._align(increment)
        self.heading.follow(increment, self.running)

    def recalibrate(self, gyro_bias: Vector3, tilt: float) -> None:
        """Take a change of the fixed bias, and one of the force that tilts it by up to `tilt`."""
        predictor = self.predictor.state
        for bank in self._banks:
            for each in bank.active:
                ins, weight = each.ins, each.weight * (bank is self.mixture.bank)
                # What has been learnt of the whole bias stays: the share I - P / σ² of the change.
                covariance, prior = ins.kalman.block(GYRO_BIAS), ins.imu.gyro_bias**2
                for i in range(3):
                    prior = max(prior, covariance[i][i])
                change = gyro_bias - covariance * gyro_bias / prior
                (ins.state.gyro_bias - change).write(ins.state.x, GYRO_BIAS)
                (predictor.gyro_bias - weight * change).write(predictor.x, GYRO_BIAS)
                for i in range(2):
                    ins.add_attitude_noise(ATTITUDE + i, tilt * tilt)

    def _step(self, increment: Increment) -> None:
        bank, mixture, reading = self.bank, self.mixture, self._imu_reading
        self._running_s += increment.dt
        self.history.add(increment.dt)
        self._receive(increment)
        increment.force.write(reading.values, 0)
        reading.scatter = math.sqrt(increment.force_vibration / max(increment.samples, 1))
        reading.span = increment.dt
        given_out = bank
        if self.separation is not None and self.separation.selected:
            given_out = self.separation.gyrocompass.bank
        self.heading.is_inertial = given_out is not bank
        self.observer.before_step(increment, given_out)
        for each in self._banks:
            self._step_bank(each, increment)
        mixture.mix(given_out)
        if self.separation is not None:
            self._separate(self.separation, increment)
        if self.heading.is_inertial:
            self.vertical.stand_by()
        else:
            self.vertical.update(increment, self.rest_test.not_turning, self.detector.odds >= 1)
            if self.separation is not None and self.separation.unconfirmed:
                change = self.separation.copy_gyro_errors(self.predictor.state)
                self.vertical.covariance += change.outer(change)
        self.heading.drift.add(increment, self.predictor)
        self.observer.after_step(increment, given_out, self)
        self.alignment.note_correction(mixture.correction)
        self.history.note_correction(mixture.correction)
        for channel in self._due:
            channel.conclude()
        self.stationary = self.detector.steady and not self.rest_monitor.failing
        self.alarms.follow(increment.dt, self.stationary)
        if bank.platform_motion and increment.force_valid:
            self.platform.follow(increment, mixture.speed, self.channels)

    def _separate(self, separation: Separation, increment: Increment) -> None:
        """Check the two banks against each other, and name the source of the bank's yaw."""
        heading = self.heading
        unconfirmed: bool = separation.unconfirmed
        separation.follow(self.mixture, self.bank, increment)
        if unconfirmed and separation.selected:  # So the heading has not drifted after all.
            heading.drift.reset(heading.drift.first_variance)
        heading.bank_yaw.name = "gnss"
        if heading.is_inertial and not heading.yaw_is_split:
            heading.bank_yaw.name = "gyrocompass" if separation.gyrocompass.has_north else "gyro"

    def _step_bank(self, bank: Bank, increment: Increment) -> None:
        """Take each elemental filter through an increment, and weigh them."""
        tuning, aided = bank.tuning, len(self._due) > 0
        for each in bank.active:
            is_leader: bool = each is self.bank.leader  # The monitors follow the consumer bank.
            each.predict(increment)
            each.log_likelihood = 0.0
            for channel in self._due:
                likelihood = channel.update(each.ins, increment, is_leader)
                each.log_likelihood += tuning.aid_tempering * likelihood
            if increment.force_valid:
                likelihood = each.constrain(self._imu_reading, aided, self._running_s > PSEUDO_S)
                each.log_likelihood += tuning.motion_tempering * likelihood
            if bank.standstill.steady:
                likelihood = self.rest.update(
                    each.ins, increment, bank.standstill, tuning.coast_cost
                )
                each.log_likelihood += tuning.motion_tempering * likelihood
                if is_leader:
                    self.rest_monitor.add(self.rest.test, increment.dt)
            each.correct(increment.dt)
        bank.weigh(increment.dt)

    def _receive(self, increment: Increment) -> None:
        """List the aids that the filters are to fuse, and judge whether the body rests."""
        moving = standing = measured = False
        self._due.clear()
        if increment.readings:
            self.history.axes = mounting_axes(self.seeder.base, self.alignment.body_force, 0)
            self.history.bias_variance = self.mixture.bias_covariance.trace()
        for channel in self.channels:
            if channel.sensor.heading_only:
                continue
            was_excluded: bool = channel.excluded
            channel.receive(increment, 0.0)
            moving = moving or channel.sensor.moving
            measured = measured or channel.gives_speed()
            standing = standing or (channel.sensor.standing and not channel.monitor.failing)
            newly_excluded: bool = channel.excluded and not was_excluded
            if newly_excluded and channel.sensor.gives_north and not channel.standby:
                self.heading.yaw_is_split = False
            if channel.due and increment.force_valid:
                self._due.append(channel)
                self._acquire(channel)
        self.mixture.speed_is_measured = measured
        self.detector.add(increment, moving)
        self.rest_test.add(increment, standing)
        standstill, detector, test = self.bank.standstill, self.detector, self.rest_test
        standstill.steady, standstill.vibration_free = detector.steady, detector.vibration_free
        standstill.not_turning, standstill.renewed = test.not_turning, test.renewed
        if self.separation is not None:
            self.separation.gyrocompass.detect_rest(detector, measured)
        self.seeder.rested = self.seeder.rested or test.not_turning

    def _acquire(self, channel: Channel) -> None:
        """Seek north at an aid's first course, and again if the filters diverge from that aid."""
        afresh: bool = channel.have_diverged()
        course = channel.sensor.course(channel.reading)
        if course < math.inf and (afresh or not self.heading.yaw_is_split):
            self.seeder.split_yaw(course)
            self.heading.yaw_is_split = afresh = True
        if afresh:
            channel.restart()
            for bank in self._banks:
                bank.reinitialise_velocity(channel.index)

    def _relevel(self, increment: Increment) -> None:
        if increment.force_valid:
            odds = self.alignment.relevel(increment, self.detector, self.bank.leader.ins)
            if odds > 0:
                self.seeder.relevel(self.alignment.relevelled, odds)

    def _stop(self) -> None:
        leader = self.bank.leader
        parent: Hypothesis = Hypothesis(leader.model, leader.ins.imu, 0, leader.tuning)
        parent.copy(leader)
        self._parent = parent
        self.running = self.levelled = self.stationary = self._given = False
        self.heading.yaw_is_split = self.heading.is_inertial = False
        self.rest_test.clear()
        self.alignment.restart()

    def _align(self, increment: Increment) -> None:
        """Level from the mean force so far, and start the bank if that is enough."""
        self._waiting.append(increment)
        self._waiting_s += increment.dt
        if increment.force_valid and not self._given:
            turn = upright(self.alignment.force)
            self.predictor.rotate(turn)
            self._first_attitude = self._first_attitude.turned_in_world(turn)
            self.alignment.note_correction(turn)
            self.levelled = True
        self._set_unaligned_covariance()
        if not (increment.force_valid and increment.angle_variance < LOST):
            self.alignment.restart()
            self.heading.drift.add(increment, self.predictor)
        elif self._waiting_s >= ALIGNMENT_S:
            self._start_bank()
        else:
            return
        self._waiting.clear()
        self._waiting_s = 0.0

    def _start_bank(self) -> None:
        self.running, self.history.count, self._running_s = True, 0, 0.0
        self.predictor.state.time -= self._waiting_s
        self.seeder.start(self._first_attitude, self._parent)
        if self._parent is None:
            self.seeder.expect_bias(horizontal_bias(self._waiting, self.seeder.prior.gyro_bias))
        if self.separation is not None:
            self.separation.start(self._first_attitude, self._given, self._waiting[0].latitude)
        self.predictor.set_attitude(self._first_attitude)
        for increment in self._waiting:
            self.predictor.advance(increment)
            self._step(increment)

    def _set_unaligned_covariance(self) -> None:
        variance = LEVELLING_SIGMA**2 if self.levelled else 1.0
        self.mixture.tilt_covariance = Matrix3.diagonal(variance, variance, 0.0)
