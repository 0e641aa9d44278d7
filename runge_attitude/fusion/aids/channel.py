"""The pipeline that every aid's readings take: delay, noise, acquisition, gating, exclusion."""

from __future__ import annotations

from runge_attitude.errors import Counts
from runge_attitude.fusion.aids.history import History
from runge_attitude.fusion.aids.sensor import Sensor
from runge_attitude.fusion.aids.velocity_check import VelocityCheck
from runge_attitude.fusion.consistency import ALARM_S, INCONSISTENT, InnovationMonitor
from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.measurement import Innovation, InnovationTest, form_innovation, fuse
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.states import VELOCITY
from runge_attitude.intake.readings import ABSENT_S, AXES, ERRATIC, Reading

DELAY_SIGMA = 0.2  # s by which a driver's stamps and its smoothing may be off
LONGEST_DELAY_S = 1.5  # that is learnt
DELAY_SLEW = 0.05  # s/s: the check would take a faster change of it for an acceleration
DISCOUNT = 0.08  # the share of its evidence that an aid keeps while the leader rejects it
COARSE = 1.0  # (m/s)²: a velocity with more stated variance gives no acceleration
PASSES = 0.4  # a discrepancy this small has passed its check, and one above 1 has failed
BLAME_S = 3.0  # of failures by an aid that passes its check: a new motion's filter leads sooner
RESEED_S = 8.0  # of the same, after which the filters are taken to be wrong


