"""Convert each sample's values to SI, and mark those that cannot be used."""

import math

from runge_attitude.errors import Counts
from runge_attitude.intake.samples import USUAL_PERIOD_S, Sample
from runge_attitude.intake.sensors.accel_unit import AccelUnit
from runge_attitude.intake.sensors.clipping import Clipping
from runge_attitude.intake.sensors.interleaving import Interleaving
from runge_attitude.maths import algebra
from runge_attitude.settings import IDENTITY, STANDARD_GRAVITY, Settings

MAX_RATE = 5000.0  # rad/s
MAX_ACCEL = 5000.0  # m/s²
# A rate this many times the recent peak, and above SPIKE_RATE, is a corrupt value.
SPIKE_RATIO = 8.0
SPIKE_RATE = 50.0


class Screen:
    """Judges values as they arrive, with no look-ahead, so the live stream is covered too."""

    def __init__(self, settings: Settings, counts: Counts) -> None:
        self.counts = counts
        self.gyro_scale: float = settings.gyro_scale
        self.unit = AccelUnit(settings, counts)
        self.interleaving, self.clipping = Interleaving(counts), Clipping(counts)
        self.offset = [0.0] * 3
        self.matrix = [0.0] * 9
        self.calibrated = False
        self.calibrate(settings)
        self.increments = settings.gyro_model == "increment"
        self.accel_increments: bool = settings.accel_increments
        self.range: float = settings.gyro_range
        self.peak = MAX_RATE
        self.largest = 0.0
        self.previous = [0.0] * 3
        self.flat = 0

    def calibrate(self, settings: Settings) -> None:
        """Take the accelerometer's calibration."""
        self.offset, self.matrix = list(settings.accel_offset), list(settings.accel_matrix)
        self.calibrated = any(settings.accel_offset) or settings.accel_matrix != IDENTITY

    def check(self, sample: Sample, period_s: float) -> None:
        """Convert and judge a sample. `period_s` is the best guess so far, or 0."""
        for i in range(3):
            sample.gyro[i] *= self.gyro_scale
        to_rate = 1.0
        if self.increments:
            to_rate = 1 / (period_s or USUAL_PERIOD_S)
        size = algebra.norm(sample.gyro) * to_rate
        sample.has_gyro = size < min(MAX_RATE, max(SPIKE_RATE, SPIKE_RATIO * self.peak))
        sample.saturated = False
        if sample.has_gyro:
            self.peak = size if self.peak == MAX_RATE else max(size, 0.99 * self.peak)
            sample.saturated = self._saturated(sample.gyro, to_rate)
        elif size < MAX_RATE:
            # If it is real it will last, and pass within a few samples.
            self.peak = 1.5 * max(self.peak, SPIKE_RATE / SPIKE_RATIO)
        sample.has_accel = sample.has_accel and self.check_force(sample, period_s)
        sample.clipped = sample.has_accel and self.clipping.clipped

    def check_force(self, sample: Sample, period_s: float) -> bool:
        """Do as `check_accel`, for a sample that may hold a velocity increment.

        Until the period is known, one is taken to be of gravity. `rescale` then mends its length.
        """
        if self.accel_increments:
            guess = algebra.norm(sample.accel) * self.unit.stated / STANDARD_GRAVITY
            sample.accel_span = period_s or (guess if 0 < guess < 1 else USUAL_PERIOD_S)
            for i in range(3):
                sample.accel[i] /= sample.accel_span
        return self.check_accel(sample.accel, period_s)

    def rescale(self, sample: Sample) -> None:
        """Divide a velocity increment by the period that its sample was given in the end."""
        for i in range(3 if sample.has_accel and sample.dt > 0 else 0):
            sample.accel[i] *= sample.accel_span / sample.dt

    def check_accel(self, accel: algebra.Vector, period_s: float) -> bool:
        """Convert a specific force, and return whether it can be used. NaN means not measured."""
        size = algebra.norm(accel)
        if not size * self.unit.scale < MAX_ACCEL:
            self.counts["bad_accel"] += size > 0
            return False
        self.unit.judge(size, period_s or USUAL_PERIOD_S)
        for i in range(3):
            accel[i] *= self.unit.scale
        self.clipping.add(accel)
        if self.calibrated and size > 0:
            for i in range(3):
                accel[i] -= self.offset[i]
            algebra.transform(self.matrix, accel, accel)
        self.interleaving.add(accel)
        return True

    def _saturated(self, gyro: algebra.Vector, to_rate: float) -> bool:
        axis = 0
        for i in range(1, 3):
            if abs(gyro[i]) > abs(gyro[axis]):
                axis = i
        top = abs(gyro[axis])
        if self.range > 0:
            return top * to_rate >= 0.99 * self.range
        # A clipped axis repeats the largest value yet, while another axis moves on.
        self.flat = (
            self.flat + 1 if top >= self.largest and gyro[axis] == self.previous[axis] else 0
        )
        moves = False
        for i in range(3):
            moves = moves or gyro[i] != self.previous[i]
            self.previous[i] = gyro[i]
        self.largest = max(top, self.largest * 0.9999)
        if self.flat < 2 or top * to_rate < 2:
            return False
        # The usual ranges are 125 deg/s times a power of two.
        octaves = math.log2(top * to_rate * 180 / (125 * math.pi))
        return moves or abs(octaves - math.floor(octaves + 0.5)) < 0.002
