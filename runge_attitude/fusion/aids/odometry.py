"""Wheels give the speed along the base's axes, the yaw rate, and rest beyond doubt."""

from runge_attitude.faults import Counts
from runge_attitude.fusion import states
from runge_attitude.fusion.aids.gate import Gate
from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.moment import Moment
from runge_attitude.fusion.vertical_bias import VerticalBias
from runge_attitude.intake.velocity_stream import VelocityStream
from runge_attitude.maths import algebra

YAW_RATE = 5  # its place in a twist
LIMIT = 4.0  # standard deviations
SPEED_NOISE = 0.03  # m/s, of a reading that has no variance of its own
RATE_NOISE = 0.01  # rad/s
LASTING_S = 0.1  # readings closer than this share their errors
TIMING_S = 0.03  # by which a driver's stamps and its smoothing are off
TURN_SLIP = 0.1  # of the yaw rate: tyres slip differently from one turn to the next
WHEEL_SCALE_PRIOR = 0.03  # wear, load and pressure
TURN_SCALE_PRIOR = 0.2  # a skid-steer's can be off by a third
VEER_PRIOR = 0.001  # rad/m: no two wheels are the same size
SCALE_WALK = 0.0005  # 1/√s, as the ground changes
TRAVEL_PRIOR = 0.07  # rad: a sensor that was mounted by eye
FAST = 3.0  # m/s: from here on, the force in a bend shows the true yaw rate
START_S = 0.45  # of readings give an acceleration that is better than none
GRIP = 8.0  # m/s²: wheels that gain speed faster are spinning
HANDLED = 0.1  # rad/s: a parked robot does not rock so fast
HANDLED_S = 1.0  # for which it then counts as carried
REFUSED_S = 6.0  # wheels seldom spin for longer, so the filter's own velocity is then the suspect


