"""Name a gyro or a magnetometer that disagrees with gravity. Nothing is converted or dropped."""

from runge_attitude.errors import Counts
from runge_attitude.intake.samples import LARGE_BIAS, Sample
from runge_attitude.intake.sensors.agreement import (
    AGREES,
    AXES,
    DEGREES,
    SCALE,
    SMOOTH_S,
    Agreement,
)
from runge_attitude.maths import algebra
from runge_attitude.settings import STANDARD_GRAVITY, Settings

G = STANDARD_GRAVITY
BLOCK_S = 0.1
CONVINCED = 6  # blocks for, less blocks against
SPAN_S = 2.0  # between verdicts
LEVEL = 0.04  # of g, that of a 16° bank: a steeper turn has a level rate and a steady force too
BANKED = 0.35  # of the rate is level in a shallower one, at most
FIXED = 0.95  # of the force is left in its mean: on a wheel it turns, and is soon back
STEADY = 0.25  # of the rate, by which a bias may seem to change between spans


class SensorWatch:
    """Weighs the means of each tenth of a second, and of each span."""

    def __init__(self, settings: Settings, counts: Counts) -> None:
        self.counts = counts
        self.magnetic = settings.aiding == "magnetic"
        self.bias = [0.0] * 3
        self.hard_iron = [0.0] * 3
        self.soft_iron = [0.0] * 9
        self.calibrate(settings)
        self.gravity, self.compass = Agreement(), Agreement()
        self.turn = [0.0] * 3
        self.force = [0.0] * 3
        self.field = [0.0] * 3
        self.up = [0.0] * 3
        self.last_rate = [0.0] * 3
        self.span_turn = [0.0] * 3
        self.span_up = [0.0] * 3
        self.span_rate = [0.0] * 3
        self.span_force = [0.0] * 3
        self.mag_turn = [0.0] * 3
        self.time = self.accel_time = self.span_s = self.span_load = self.mag_s = 0.0
        self.gyro_score = self.steady_spans = self.fields = 0
        self.gyro_verdict = self.mag_verdict = AGREES

    def calibrate(self, settings: Settings) -> None:
        """Take the calibrations that the stages before have not applied."""
        self.bias = list(settings.gyro_bias)
        self.hard_iron, self.soft_iron = list(settings.hard_iron), list(settings.soft_iron)

    def add(self, sample: Sample) -> None:
        """Take a settled sample."""
        if not sample.even:
            self.gravity.linked = self.gravity.linked and sample.gap == 0
            self.compass.linked = self.compass.linked and sample.gap == 0
        self.time += sample.dt
        for i in range(3):
            self.turn[i] += sample.rate[i] * sample.dt
        if sample.has_accel:
            self.accel_time += sample.dt
            for i in range(3):
                self.force[i] += sample.accel[i] * sample.dt
        if self.magnetic and sample.has_mag and 0 < algebra.norm(sample.mag) < 1e12:
            self.fields += 1
            for i in range(3):
                self.field[i] += sample.mag[i] - self.hard_iron[i]
        if self.time >= BLOCK_S:
            self._close_block()

    def _close_block(self) -> None:
        size = algebra.norm(self.force)
        load = size / (self.accel_time * G) if size > 0 else 0.0
        self._weigh_unit(size, load)
        between = [0.0] * 3  # the rate from the middle of the last block to that of this one
        for i in range(3):
            rate = self.turn[i] / self.time - self.bias[i]
            between[i], self.last_rate[i] = 0.5 * (rate + self.last_rate[i]), rate
            self.span_turn[i] += rate * self.time
            self.force[i] *= load / size if size > 0 else 0.0
            self.span_force[i] += self.force[i] * self.time
        if 0.25 < load < 4:
            self.gravity.add(self.force, between, self.time)
            self.gravity.swing(self.last_rate, self.time)
        else:
            self.gravity.linked = False
        if self.magnetic:
            self._follow_field(between)
        self.span_s += self.time
        self.span_load += load * self.time
        if self.span_s >= SPAN_S:
            self._weigh_bias()
            self._weigh_agreement()
        self.time = self.accel_time = 0.0
        self.turn = [0.0] * 3
        self.force = [0.0] * 3

    def _follow_field(self, rate: algebra.Vector) -> None:
        algebra.transform(self.soft_iron, self.field, self.field)
        strength = algebra.norm(self.field)
        for i in range(3):
            self.field[i] /= strength or 1.0
            self.mag_turn[i] += rate[i] * self.time
        self.mag_s += self.time
        if self.fields:
            for i in range(3):
                self.mag_turn[i] /= self.mag_s
            self.compass.linked = self.compass.linked and self.mag_s < SMOOTH_S
            self.compass.add(self.field, self.mag_turn, self.mag_s)
            self.mag_turn = [0.0] * 3
            self.mag_s = 0.0
        self.field = [0.0] * 3
        self.fields = 0

    def _weigh_unit(self, size: float, load: float) -> None:
        rate = algebra.norm(self.turn) / self.time
        off_gravity = min(abs(load - 1), abs(load * G - 1))
        # A fast spin with little or no centripetal force.
        wrong = (rate > 35 and load < 2) or (rate > 15 and off_gravity < 0.02)
        predicted = [0.0] * 3
        if off_gravity < 0.3:
            # The gyro says that gravity swings round fast, and the accelerometer that it does not.
            algebra.add_cross(self.turn, self.force, 1 / size, predicted)
            for i in range(3):
                self.up[i] -= self.force[i] / size
            swing = algebra.norm(predicted)
            # On a spinning base, the force along the axis is gravity, and the rest is centripetal.
            along = load * algebra.dot(self.turn, self.force) / (size * rate * self.time + 1e-300)
            spun = abs(abs(along) - 1) < 0.5 * (load - 1)
            wrong = wrong or (swing > 0.2 and algebra.norm(self.up) < swing / 15 and not spun)
            for i in range(3):
                self.up[i] = self.force[i] / size
        if rate > 2:
            self.gyro_score = min(max(self.gyro_score + (1 if wrong else -1), 0), 2 * CONVINCED)
            if wrong and self.gyro_score >= CONVINCED:
                self.counts["gyro_unit"] += 1

    def _weigh_bias(self) -> None:
        """A steady rate about a level axis that leaves gravity where it was is no rotation."""
        moved = changed = 0.0
        for i in range(3):
            rate = self.span_turn[i] / self.span_s
            changed += (rate - self.span_rate[i]) * (rate - self.span_rate[i])
            moved += (self.up[i] - self.span_up[i]) * (self.up[i] - self.span_up[i])
            self.span_rate[i], self.span_up[i], self.span_turn[i] = rate, self.up[i], 0.0
        across = [0.0] * 3
        algebra.add_cross(self.span_rate, self.up, 1.0, across)
        rate, level = algebra.norm(self.span_rate), algebra.norm(across)
        biased = (
            rate > LARGE_BIAS
            and level > BANKED * rate
            and abs(self.span_load / self.span_s - 1) < LEVEL
            and algebra.norm(self.span_force) > FIXED * self.span_load
            and changed < STEADY * STEADY * rate * rate
            and moved < STEADY * STEADY * level * level * self.span_s * self.span_s
        )
        self.steady_spans = self.steady_spans + 1 if biased else 0
        if self.steady_spans >= 2:
            self.counts["large_bias"] += 1
        self.span_s = self.span_load = 0.0
        self.span_force = [0.0] * 3

    def _weigh_agreement(self) -> None:
        """A verdict counts once it has been reached twice running."""
        gyro = self.gravity.verdict()
        mag = self.compass.verdict() if self.magnetic else AGREES
        if gyro == self.gyro_verdict == AXES:
            self.counts["gyro_axes"] += 1
        elif gyro == self.gyro_verdict == SCALE:
            self.counts["gyro_scale"] += 1
        elif gyro == self.gyro_verdict == DEGREES:
            self.counts["gyro_unit"] += 1
        elif mag == self.mag_verdict == AXES and gyro == AGREES:
            self.counts["mag_axes"] += 1
        self.gyro_verdict, self.mag_verdict = gyro, mag