class Channel:
    """Receives each reading of one aid, has every filter fuse it, and monitors the leader's tests.

    When those tests fail, either the aid or the filters are wrong. The `check` against the
    increments tells which. If that fails too, the aid is excluded until it passes again. If it
    holds, the filters take their velocity from the aid anew. An aid that is no velocity passes it.

    Attributes:
        due: whether `reading` is to be fused in this increment. `past` is the motion at its time.
        excluded: whether the aid is kept from all filters.
        preferred: an aid with the same information. While that is in use, this is on `standby`.
    """

    def __init__(
        self, sensor: Sensor, index: int, fault: str, history: History, counts: Counts
    ) -> None:
        """`index` is the aid's place in its table, and `fault` names its rejection."""
        self.sensor, self.index, self.fault = sensor, index, fault
        self.history, self.counts = history, counts
        self.monitor, self.check = InnovationMonitor(), VelocityCheck(sensor.gives_north)
        self.reading, self.past = Reading(), State()
        self.due = self.received = self.excluded = self.standby = False
        self.preferred: Channel | None = None
        self._state = State()
        self._test, self._leader_test = InnovationTest(), InnovationTest()
        self._failing_s = self._silent_s = 0.0
        self._delay_s = self._leader_delay_s = 0.0  # by which `past` is earlier than the stamp
        if not sensor.heading_only:
            sensor.delay_state = sensor.add_state(DELAY_SIGMA, 0.0)

    def receive(self, increment: Increment, drift: float) -> None:
        """Take the aid's reading, if there is one. The predictor's yaw drifts by `drift` rad/s."""
        sensor, reading, monitor = self.sensor, self.reading, self.monitor
        given: Reading | None = increment.readings[self.index] if increment.readings else None
        self.due = False
        self._silent_s = self._silent_s + increment.dt if given is None else 0.0
        sensor.moving = sensor.moving and 0 < self._silent_s < ALARM_S
        sensor.standing = sensor.standing and self._silent_s < ALARM_S
        self.received = self.received or given is not None
        if given is None or not self._recall(given, drift):
            return
        reading.copy(given)
        for i in range(AXES):
            learnt = sensor.noise[i] ** 2 * monitor.noise_scale[i]
            reading.variances[i] = max(reading.variances[i], learnt)
        fault: str = self.fault
        if reading.scatter <= ERRATIC:
            if sensor.measures_velocity and increment.force_valid and given.variances[0] < COARSE:
                self._check()
            fault = self.fault if self.excluded else sensor.screen(self.past, reading)
        preferred: Channel | None = self.preferred
        self.standby = preferred is not None and preferred.is_in_use()
        if fault and not self.standby:
            monitor.count(True, reading.span)
            self.counts[fault] += monitor.is_tripped()
        for i in range(0 if fault or self.standby else AXES):
            self.due = self.due or reading.counts[i] > 0

    def is_in_use(self) -> bool:
        """Return whether its readings come, and are offered to the filters."""
        return self.received and self._silent_s < ABSENT_S and not self.excluded

    def gives_speed(self) -> bool:
        """Return whether the filters know the speed from it."""
        return self.is_in_use() and self.reading.counts[0] > 0 and not self.monitor.failing

    def is_credible(self) -> bool:
        """Return whether the aid passes its check against the increments, and is not stuck."""
        return self.check.discrepancy < PASSES and not self.reading.repeated

    def have_diverged(self) -> bool:
        """Return whether the filters have diverged from it, and must acquire it anew."""
        return self._failing_s > RESEED_S and self.is_credible()

    def restart(self) -> None:
        """Forget the failures, since the filters are about to acquire it."""
        self._failing_s, self.monitor.failing = 0.0, False

    def update(self, ins: Filter, increment: Increment, is_leader: bool) -> float:
        """Fuse the reading into a filter, and return its evidence: the log-likelihood."""
        sensor, bit = self.sensor, 1 << self.index
        test: InnovationTest = self._leader_test if is_leader else self._test
        for state in range(sensor.first_state, sensor.end_state):
            if ins.kalman.variance(state) == 0:
                ins.reset_state(state, 0.0, sensor.sigmas[state])
            ins.kalman.add_noise(state, sensor.walks[state] ** 2 * self.reading.span)
        sensor.add_noise(ins, increment, self.reading)
        self.history.project(self.past, ins, self._state)
        self._state.x[sensor.delay_state] -= self._delay_s
        innovation = form_innovation(sensor, self._state, self.reading)
        if not ins.acquired & bit and (self.is_credible() or not self.monitor.failing):
            self._acquire(ins, innovation)
            ins.acquired |= bit
        if is_leader:
            self._leader_delay_s = ins.state.x[sensor.delay_state]
        if sensor.gives_north:
            ins.receiver_age_s = 0.0
        fuse(ins, sensor, test)
        return (DISCOUNT if self.monitor.failing else 1.0) * test.log_likelihood

    def conclude(self) -> None:
        """Give the monitor the leader's test."""
        span = self.reading.span
        self.observe(self._leader_test)
        unconfirmed: bool = self.monitor.failing and self.is_credible()
        self._failing_s = max(self._failing_s + (span if unconfirmed else -span), 0.0)

    def observe(self, test: InnovationTest) -> None:
        """Give the monitor a test of the reading."""
        monitor, sensor, span = self.monitor, self.sensor, self.reading.span
        monitor.add(test, span)
        if not self.reading.repeated:
            monitor.match_noise(test, span, sensor.least_noise, sensor.most_noise)
        cleared: bool = sensor.measures_velocity and self.is_credible()
        self.counts[self.fault] += monitor.is_tripped() and (
            self._failing_s > BLAME_S or not cleared
        )

    def _recall(self, given: Reading, drift: float) -> bool:
        """The leader's delay is taken out in full, and each filter's difference to first order."""
        wanted_s = 0.0 if self.excluded else min(max(self._leader_delay_s, 0.0), LONGEST_DELAY_S)
        most_s = DELAY_SLEW * given.span
        self._delay_s += min(max(wanted_s - self._delay_s, -most_s), most_s)
        known: bool = self.history.recall(given.age + self._delay_s, given.window, self.past)
        self.past.rate += drift * self.past.rotation.z
        return known

    def _check(self) -> None:
        """Compare the reading with the increments, and decide whether the aid is excluded."""
        sensor, past, reading, check = self.sensor, self.past, self.reading, self.check
        if reading.counts[0] == 0:
            return
        inertial = past.velocity + past.rotation_rate * sensor.arm
        check.add(sensor.velocity(past, reading), inertial, past, reading)
        check.judge(reading, self.history.bias_variance)
        if sensor.gives_north:
            sensor.yaw_rate_check = check.handedness
        # The filters may bend to fit a false aid, so a gross failure does not wait for theirs.
        failed: bool = check.gross or (check.discrepancy > 1 and self.monitor.is_suspect())
        failed = failed or (self.excluded and check.discrepancy > PASSES)
        self.excluded = failed or check.handedness == INCONSISTENT

    def _acquire(self, ins: Filter, innovation: Innovation) -> None:
        """Free the velocity along each direction that is measured, so the first reading sets it."""
        variance = self._state.velocity.square()
        for k in range(innovation.count):
            variance += innovation.value[k] ** 2 * innovation.rows[k].vector(VELOCITY).square()
        for k in range(innovation.count):
            ins.add_velocity_noise(innovation.rows[k].vector(VELOCITY), variance)
