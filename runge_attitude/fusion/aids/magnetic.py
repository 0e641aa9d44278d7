"""Heading from the magnetic field, as one angle about the vertical: it cannot tilt the estimate."""

import math

from runge_attitude.faults import Counts
from runge_attitude.intake import samples
from runge_attitude.intake.samples import Sample
from runge_attitude.maths import algebra
from runge_attitude.settings import Settings

PI = 3.141592653589793  # C spells math.pi differently
ABSENT_S = 1.0
UNKNOWN = samples.MAX_DOUBT

NOISE = 0.06  # rad·√s, of the heading that the field gives
WALK = 0.003  # rad/√s
TURN_WALK = 0.0015  # more of it for each rad/s
TURN_NOISE = 0.1  # s/rad: fast turns make the field's heading noisier
BIAS_S = 10.0
# The field may differ from the reference by this share of its strength before it counts for less.
DEVIATION = 0.06
DISTURBED = 0.12
RECOVERY_S = 1.0
FIELD_S = 0.15
REFERENCE_S = 30.0
ADOPT_S = 20.0
GATE = 0.15
# Magnetometers are slow, and often lag the gyro by several samples.
MAX_LAG_S = 0.1
LAG_PRIOR = 5.0  # (rad/s)² of evidence that there is no lag
LAG_MEMORY = 1e4
# A reading that repeats while the field should have changed by a share of its strength.
HELD_S = 0.15  # a magnetometer at 10 Hz is held for less
STALE = 0.01
FROZEN_S = 2.0  # one at 1 Hz is held for less
FROZEN = 0.1  # several steps of the coarsest
# No field points exactly north, and no calibration is perfect.
FLOOR = 0.03  # rad


