"""An aid's readings: screened, queued, and averaged over each increment of the fusion."""

from __future__ import annotations

import math
from collections.abc import Sequence

from runge_attitude.errors import Counts
from runge_attitude.intake.positions import PositionDifferences
from runge_attitude.intake.samples import Sample
from runge_attitude.intake.scatter import Scatter
from runge_attitude.intake.sensors.frozen import Repeats
from runge_attitude.intake.side_stream import SideStream
from runge_attitude.maths import algebra
from runge_attitude.maths.marks import for_python

AXES = 6  # at most
LEAST_VARIANCE = 1e-8  # Drivers say "unknown" with zero, with -1, or with next to nothing.
MOST_VARIANCE = 100.0  # A value with more says nothing, as that of a receiver with no fix.
MOST_POSITION_VARIANCE = 2500.0  # m², the same. A position's changes are far better than itself.
VERTICAL_DILUTION = 2.0  # a height's error over a level one
FASTEST_CLIMB = 100.0  # m/s
MAX_READING_AGE_S = 2.0
ABSENT_S = 2.5  # a source at 1 Hz has missed two readings

# These are for a source of velocity.
ERRATIC = 3.0  # m/s: what scatters more is no velocity
FINE = 0.02  # m/s: a source that steps by less shows its noise


class Reading:
    """The mean of the readings that were due in one increment."""

    def __init__(self) -> None:
        self.values = [0.0] * AXES
        self.variances = [0.0] * AXES  # of one reading, or 0 where the source gave none
        self.counts = [0] * AXES  # of how many readings. 0 is not measured
        self.age = 0.0  # s before the end of the increment
        self.span = 0.0  # for how many seconds it stands
        self.window = 0.0  # the seconds over which the source has averaged it, if that counts
        self.scatter = 0.0  # the noise of such means, as their second differences show it
        self.repeated = False  # whether the first two values are exactly those before

    def copy(self, other: Reading) -> None:
        """Take all of another."""
        for i in range(AXES):
            self.values[i], self.variances[i] = other.values[i], other.variances[i]
            self.counts[i] = other.counts[i]
        self.age, self.span, self.window = other.age, other.span, other.window
        self.scatter, self.repeated = other.scatter, other.repeated


