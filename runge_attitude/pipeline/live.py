"""The live attitude: the last settled one, carried through the pending samples by a causal rule.

Its error does not build up, since each settled sample gives it a new start.
"""

from runge_attitude.fusion.compiled import Fusion, rotate_covariance
from runge_attitude.intake.samples import MAX_VARIANCE, Ring, Sample
from runge_attitude.intake.timing.timeline import Timeline
from runge_attitude.maths import algebra
from runge_attitude.maths.geometry import (
    IDENTITY,
    NO_ROTATION,
    UP,
    Matrix3,
    Quaternion,
    Vector3,
)
from runge_attitude.pipeline.bridge import Bridge, gap_variance


class Live:
    """Computed on demand, so a replay pays nothing for it.

    Attributes:
        attitude: in the frame of `Fusion.attitude`.
        angle_variance: in rad² from gaps and resets that the settled stream has yet to reach.
        value: the newest usable gyro value. `read` leaves it in `rate`, in rad/s.
    """

    def __init__(self, ring: Ring, timeline: Timeline, feeder: Bridge, fusion: Fusion) -> None:
        self.ring = ring
        self.timeline = timeline
        self.bridge = feeder
        self.fusion = fusion
        self.attitude = NO_ROTATION
        self.value = [0.0] * 3
        self.rate = [0.0] * 3
        self.angle_variance = 0.0
        self.base = -2
        self.reached = -1

    def catch_up(self) -> None:
        """Bring `attitude` to the newest sample."""
        if self.base != self.ring.done:
            self.base = self.ring.done
            self.reached = max(self.base, 0)
            self.angle_variance = 0.0
            self.attitude = self.fusion.attitude
            self._read(self.reached, self.value)
        while self.reached < self.ring.newest:
            self.reached += 1
            self._step(self.reached)

    def read(self, out: algebra.Vector) -> None:
        """Set `out` to the newest sample's quaternion as given out, and then its covariance."""
        self.catch_up()
        output = self.fusion.live_output
        output.refresh()
        output.express(self.attitude).write(out, 0)
        period = self.timeline.period()
        to_rate = 1 / period if self.bridge.increments and period > 0 else 1.0
        for i in range(3):
            self.rate[i] = to_rate * self.value[i]
        covariance = self.fusion.covariance(output, self.attitude, Vector3.read(self.rate, 0))
        (covariance + self.angle_variance * IDENTITY).write(out, 4)

    def read_for_message(self, out: algebra.Vector) -> None:
        """Do the same, with the covariance about the level axes that turn with the yaw.

        The readers of an Imu take it for that of roll, pitch and yaw.
        """
        self.read(out)
        turn = Quaternion.exp(-self.fusion.live_output.yaw(self.attitude) * UP)
        rotate_covariance(turn, Matrix3.read(out, 4)).write(out, 4)

    def _step(self, index: int) -> None:
        sample = self.ring.at(index)
        dt = self._duration(sample, index)
        before = [0.0] * 3
        self.bridge.to_turn(self.value, dt, before)
        self._read(index, self.value)
        turn = [0.0] * 3
        self.bridge.to_turn(self.value, dt, turn)
        rotation = [turn[0], turn[1], turn[2]]
        if self.bridge.instant:
            self._integrate_rates(index, dt, rotation)
        algebra.add_cross(before, turn, 1 / 12.0, rotation)
        step = Quaternion.exp(Vector3.read(rotation, 0))
        self.attitude = self.fusion.advance(self.attitude, step, dt)

    def _integrate_rates(self, index: int, dt: float, out: algebra.Vector) -> None:
        """Adams-Moulton over the last four rates."""
        weights = [9 / 24.0, 19 / 24.0, -5 / 24.0, 1 / 24.0]
        if index < 3:
            weights = [0.5, 0.5, 0.0, 0.0]
        mean = [0.0] * 3
        value = [0.0] * 3
        for back in range(4):
            self._read(max(index - back, 0), value)
            for i in range(3):
                mean[i] += weights[back] * value[i]
        self.bridge.to_turn(mean, dt, out)

    def _read(self, index: int, out: algebra.Vector) -> None:
        """Set `out` to a sample's gyro value, or a good one just before it, or no motion."""
        for earlier in range(index, max(index - 8, -1), -1):
            sample = self.ring.at(earlier)
            if sample.has_gyro:
                algebra.copy(sample.gyro, out, 3)
                return
        for i in range(3):
            out[i] = 0.0

    def _duration(self, sample: Sample, index: int) -> float:
        """Return the time since the sample before: as decided, or else as best guessed."""
        period = self.timeline.period()
        step = float(sample.time - self.ring.at(index - 1).time)
        decided = index <= self.timeline.decided
        if (sample.gap > 0) if decided else (period > 0 and step > self.timeline.gap_limit()):
            self.angle_variance += gap_variance(algebra.norm(self.value), step / 1e9)
        if (
            sample.first
            if decided
            else (self.timeline.resets and step < -self.timeline.gap_limit())
        ):
            self.angle_variance += MAX_VARIANCE  # The attitude is about to start afresh.
        if decided:
            return sample.dt * (sample.lost + 1)
        clean = self.timeline.polled or self.timeline.clock.tolerance < 0.3
        trusted = period == 0 or (
            clean and (self.timeline.fixed_period == 0 or step > 1.5e9 * period)
        )
        limit = self.timeline.gap_limit() if period > 0 else 2e9
        return step / 1e9 if trusted and 0 <= step <= limit else period
