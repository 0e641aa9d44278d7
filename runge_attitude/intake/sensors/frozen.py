"""Notice a sensor that has hung, while its driver repeats the last values under new stamps.

A noiseless simulator and a coarse sensor repeat their values too. So it counts only for a sensor
that showed fine noise until that moment, or for a gyro that stopped dead in a lively turn.
"""

import math

from runge_attitude.errors import Counts
from runge_attitude.intake.samples import Sample
from runge_attitude.maths import algebra
from runge_attitude.settings import STANDARD_GRAVITY

BOTH_S = 0.2  # for which gyro and accelerometer must stand still together
ALONE_S = 1.0  # for one of them, unless that is a gyro in a turn
LEAST_REPEATS = 10
OUTLASTS = 4.0  # times the longest hold so far: a driver may send each reading several times
SHARE = 1 / 32.0  # of each new value in the means that describe the noise
JAGGED = 0.15  # of the values, at which the curve bends the other way: white noise has 0.73
TIED = 0.25  # of the values, in which one axis repeats alone: fine noise has fewer
# The steps of a 16-bit sensor at its widest range are half of these.
GYRO_STEP = 0.0022  # rad/s
ACCEL_STEP = 0.0099  # m/s²
ASLEEP_RATE = 3e-4  # rad/s: a real gyro's noise and bias are ten times this
ASLEEP_LOAD = 0.003  # of g, and a simulator's g is 9.8 or 9.81
STUCK_RATE = 0.035  # rad/s: a gyro that is as flat at a lower rate may be at rest
COUNTS = 2.5  # the width of a band that holds a value and the count on either side
NARROW = 0.2  # of the second differences before: so narrow a band holds no noise either
LIVELY = 1 / 8.0  # the share of each new bend in their mean
ROUNDING = 0.005  # of that step: a simulator's rounding stays below it


class Repeats:
    """Follows one sensor. Its noise is judged by the x axis."""

    def __init__(self, step: float) -> None:
        self.fine = step
        self.last = [0.0] * 3
        self.step = self.bend = self.jagged = self.tied = 0.0
        self.least_step = 1e300
        self.count = self.longest = 0

    def add(self, value: algebra.Vector, scale: float) -> None:
        """Take a reading, which `scale` turns to the unit of the step."""
        if value[0] == self.last[0] and value[1] == self.last[1] and value[2] == self.last[2]:
            self.count += 1
            return
        if self.count and not self.is_stuck():
            self.longest = max(self.longest, self.count)
        self.count = 0
        step = (value[0] - self.last[0]) * scale
        bend = step - self.step
        jagged = bend * self.bend < -ROUNDING * ROUNDING * self.fine * self.fine
        self.jagged += SHARE * (jagged - self.jagged)
        self.tied += SHARE * ((step == 0) - self.tied)
        self.least_step = min(self.least_step, abs(step) if step else 1e300)
        self.step, self.bend = step, bend
        algebra.copy(value, self.last, 3)

    def is_stuck(self) -> bool:
        """Return whether noise should have changed the value by now. Zero may be a dead band."""
        return (
            self.count >= max(LEAST_REPEATS, OUTLASTS * self.longest)
            and self.jagged > JAGGED
            and self.tied < TIED
            and self.least_step < self.fine
            and algebra.norm(self.last) > 0
        )