class ReadingQueue:
    """Holds one aid's readings until the IMU's samples of their time have settled.

    Attributes:
        received: whether a reading has ever been pushed.
    """

    def __init__(
        self,
        units: Sequence[str],
        limits: Sequence[float],
        nan_is_fault: bool,
        faults: Sequence[str],
        counts: Counts,
    ) -> None:
        """`faults` name a bad reading and an absent source."""
        self.counts, self.received = counts, False
        self._bad_fault: str = faults[0]
        self._absent_fault: str = faults[1]
        self._nan_is_fault = nan_is_fault
        self._axes: int = len(units)
        self._is_velocity: bool = units[0] == "m/s"
        self._is_position: bool = units[0] == "°"
        self._most_variance = MOST_POSITION_VARIANCE if self._is_position else MOST_VARIANCE
        self._positions = PositionDifferences()
        self.latitude = math.inf  # in degrees, of the last fix
        self._limits = [0.0] * AXES
        self._is_angle = [False] * AXES
        for i in range(self._axes):
            self._limits[i], self._is_angle[i] = limits[i], units[i] == "rad"
        self._queue = SideStream(2 * AXES)
        self._repeats = Repeats(FINE)
        self._scatter = Scatter()
        self._time = self._heard_s = self._given_s = 0.0

    def reserve(self, count: int) -> None:
        """Make room for so many more readings."""
        self._queue.reserve(count)

    def append(self, stamp: int, receive: int, reading: algebra.Vector) -> None:
        """Take AXES values and AXES variances, for which there is room. They are overwritten."""
        self.received = True
        has_number = absurd = usable = False
        for i in range(AXES):
            value, variance = reading[i], reading[AXES + i]
            reading[AXES + i] = -1.0  # not measured
            if i < self._axes and value == value:
                has_number, absurd = True, absurd or abs(value) > self._limits[i]
                if not variance > self._most_variance:
                    reading[AXES + i], usable = variance if variance > LEAST_VARIANCE else 0.0, True
        if absurd or (self._nan_is_fault and not has_number):
            self.counts[self._bad_fault] += 1
        elif usable and not (self._is_velocity and self._has_hung(reading)):
            self._queue.append(stamp, receive, reading)

    def take(self, sample: Sample, dt: float) -> Reading | None:
        """Return the mean of what is due at a sample, `dt` seconds after the last call."""
        self._time += dt
        mean: Reading | None = self._take_fixes(sample) if self._is_position else self._take(sample)
        if mean is None:
            self.counts[self._absent_fault] += self.is_absent()
            return None
        mean.span = min(self._time - self._given_s, 1.0)
        self._heard_s = self._given_s = self._time
        return mean if self._is_position or self._follow_scatter(mean) else None

    def has_due(self, sample: Sample) -> bool:
        """Return whether a reading is waiting that is no later than a sample."""
        queue = self._queue
        return queue.head < queue.tail and queue.times[queue.head, 1] <= sample.receive

    @for_python
    def is_absent(self) -> bool:
        """Return whether the source has fallen silent."""
        return self._time - self._heard_s > ABSENT_S

    def _take(self, sample: Sample) -> Reading | None:
        queued = [0.0] * (2 * AXES)
        age = self._queue.pop(sample, MAX_READING_AGE_S, queued)
        if not age < MAX_READING_AGE_S:
            return None
        mean, count = Reading(), 0
        while age < MAX_READING_AGE_S:
            count += 1
            mean.age += (age - mean.age) / count
            for i in range(self._axes):
                if queued[AXES + i] >= 0:
                    mean.counts[i] += 1
                    change = queued[i] - mean.values[i]
                    change = math.remainder(change, math.tau) if self._is_angle[i] else change
                    mean.values[i] += change / mean.counts[i]
                    mean.variances[i] += (queued[AXES + i] - mean.variances[i]) / mean.counts[i]
            age = self._queue.pop(sample, MAX_READING_AGE_S, queued)
        return mean

    def _take_fixes(self, sample: Sample) -> Reading | None:
        """Return a velocity east, north and, if the heights are known, up."""
        positions, queued = self._positions, [0.0] * (2 * AXES)
        age = self._queue.pop(sample, MAX_READING_AGE_S, queued)
        while age < MAX_READING_AGE_S:
            if min(queued[AXES], queued[AXES + 1]) >= 0:
                self._heard_s, self.latitude = self._time, queued[0]
                queued[2] = queued[2] if queued[AXES + 2] >= 0 else math.inf
                positions.add(self._time - age, queued, max(queued[AXES], queued[AXES + 1]))
            age = self._queue.pop(sample, MAX_READING_AGE_S, queued)
        if not positions.close():
            return None
        mean = Reading()
        for i in range(3 if abs(positions.velocity[2]) < FASTEST_CLIMB else 2):
            mean.values[i], mean.counts[i] = positions.velocity[i], 1
            mean.variances[i] = positions.variance + positions.scatter**2
        mean.variances[2] *= VERTICAL_DILUTION**2
        mean.scatter = positions.scatter
        mean.age, mean.window = self._time - positions.time, positions.window
        return mean

    def _has_hung(self, reading: algebra.Vector) -> bool:
        """Return whether a source that showed noise keeps repeating something other than zero."""
        first = [0.0] * 3
        for i in range(2):
            first[i] = reading[i] if reading[AXES + i] >= 0 else 0.0
        if algebra.norm(first) < FINE:
            return False
        self._repeats.add(first, 1.0)
        return self._repeats.is_stuck()

    def _follow_scatter(self, mean: Reading) -> bool:
        """Set its `scatter` and `repeated`. Return whether enough readings have come for that."""
        scatter, values = self._scatter, [0.0] * 2
        mean.repeated = True
        for i in range(2):
            last = scatter.last[i]
            values[i] = mean.values[i] if mean.counts[i] else last
            mean.repeated = mean.repeated and abs(values[i] - last) <= 1e-15 * abs(last)
        scatter.add(values, mean.span)
        mean.scatter = scatter.sigma if self._is_velocity else 0.0
        return scatter.count >= 3 or not self._is_velocity