class Odometry:
    """An axis that has only ever read zero is taken as not measured: drivers fill those in.

    Attributes:
        standing, rolling: what the wheels say, as long as they are believed.
        acquired: whether the filter's velocity has been let go to meet theirs.
    """

    def __init__(
        self,
        core: Filter,
        stream: VelocityStream,
        vertical: VerticalBias,
        axes: list[algebra.Vector],
        counts: Counts,
    ) -> None:
        self.core, self.stream, self.vertical, self.counts = core, stream, vertical, counts
        self.axes = axes
        self.gate = Gate(core.kalman, LIMIT)
        self.turn_gate = Gate(core.kalman, LIMIT)
        self.then = Moment()
        self.live = [True, False, False, False, False, False]
        self.handled_s = self.start_speed = self.gained = 0.0
        self.start_s = -1.0
        self.begun = self.acquired = self.standing = self.rolling = False

    def measure(self) -> None:
        """Fuse the stream's readings."""
        core, stream = self.core, self.stream
        self.start_s = -1.0
        if not (stream.is_judged() and core.recall(stream.age, self.then)):
            return
        if not self.begun:
            self._begin()
        moving = False
        for i in range(6):
            turning = stream.counts[i] > 0 and stream.values[i] != 0
            self.live[i] = self.live[i] or turning
            moving = moving or turning
        self.handled_s = 0.0 if moving else max(self.handled_s - stream.span, 0.0)
        if not moving and self._is_handled():
            self.handled_s = HANDLED_S
        self.rolling = moving
        # Wheels that give no yaw rate cannot tell rest from a turn on the spot.
        self.standing = not moving and self.handled_s == 0 and stream.counts[YAW_RATE] > 0
        if self.handled_s > 0 or stream.is_erratic():
            self.gate.refuse(stream.span)
            self.acquired = self.rolling = self.standing = False
            self.counts["odometry_rejected"] += 1
            return
        for state in (states.WHEEL_SCALE, states.TURN_SCALE):
            core.kalman.widen(state, SCALE_WALK * SCALE_WALK * stream.span)
        self.acquired = self.acquired and self.gate.refused_s < REFUSED_S
        believed = True
        for i in range(3):
            if stream.counts[i] > 0 and self.live[i]:
                believed = self._measure_speed(i) and believed
        self.acquired = True
        if not believed:
            self.standing = self.rolling = False
            self.counts["odometry_rejected"] += self.gate.refused_s > 3 * LASTING_S
        elif moving and stream.counts[YAW_RATE] > 0 and self.live[YAW_RATE]:
            self._measure_yaw_rate()

    def follow_start(self, is_new: bool, out: algebra.Vector) -> None:
        """While the tilt is being set, set `out` to the mean acceleration in the world so far."""
        stream = self.stream
        if is_new and stream.counts[0] > 0:
            if self.start_s < 0:
                self.start_speed, self.start_s = stream.values[0], 0.0
            else:
                self.start_s += stream.span
            self.gained = stream.values[0] - self.start_speed
        algebra.transform(self.core.matrix, self.axes[0], out)
        known = self.start_s > START_S and not stream.is_erratic()
        accel = self.gained / self.start_s if known else 0.0
        for i in range(3):
            out[i] *= accel if abs(accel) < GRIP else 0.0

    def _begin(self) -> None:
        self.begun = True
        self.core.renew(states.WHEEL_SCALE, 0.0, WHEEL_SCALE_PRIOR)
        self.core.renew(states.TURN_SCALE, 0.0, TURN_SCALE_PRIOR)
        self.core.renew(states.VEER, 0.0, VEER_PRIOR)

    def _is_handled(self) -> bool:
        """Return whether the body plainly turns, though the wheels stand still."""
        kalman = self.core.kalman
        for i in range(3 if self.live[YAW_RATE] and self.stream.counts[YAW_RATE] > 0 else 2):
            rate = algebra.dot(self.axes[i], self.then.rate)
            unsure = kalman.variance_along(states.GYRO_BIAS, self.axes[i]) + self.vertical.variance
            if rate * rate > HANDLED * HANDLED + LIMIT * LIMIT * unsure:
                return True
        return False

    def _variance(self, index: int, noise: float, scatter: float) -> float:
        stream = self.stream
        variance = (stream.variances[index] or noise * noise) / stream.counts[index]
        return max(variance, scatter) * max(LASTING_S / stream.span, 1.0)

    def _measure_speed(self, index: int) -> bool:
        core, kalman, reading = self.core, self.core.kalman, self.stream.values[index]
        gain = 1 + core.state[states.WHEEL_SCALE]
        axis = [0.0] * 3
        algebra.copy(self.axes[index], axis, 3)
        if index > 0:
            if kalman.variance(states.TRAVEL + index - 1) == 0:
                core.renew(states.TRAVEL + index - 1, 0.0, TRAVEL_PRIOR)
            for j in range(3):
                axis[j] -= core.state[states.TRAVEL + index - 1] * self.axes[0][j]
        speed = core.body_velocity(self.then, axis, False)
        miss = reading - gain * speed
        along = [0.0] * 3
        algebra.transform(self.then.rotation, axis, along)
        if abs(reading) > FAST:
            self.vertical.release(0.0)
        if not self.acquired:
            core.free_velocity(along, miss)
            self.gate.restart()
        core.depend_on_body_velocity(self.then, axis, False, gain)
        kalman.depend(states.WHEEL_SCALE, speed if self.acquired else reading / gain)
        if index > 0:
            forward = core.body_velocity(self.then, self.axes[0], False)
            kalman.depend(states.TRAVEL + index - 1, -gain * forward)
        late = TIMING_S * algebra.dot(along, self.then.accel)
        scatter = max(self.gate.scatter[index], self.stream.roughness * self.stream.roughness)
        variance = self._variance(index, SPEED_NOISE, scatter) + late * late
        return self.gate.offer(index, miss, variance, self.stream.span)

    def _measure_yaw_rate(self) -> None:
        core, kalman, reading = self.core, self.core.kalman, self.stream.values[YAW_RATE]
        self.vertical.release(0.0)
        gain = 1 + core.state[states.TURN_SCALE]
        speed = self.stream.values[0] if self.stream.counts[0] > 0 else 0.0
        rate = algebra.dot(self.axes[2], self.then.rate)
        for j in range(3):
            kalman.depend(states.GYRO_BIAS + j, -gain * self.axes[2][j])
        # On a straight, both rates are noise, and one would seem to be no multiple of the other.
        if reading * reading > LIMIT * LIMIT * self._variance(YAW_RATE, RATE_NOISE, 0.0):
            kalman.depend(states.TURN_SCALE, rate)
        kalman.depend(states.VEER, speed)
        variance = self._variance(YAW_RATE, RATE_NOISE, self.turn_gate.scatter[0])
        variance += TURN_SLIP * TURN_SLIP * reading * reading / self.stream.span
        miss = reading - gain * rate - core.state[states.VEER] * speed
        self.turn_gate.offer(0, miss, variance, self.stream.span)