class MagneticHeading:
    """Estimates `offset`, the angle from the filter's world frame to true east-north-up."""

    def __init__(self, settings: Settings, counts: Counts) -> None:
        self.counts = counts
        self.offset = 0.0
        self.hard_iron = list(settings.hard_iron)
        self.soft_iron = list(settings.soft_iron)
        self.declination = settings.declination
        self.held = [0.0] * 3  # the last reading, and where it pointed when it was new
        self.held_at = [0.0] * 3
        self.held_s = self.strayed = 0.0
        self.variance = UNKNOWN
        self.field = [0.0] * 3
        self.swing = [0.0] * 3  # how the field would change with its lag
        self.last_swing = [0.0] * 3
        self.last_field = [0.0] * 3
        self.lag, self.lag_evidence = 0.0, LAG_PRIOR
        self.readings = 0
        self.silence = self.deviation = self.age = self.steady = self.turned = 0.0
        # The field's horizontal and vertical parts: now, as trusted, and as a rival to that.
        self.parts = [0.0] * 2
        self.reference = [0.0] * 2
        self.rival = [0.0] * 2
        self.known = False
        # For the smoother: the last update's mean field, its weight, and the variance gained.
        self.last = [0.0] * 5

    def retune(self, settings: Settings) -> None:
        """Take a new declination. Under a new calibration, north is found afresh."""
        if self.known:
            self.offset -= settings.declination - self.declination
        self.declination = settings.declination
        irons = list(settings.hard_iron), list(settings.soft_iron)
        if irons != (list(self.hard_iron), list(self.soft_iron)):
            self.hard_iron = irons[0]
            self.soft_iron = irons[1]
            self.known, self.variance, self.readings = False, UNKNOWN, 0
            self.age = self.deviation = 0.0
            self.field = [0.0] * 3
            self.swing = [0.0] * 3

    def add(self, sample: Sample, matrix: algebra.Vector, age: float) -> None:
        """Take a reading that is `age` seconds older than the attitude in `matrix`."""
        if not 0 < algebra.norm(sample.mag) < 1e12:
            return
        field = [0.0] * 3
        for i in range(3):
            field[i] = sample.mag[i] - self.hard_iron[i]
        algebra.transform(self.soft_iron, field, field)
        if self._is_stale(sample, field, matrix):
            return
        age += self.lag
        swing = [0.0] * 3
        algebra.add_cross(sample.rate, field, 1.0, swing)
        algebra.add_cross(sample.rate, swing, 0.5 * age * age, field)
        algebra.transform(matrix, field, field)
        algebra.transform(matrix, swing, swing)
        for i in range(3):
            self.field[i] += field[i] - age * swing[i]
            self.swing[i] += swing[i]
        self.readings += 1

    def update(self, dt: float, rate: float, gained: float, drift_variance: float) -> None:
        """Close a block in which the filter's yaw `gained` that much variance."""
        gained += (
            WALK * WALK + TURN_WALK * TURN_WALK * rate * rate + 2 * BIAS_S * drift_variance
        ) * dt
        self.variance = min(self.variance + gained, UNKNOWN)
        self.silence += dt
        self.held_s += dt
        self.last = [0.0, 0.0, 0.0, 0.0, gained]
        if self.readings == 0:
            if self.silence > ABSENT_S:
                self.counts["no_mag"] += 1
            return
        for i in range(3):
            self.last[i] = self.field[i] / self.readings
            self.swing[i] /= self.readings
        if self.known:
            self._learn_lag()
        algebra.copy(self.last, self.last_field, 3)
        algebra.copy(self.swing, self.last_swing, 3)
        self.field = [0.0] * 3
        self.swing = [0.0] * 3
        self.readings = 0
        span, self.silence = min(self.silence, ABSENT_S), 0.0
        level = math.hypot(self.last[0], self.last[1])
        if level <= 0.02 * abs(self.last[2]):
            return
        innovation = math.remainder(
            math.atan2(self.last[0], self.last[1]) - self.declination - self.offset, 2 * PI
        )
        if not self.known:
            self.parts = [level, self.last[2]]
            self.reference = [level, self.last[2]]
            self.offset += innovation
            self.known = True
            return
        trust = self._trust(level, self.last[2], rate, span)
        excess = innovation * innovation / (GATE * GATE + 9 * self.variance)
        weight = (
            trust
            * span
            / (NOISE * NOISE * (1 + TURN_NOISE * TURN_NOISE * rate * rate) * (1 + excess))
        )
        self.last[3] = weight
        self.variance = 1 / (1 / self.variance + weight)
        self.offset += self.variance * weight * innovation

    def total_variance(self) -> float:
        """Return the variance of the heading in rad²."""
        return self.variance + FLOOR * FLOOR

    def _is_stale(self, sample: Sample, field: algebra.Vector, matrix: algebra.Vector) -> bool:
        """Return whether a reading has been repeated for long, though the body has turned."""
        repeated = True
        for i in range(3):
            repeated = repeated and sample.mag[i] == self.held[i]
            self.held[i] = sample.mag[i]
        if not repeated:
            self.held_s = self.strayed = 0.0
        if self.held_s == 0:
            algebra.transform(matrix, field, self.held_at)
        if self.held_s < HELD_S:
            return False
        moved = [0.0] * 3
        algebra.transform(matrix, field, moved)
        for i in range(3):
            moved[i] -= self.held_at[i]
        self.strayed = max(self.strayed, algebra.norm(moved) / (algebra.norm(field) + 1e-300))
        if self.strayed > FROZEN and self.held_s > FROZEN_S:
            self.counts["frozen_mag"] += 1
        if self.strayed > STALE:
            self.silence = 0.0
        return self.strayed > STALE

    def _learn_lag(self) -> None:
        """Regress the field's change on its swing's. A slow disturbance is in neither."""
        strength = math.hypot(self.reference[0], self.reference[1])
        if abs(algebra.norm(self.last) / strength - 1) > DISTURBED:
            return
        shared = evidence = 0.0
        for i in range(3):
            change = (self.swing[i] - self.last_swing[i]) / strength
            shared += change * (self.last[i] - self.last_field[i]) / strength
            evidence += change * change
        self.lag_evidence = min(self.lag_evidence, LAG_MEMORY) + evidence
        self.lag = min(max(self.lag + shared / self.lag_evidence, -MAX_LAG_S), MAX_LAG_S)

    def _trust(self, level: float, vertical: float, rate: float, dt: float) -> float:
        """Return from 0 to 1 how like the Earth's field this one is, in strength and dip."""
        share = min(dt / FIELD_S, 1.0)
        self.parts[0] += share * (level - self.parts[0])
        self.parts[1] += share * (vertical - self.parts[1])
        now = _distance(self.parts, self.reference)
        self.deviation = max(min(now, 1.0), self.deviation * (1 - min(dt / RECOVERY_S, 1.0)))
        if now < DISTURBED or self.age < 1:
            self.age = min(self.age + dt, REFERENCE_S)
            _blend(self.reference, self.parts, dt / max(self.age, dt))
            self.steady = self.turned = 0.0
        else:
            self._try_rival(rate, dt)
        if self.deviation > DISTURBED:
            self.counts["mag_disturbed"] += 1
            return 0.0
        return 1 / (1 + (self.deviation / DEVIATION) * (self.deviation / DEVIATION))

    def _try_rival(self, rate: float, dt: float) -> None:
        """A field that stays the same while the body turns is the Earth's, where it is now.

        So is one that has far outlasted the reference.
        """
        if self.steady == 0 or _distance(self.parts, self.rival) > DISTURBED:
            self.steady = self.turned = 0.0
        self.steady += dt
        self.turned += rate * dt if rate > 0.05 else 0.0
        _blend(self.rival, self.parts, dt / self.steady)
        proven = self.steady > min(ADOPT_S, 2 * self.age) and self.turned > PI
        if proven or self.steady > ADOPT_S + 4 * self.age:
            algebra.copy(self.rival, self.reference, 2)
            self.age, self.deviation = self.steady, 0.0
            self.variance = min(self.variance + GATE * GATE, UNKNOWN)
            self.last[4] += GATE * GATE


def _distance(parts: algebra.Vector, reference: algebra.Vector) -> float:
    difference = math.hypot(parts[0] - reference[0], parts[1] - reference[1])
    return difference / math.hypot(reference[0], reference[1])


def _blend(mean: algebra.Vector, parts: algebra.Vector, share: float) -> None:
    for i in range(2):
        mean[i] += share * (parts[i] - mean[i])
