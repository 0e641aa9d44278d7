"""Accept arriving samples: drop exact repeats, and find a clock for those with frozen stamps."""

from runge_attitude.errors import Counts
from runge_attitude.intake.samples import Ring, Sample
from runge_attitude.intake.timing.timeline import Timeline
from runge_attitude.maths import algebra

REPEAT_DEPTH = 16
# A coarse clock gives one stamp to several samples. Beyond these it has stopped.
FROZEN_NS = 250_000_000
FROZEN_SAMPLES = 1024
LATEST_NS = 4_400_000_000_000_000_000  # beyond any stamp of ROS, and differences still fit 64 bits
RACE_SAMPLES = 7  # after the first, and before the timeline has judged any


class Admission:
    """Gives each accepted sample the `time` that the timeline works on."""

    def __init__(self, ring: Ring, timeline: Timeline, counts: Counts) -> None:
        self.ring = ring
        self.timeline = timeline
        self.counts = counts
        # The group of samples that share the newest stamp.
        self.stamp = self.first = self.first_receive = 0
        self.frozen = False
        self.dropped_zero = self.racing = False

    def admit(self, sample: Sample) -> Sample | None:
        """Accept the ring's spare sample and return the newest, unless that is a repeat."""
        sample.stamp = min(max(sample.stamp, -LATEST_NS), LATEST_NS)
        sample.receive = min(max(sample.receive, -LATEST_NS), LATEST_NS)
        index = self.ring.newest + 1
        shared = index > 0 and sample.stamp == self.stamp
        if shared and not self.frozen and self._has_stopped(sample, index):
            if self.dropped_zero:
                sample = self._restore_dropped(sample)
                index += 1
            self._freeze()
        if shared and self.frozen:
            self._retime(sample, index)
        elif index > 0 and sample.stamp <= self.stamp and self._is_repeat(sample, index):
            self.counts["repeat"] += 1
            self.dropped_zero = shared and sample.stamp == 0
            return None
        else:
            sample.time, sample.epoch = sample.stamp, 0
            if not shared:
                self.stamp, self.first, self.first_receive = sample.stamp, index, sample.receive
                self.frozen = self.dropped_zero = False
        self.ring.newest = index
        if index == RACE_SAMPLES:
            self._check_pace()
        if self.racing:
            self._take_receive_time(sample)
        return sample

    def finish(self) -> None:
        """A stream that has had only one stamp is frozen, however short it is."""
        if self.first == 0 and self.ring.newest > 0 and not self.frozen:
            self._freeze()

    def _check_pace(self) -> None:
        """A driver that writes milliseconds as seconds makes its stamps race."""
        first, last = self.ring.at(0), self.ring.at(RACE_SAMPLES)
        middle = self.ring.at(RACE_SAMPLES // 2)
        span, waited = float(last.stamp - first.stamp), float(last.receive - first.receive)
        is_steady: bool = 0.2 * span < float(middle.stamp - first.stamp) < 0.8 * span
        self.racing = span > RACE_SAMPLES * 4e8 and 200 * waited < span < 5000 * waited
        if self.racing and self.timeline.decided < 0:
            for index in range(RACE_SAMPLES):
                self._take_receive_time(self.ring.at(index))
            self.timeline.rescan()
        elif is_steady and span > RACE_SAMPLES * 3e9 and self.timeline.fixed_period == 0:
            self.counts["fast_stamps"] += 1

    def _take_receive_time(self, sample: Sample) -> None:
        self.counts["fast_stamps"] += 1
        sample.stamp = sample.time = sample.receive

    def _has_stopped(self, sample: Sample, index: int) -> bool:
        earlier = index - self.first
        if sample.stamp == 0 and earlier + self.dropped_zero >= 2:
            return True
        waited = sample.receive - self.first_receive > FROZEN_NS
        return earlier >= FROZEN_SAMPLES or (earlier >= 3 and waited)

    def _restore_dropped(self, sample: Sample) -> Sample:
        """What looked like a repeat of stamp 0 was a steady sensor with no stamps."""
        self.counts["repeat"] -= 1
        self.dropped_zero = False
        self.ring.newest += 1
        following = self.ring.spare()
        following.stamp, following.receive = sample.stamp, sample.receive
        following.has_gyro, following.saturated = sample.has_gyro, sample.saturated
        following.has_accel = following.has_mag = False
        algebra.copy(sample.gyro, following.gyro, 3)
        sample.receive -= (sample.receive - self.first_receive) // 2
        return following

    def _freeze(self) -> None:
        self.frozen = True
        for index in range(max(self.first, self.timeline.decided + 1), self.ring.newest + 1):
            self._retime(self.ring.at(index), index)
        self.timeline.rescan()

    def _retime(self, sample: Sample, index: int) -> None:
        self.counts["frozen_stamp"] += 1
        received = sample.receive != sample.stamp
        if received and self.timeline.fixed_period == 0:
            sample.time = self.stamp + (sample.receive - self.first_receive)
        else:
            period = self.timeline.period() * 1e9
            sample.time = self.stamp + int((index - self.first) * period + 0.5)
        sample.epoch = self.first_receive - self.stamp if received else 0
        sample.stamp = sample.receive

    def _is_repeat(self, sample: Sample, index: int) -> bool:
        for back in range(1, min(index, REPEAT_DEPTH) + 1):
            other = self.ring.at(index - back)
            if other.stamp != sample.stamp:
                continue
            same_gyro = not (sample.has_gyro or other.has_gyro) or _equal(other.gyro, sample.gyro)
            if same_gyro and (not sample.has_accel or _equal(other.accel, sample.accel)):
                return True
        return False


def _equal(a: algebra.Vector, b: algebra.Vector) -> bool:
    return a[0] == b[0] and a[1] == b[1] and a[2] == b[2]
