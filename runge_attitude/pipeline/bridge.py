"""Feed placed samples to the integrator, slot by slot, filling in those that are lost or bad."""

from runge_attitude.faults import Counts
from runge_attitude.intake.samples import MAX_DOUBT, Ring, Sample
from runge_attitude.intake.timing.timeline import Timeline
from runge_attitude.maths import algebra
from runge_attitude.settings import Settings
from runge_attitude.strapdown.integrator import Integrator

MAX_HOLE = 1024  # bad samples in a row
REACH = 16  # how far from a hole, in samples, its outer supports are sought
# What is assumed of unseen motion: it adds this rate in rad/s to the last one seen.
UNSEEN_RATE = 0.2


def gap_doubt(rate: float, duration: float) -> float:
    """Return the variance in rad² of holding the attitude for so long, from such a rate."""
    angle = (rate + UNSEEN_RATE) * duration
    return min(angle * angle, MAX_DOUBT)


class Bridge:
    """A hole is filled by the cubic through a good sample at each edge and one further out.

    The outer two stand back by half the hole's length: close ones would magnify the noise.
    """

    def __init__(
        self, settings: Settings, ring: Ring, timeline: Timeline, sink: Integrator, counts: Counts
    ) -> None:
        self.ring = ring
        self.timeline = timeline
        self.integrator = sink
        self.counts = counts
        self.increments = settings.gyro_model == "increment"
        self.instant = settings.gyro_model == "instant_rate"
        self.bias = list(settings.gyro_bias)
        self.fed = self.good = -1
        self.supports = [0] * 4
        self.support_count = 0
        self.hole_doubt = 0.0
        self.blind_time = 0.0

    def feed(self, final: bool) -> bool:
        """Give the integrator one more slot, and return whether there was one to give."""
        if self.fed == self.timeline.decided:
            return False
        sample = self.ring.at(self.fed + 1)
        slot = self.integrator.newest + 1
        hole = sample.lost > 0 or not sample.has_gyro
        if hole and slot == sample.slot - sample.lost and not self._find_supports(sample, final):
            return False
        value = [0.0] * 3
        if slot == sample.slot and sample.has_gyro:
            algebra.copy(sample.gyro, value, 3)
        else:
            self._interpolate(slot, sample.dt, value)
        turn = [0.0] * 3
        self.to_turn(value, sample.dt, turn)
        if slot < sample.slot:
            self.integrator.push(turn)
            return True

        to_rate = 1 / sample.dt if self.increments and sample.dt > 0 else 1.0
        for i in range(3):
            sample.rate[i] = value[i] * to_rate
        sample.held = not sample.has_gyro and self.support_count == 0
        sample.doubt = self._doubt(sample) + (self.hole_doubt if hole else 0.0)
        if sample.even:
            self.integrator.push(turn)
        else:
            self._restart(sample, turn)
        self.fed += 1
        if sample.has_gyro:
            self.good = self.fed
        elif not sample.frozen:
            self.counts["bad_gyro"] += 1
        if sample.saturated:
            self.counts["saturated"] += 1
        return True

    def to_turn(self, value: algebra.Vector, dt: float, out: algebra.Vector) -> None:
        """Set `out` to the angle that a gyro value stands for, less the fixed bias."""
        for i in range(3):
            out[i] = value[i] * (1.0 if self.increments else dt) - self.bias[i] * dt

    def _restart(self, sample: Sample, turn: algebra.Vector) -> None:
        """Reach a sample that no interpolant leads to, by the trapezoid and the coning term."""
        rotation = [0.0] * 3
        if not sample.first:
            algebra.copy(turn, rotation, 3)
        previous = self.ring.at(self.fed)
        if not sample.first and sample.gap == 0 and not sample.held:
            before = [0.0] * 3
            for i in range(3):
                before[i] = (previous.rate[i] - self.bias[i]) * sample.dt
                if self.instant:
                    rotation[i] = 0.5 * (before[i] + turn[i])
            algebra.add_cross(before, turn, 1 / 12.0, rotation)
        self.integrator.restart(rotation, turn)

    def _doubt(self, sample: Sample) -> float:
        if not (sample.held or sample.saturated or sample.gap > 0):
            self.blind_time = 0.0
            return 0.0
        rate = algebra.norm(sample.rate)
        if sample.gap > 0:
            return gap_doubt(max(rate, algebra.norm(self.ring.at(self.fed).rate)), sample.gap)
        # The unseen rate persists, so it is the angle that adds up and not its variance.
        rate = 1.0 if sample.held else 0.5 * rate
        before = gap_doubt(rate, self.blind_time)
        self.blind_time += sample.dt
        return gap_doubt(rate, self.blind_time) - before

    def _find_supports(self, sample: Sample, final: bool) -> bool:
        """Choose the samples to interpolate, or return False if some are yet to come."""
        self.support_count = 0
        self.hole_doubt = 0.0
        longest = MAX_HOLE
        if sample.dt > 0:
            longest = int(min(self.timeline.gap_limit() / 1e9 / sample.dt, 1.0 * MAX_HOLE))
        right = self._seek(self.fed + 1, self.good + 1 + longest, sample.run)
        if right > self.timeline.decided and not final:
            return False
        has_left = self.good >= 0 and self.ring.at(self.fed).run == sample.run
        has_left = (
            has_left and self.fed - self.good < 128 and self.ring.at(self.good).run == sample.run
        )
        has_right = 0 <= right <= self.timeline.decided
        if not has_right and self.fed - self.good >= 3:
            return True
        width = sample.lost + 1
        if has_left and has_right:
            width = self.ring.at(right).slot - self.ring.at(self.good).slot
        stride = min(max(width // 2, 1), REACH // 2)
        if has_right:
            outer = self._seek(right + stride, right + REACH, sample.run)
            if outer > self.timeline.decided and not final:
                return False
            self._support(right)
            if has_left and 0 <= outer <= self.timeline.decided:
                self._support(outer)
        if has_left:
            self._support(self.good)
            for index in range(self.good - stride, max(self.good - REACH, -1), -1):
                other = self.ring.at(index)
                if has_right and other.has_gyro and other.run == sample.run:
                    self._support(index)
                    break
        # As for an angular acceleration of 10 rad/s² that the supports do not show.
        error = 10 / 12.0 * (width * sample.dt) * (width * sample.dt)
        self.hole_doubt = min(error * error, MAX_DOUBT) * (sample.lost + 1) / width
        return True

    def _seek(self, first: int, last: int, run: int) -> int:
        """Return the run's next good sample up to `last`, or an undecided one, or -1."""
        for index in range(first, max(first, last) + 1):
            if index > self.timeline.decided:
                return index
            other = self.ring.at(index)
            if other.run != run:
                break
            if other.has_gyro:
                return index
        return -1

    def _support(self, index: int) -> None:
        self.supports[self.support_count] = index
        self.support_count += 1

    def _interpolate(self, slot: int, dt: float, out: algebra.Vector) -> None:
        if self.support_count == 0:
            for i in range(3):
                out[i] = self.bias[i] * (dt if self.increments else 1.0)
        for j in range(self.support_count):
            node = self.ring.at(self.supports[j])
            weight = 1.0
            for k in range(self.support_count):
                if k != j:
                    other = self.ring.at(self.supports[k]).slot
                    weight *= 1.0 * (slot - other) / (node.slot - other)
            for i in range(3):
                out[i] += weight * node.gyro[i]