class Flatline:
    """Follows a gyro whose axes may all stick, while their last bits still flicker.

    No body goes from an uneven turn to one that is even to a count between two samples.
    """

    def __init__(self) -> None:
        self.last = [0.0] * 3
        self.slope = [0.0] * 3
        self.curve = [0.0] * 3
        self.last_step = [0.0] * 3  # that was not zero
        self.low = [0.0] * 3
        self.high = [0.0] * 3
        self.count = self.flickers = 0  # the samples within the band, and those that stepped back
        self.least_step = 1e300  # within the band, which is one count
        self.bend = self.bend_before = 0.0  # the mean second difference: now, and at its start

    def add(self, reading: algebra.Vector, to_rate: float) -> None:
        """Take a reading, which `to_rate` turns to rad/s."""
        value = [to_rate * reading[0], to_rate * reading[1], to_rate * reading[2]]
        bend = width = onward = 0.0
        for i in range(3):
            step = value[i] - self.last[i]
            curve = step - self.slope[i]
            # A smooth change of speed keeps bending one way, and this is then negative.
            size = min(abs(curve), 3 * abs(self.curve[i]))
            bend = max(bend, math.copysign(size, -curve * self.curve[i]))
            onward = min(onward, step * self.last_step[i])
            self.last_step[i] = step if step else self.last_step[i]
            self.last[i], self.slope[i], self.curve[i] = value[i], step, curve
            self.low[i], self.high[i] = min(self.low[i], value[i]), max(self.high[i], value[i])
            width = max(width, self.high[i] - self.low[i])
            self.least_step = min(self.least_step, abs(step) if step else 1e300)
        self.count += 1
        self.flickers += onward < 0
        if width > max(COUNTS * self.least_step, min(NARROW * self.bend_before, 2 * GYRO_STEP)):
            self.count, self.flickers, self.least_step, self.bend_before = 0, 0, 1e300, self.bend
            algebra.copy(value, self.low, 3)
            algebra.copy(value, self.high, 3)
        # One sharp corner, as at the end of a simulated ramp, is not yet an uneven turn.
        self.bend += LIVELY * (min(bend, 4 * self.bend + ROUNDING * GYRO_STEP) - self.bend)

    def is_stuck(self) -> bool:
        """Return whether it has gone flat all at once."""
        flat = self.count >= LEAST_REPEATS and self.flickers >= 0.25 * self.count
        return flat and self.bend_before > COUNTS * self.least_step


class FrozenWatch:
    """Takes the values of a frozen sensor out of each sample."""

    def __init__(self, counts: Counts, increments: bool) -> None:
        self.counts = counts
        self.increments = increments
        self.gyro, self.accel = Repeats(GYRO_STEP), Repeats(ACCEL_STEP)
        self.flatline = Flatline()

    def check(self, sample: Sample, period_s: float) -> None:
        """Judge an accepted sample. `period_s` is the best guess so far, or 0."""
        sample.frozen = False
        to_rate = 1 / period_s if self.increments and period_s > 0 else 1.0
        if sample.has_gyro:
            self.gyro.add(sample.gyro, to_rate)
            self.flatline.add(sample.gyro, to_rate)
        if sample.has_accel:
            self.accel.add(sample.accel, 1.0)
        if max(self.gyro.count, self.accel.count, self.flatline.count) * period_s < BOTH_S:
            return
        if self._is_asleep(period_s):
            return
        gyro, accel = self.gyro.is_stuck(), self.accel.is_stuck()
        both = (gyro or accel) and min(self.gyro.count, self.accel.count) * period_s >= BOTH_S
        flat = (gyro or self.flatline.is_stuck()) and self.flatline.count * period_s >= BOTH_S
        turning = algebra.norm(self.flatline.last) > STUCK_RATE
        alone = (flat and turning) or (gyro and self.gyro.count * period_s >= ALONE_S)
        if both or (alone and not sample.saturated):
            sample.frozen, sample.has_gyro, sample.saturated = True, False, False
        if both or (accel and self.accel.count * period_s >= ALONE_S):
            sample.frozen, sample.has_accel = True, False
        if sample.frozen:
            self.counts["frozen_imu"] += 1

    def _is_asleep(self, period_s: float) -> bool:
        """A simulated body that sleeps stops jittering, and reads a truer rest than any IMU."""
        rate = algebra.norm(self.gyro.last) / (period_s if self.increments else 1.0)
        load = algebra.norm(self.accel.last) / STANDARD_GRAVITY
        return self.gyro.count > 0 and rate < ASLEEP_RATE and abs(load - 1) < ASLEEP_LOAD
