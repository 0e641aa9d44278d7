"""The pipeline that every aid's readings take: delay, noise, acquisition, gating, exclusion."""

from runge_attitude.errors import Counts
from runge_attitude.fusion.aids.history import History
from runge_attitude.fusion.aids.sensor import Sensor
from runge_attitude.fusion.consistency import ALARM_S, INCONSISTENT, InnovationMonitor
from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.measurement import (
    GATE,
    OUTLIER,
    Innovation,
    InnovationTest,
    fuse,
    linearise,
)
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.states import VELOCITY
from runge_attitude.intake.readings import AXES, ERRATIC, Reading

DELAY_SIGMA = 0.1  # s by which a driver's stamps and its smoothing may be off
NARROW_GATE = 0.63  # of the gate, after a failure: a fault lasts, while P grows to meet it
DISCOUNT = 0.08  # the share of its evidence that an aid keeps while the leader rejects it
PASSES = 0.25  # a discrepancy this small has passed its check, and one above 1 has failed
RESEED_S = 8.0  # of failures by an aid that passes its own check. The filters are then wrong


class Channel:
    """Receives each reading of one aid, has every filter fuse it, and monitors the leader's tests.

    When those tests fail, either the aid or the filters are wrong. The aid's check against the
    increments tells which. If that fails too, the aid is excluded until it passes again. If it
    holds, the filters take their velocity from the aid anew. An aid with no check passes it.

    Attributes:
        due: whether `reading` is to be fused in this increment. `past` is the motion at its time.
        excluded: whether the aid is kept from all filters.
    """

    def __init__(
        self, sensor: Sensor, index: int, fault: str, history: History, counts: Counts
    ) -> None:
        """`index` is the aid's place in its table, and `fault` names its rejection."""
        self.sensor, self.index, self.fault = sensor, index, fault
        self.history, self.counts = history, counts
        self.monitor = InnovationMonitor()
        self.reading, self.past = Reading(), State()
        self.due = self.heard = self.excluded = False
        self._state = State()
        self._test, self._leader_test = InnovationTest(), InnovationTest()
        self._failing_s = self._silent_s = 0.0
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
        self.heard = self.heard or given is not None
        if given is None or not self.history.recall(given.age, self.past):
            return
        self.past.rate += drift * self.past.rotation.z
        reading.copy(given)
        for i in range(AXES):
            learnt = sensor.noise[i] ** 2 * monitor.noise_scale[i]
            reading.variances[i] = max(reading.variances[i], learnt)
        fault: str = self.fault if reading.scatter > ERRATIC else sensor.screen(self.past, reading)
        failed: bool = sensor.discrepancy > PASSES if self.excluded else sensor.discrepancy > 1
        self.excluded = failed and (self.excluded or monitor.is_suspect())
        self.excluded = self.excluded or (sensor.yaw_rate_check == INCONSISTENT and fault != "")
        if fault or self.excluded:
            monitor.count(True, reading.span)
            self.counts[fault or self.fault] += monitor.is_tripped()
            return
        for i in range(AXES):
            self.due = self.due or reading.counts[i] > 0
        sensor.gate = GATE * (NARROW_GATE if monitor.failing else 1.0)

    def is_credible(self) -> bool:
        """Return whether the aid passes its check against the increments, and is not stuck."""
        return self.sensor.discrepancy < PASSES and not self.reading.repeated

    def is_lost(self) -> bool:
        """Return whether the filters must now acquire the aid anew."""
        return self._failing_s > RESEED_S and self.is_credible()

    def restart(self) -> None:
        """Forget the failures, since the filters are about to acquire it."""
        self._failing_s, self.monitor.failing = 0.0, False

    def update(self, ins: Filter, is_leader: bool) -> float:
        """Fuse the reading into a filter, and return its evidence: the log-likelihood."""
        sensor, bit = self.sensor, 1 << self.index
        test: InnovationTest = self._leader_test if is_leader else self._test
        weight = DISCOUNT if self.monitor.failing else 1.0
        # A filter that has yet to acquire the aid would take any reading for the truth.
        acquires: bool = not ins.acquired & bit
        if acquires and self.monitor.failing and not self.is_credible() and not is_leader:
            return -weight * 3 * OUTLIER
        for state in range(sensor.first_state, sensor.end_state):
            if ins.kalman.variance(state) == 0:
                ins.reset_state(state, 0.0, sensor.sigmas[state])
            ins.kalman.add_noise(state, sensor.walks[state] ** 2 * self.reading.span)
        self.history.project(self.past, ins, self._state)
        innovation = linearise(sensor, self._state, self.reading)
        if acquires and (self.is_credible() or not self.monitor.failing):
            self._acquire(ins, innovation)
            ins.acquired |= bit
        fuse(ins, sensor, test)
        return weight * test.log_likelihood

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
        self.counts[self.fault] += monitor.is_tripped()

    def _acquire(self, ins: Filter, innovation: Innovation) -> None:
        """Free the velocity along each direction that is measured, so the first reading sets it."""
        variance = self._state.velocity.square()
        for k in range(innovation.count):
            variance += innovation.value[k] ** 2 * innovation.rows[k].vector(VELOCITY).square()
        for k in range(innovation.count):
            ins.add_velocity_noise(innovation.rows[k].vector(VELOCITY), variance)
