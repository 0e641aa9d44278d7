"""Heading from the magnetic field, as one angle about the vertical: it cannot tilt the estimate."""

import math

from runge_attitude.faults import Counts
from runge_attitude.fusion.block import Block
from runge_attitude.fusion.floors import MAGNETIC_FLOOR
from runge_attitude.fusion.numbers import Numbers
from runge_attitude.fusion.reckoning import Reckoning
from runge_attitude.intake.samples import MAX_DOUBT
from runge_attitude.maths import algebra
from runge_attitude.maths.algebra import Vector
from runge_attitude.settings import Settings

DISTURBED = 0.12  # the share of its strength by which a field is off the reference
RECOVERY_S = 1.0
REFERENCE_S = 30.0
ADOPT_S = 20.0
DRIFT_S = 600.0  # for which a bias stays
TIPPING_S = 4.0  # over which the axis that is up is averaged
SWUNG = 0.15  # rad by which a disturbance that is not noticed may turn the field
# Magnetometers are slow, and often lag the gyro by several samples.
MAX_LAG_S = 0.1
LAG_PRIOR = 2.0  # (rad/s)² of evidence that there is no lag
LAG_MEMORY = 4e3


class Compass:
    """A filter of `offset`, the angle from the guide's world frame to the true one, and its rate.

    Attributes:
        field: the last block's mean, in the IMU's axes at its end.
        weight: what that counted for, in 1/rad².
        gained: the variance that the offset gained in that block.
    """

    def __init__(self, settings: Settings, numbers: Numbers, counts: Counts) -> None:
        self.numbers, self.counts = numbers, counts
        self.declination: float = settings.declination
        self.field = [0.0] * 3
        self.offset = self.weight = self.gained = self.variance = 0.0
        self.known = False
        self._drift = self._drift_variance = self._shared = 0.0
        self._swing = [0.0] * 3  # how the field would change with its lag
        self._up = [0.0] * 3  # in the IMU's axes, averaged
        self._last = [0.0] * 6  # both, in the world
        self._lag, self._lag_evidence = 0.0, LAG_PRIOR
        self._silence = self._deviation = self._age = self._steady = self._turned = 0.0
        # The field's level and vertical parts: as trusted, and as a rival to that.
        self._reference = [0.0] * 2
        self._rival = [0.0] * 2
        self.forget()

    def forget(self) -> None:
        """Find north afresh."""
        self.known, self.variance = False, MAX_DOUBT
        self._age = self._deviation = self._drift = self._shared = 0.0
        self._drift_variance = 1.0

    def look(self, block: Block, guide: Reckoning) -> None:
        """Take the field of a block that the guide has advanced over."""
        for i in range(3):
            self._swing[i] = block.field[3 + i] + self._lag * block.field[6 + i]
            self.field[i] = block.field[i] + 0.5 * self._lag * (block.field[3 + i] + self._swing[i])
        algebra.transform(guide.start, self.field, self.field)
        algebra.transform_back(guide.matrix, self.field, self.field)
        algebra.transform(guide.start, self._swing, self._swing)

    def meet(self, field: Vector) -> bool:
        """Take a first field, in the world, as north. Return whether it has a level part."""
        self._reference = [math.hypot(field[0], field[1]), field[2]]
        self.known = self._reference[0] > 0.02 * abs(field[2])
        if self.known:
            self.offset += self._miss(field)
        return self.known

    def update(self, block: Block, guide: Reckoning, drift_variance: float) -> None:
        """Fuse the field. The lanes know the bias about the vertical to `drift_variance`."""
        n, dt, rate = self.numbers, block.dt, algebra.norm(guide.mean.rate)
        self._predict(block, guide, drift_variance)
        self._silence += dt
        self.weight = 0.0
        field = [0.0] * 3
        algebra.transform(guide.matrix, self.field, field)
        parts = [math.hypot(field[0], field[1]), field[2]]
        if (
            block.fields == 0
            or parts[0] <= 0.02 * abs(parts[1])
            or not (self.known or self.meet(field))
        ):
            return
        self._learn_lag(field)
        span, self._silence = min(self._silence, RECOVERY_S), 0.0
        miss = self._miss(field) + 0.5 * dt * self._drift
        noise = n.field_noise**2 * (1 + (n.field_turn_noise * rate) ** 2) / span
        noise *= 1 + miss * miss / (SWUNG * SWUNG + 9 * self.variance)
        self.weight = self._trust(parts, rate, span) / noise
        gain = self.weight / (1 + self.weight * self.variance)
        self.offset += gain * self.variance * miss
        self._drift += gain * self._shared * miss
        self._drift_variance -= gain * self._shared * self._shared
        self._shared *= 1 - gain * self.variance
        self.variance *= 1 - gain * self.variance

    def total_variance(self) -> float:
        """Return the variance of the heading in rad²."""
        return self.variance + MAGNETIC_FLOOR * MAGNETIC_FLOOR

    def _miss(self, field: Vector) -> float:
        north = math.atan2(field[0], field[1]) - self.declination
        return math.remainder(north - self.offset, math.tau)

    def _predict(self, block: Block, guide: Reckoning, drift_variance: float) -> None:
        """The drift lasts while the same axis stays up, and until the lanes learn the bias."""
        n, dt, rate = self.numbers, block.dt, algebra.norm(guide.mean.rate)
        for i in range(3):
            self._up[i] += min(dt / min(self._age + dt, TIPPING_S), 1.0) * (
                guide.matrix[6 + i] - self._up[i]
            )
        kept = math.exp(-dt * ((1 - algebra.dot(self._up, self._up)) / RECOVERY_S + 1 / DRIFT_S))
        self._drift_variance = (
            kept * kept * self._drift_variance + (1 - kept * kept) * drift_variance
        )
        learnt = min(drift_variance / (self._drift_variance + self._drift**2 / 25), 1.0)
        self._drift_variance *= learnt
        kept *= learnt**0.5
        self._drift, self._shared = kept * self._drift, kept * self._shared
        self.offset += self._drift * dt
        self.gained = (n.field_walk**2 + (n.field_turn_walk * rate) ** 2) * dt + block.doubt
        drifted = (2 * self._shared + self._drift_variance * dt) * dt
        self.variance = min(self.variance + self.gained + drifted, MAX_DOUBT)
        self._shared += self._drift_variance * dt
        self._shared = min(self._shared, (self.variance * self._drift_variance) ** 0.5)
        self.gained += max(drifted, 0.0) + REFERENCE_S * self._drift**2 * dt

    def _learn_lag(self, field: Vector) -> None:
        """Regress the field's change on its swing's. A slow disturbance is in neither."""
        strength = math.hypot(self._reference[0], self._reference[1])
        shared = evidence = 0.0
        for i in range(3):
            change = (self._swing[i] - self._last[3 + i]) / strength
            shared -= change * (field[i] - self._last[i]) / strength
            evidence += change * change
            self._last[i], self._last[3 + i] = field[i], self._swing[i]
        if self._age > 0 and abs(algebra.norm(field) / strength - 1) < DISTURBED:
            self._lag_evidence = min(self._lag_evidence, LAG_MEMORY) + evidence
            self._lag = min(max(self._lag + shared / self._lag_evidence, -MAX_LAG_S), MAX_LAG_S)

    def _trust(self, parts: Vector, rate: float, dt: float) -> float:
        """Return from 0 to 1 how like the Earth's field this one is, in strength and dip."""
        now = _distance(parts, self._reference)
        self._deviation = max(min(now, 1.0), self._deviation * (1 - dt / RECOVERY_S))
        if now < DISTURBED or self._age < 1:
            self._age = min(self._age + dt, REFERENCE_S)
            _approach(self._reference, parts, dt / max(self._age, dt))
            self._steady = self._turned = 0.0
        else:
            self._try_rival(parts, rate, dt)
        if self._deviation > DISTURBED:
            self.counts["mag_disturbed"] += 1
            return 0.0
        return 1 / (1 + (self._deviation / self.numbers.field_deviation) ** 2)

    def _try_rival(self, parts: Vector, rate: float, dt: float) -> None:
        """A field that stays the same while the body turns is the Earth's, where it is now.

        So is one that has far outlasted the reference.
        """
        if self._steady == 0 or _distance(parts, self._rival) > DISTURBED:
            self._steady = self._turned = 0.0
        self._steady += dt
        self._turned += rate * dt if rate > 0.05 else 0.0
        _approach(self._rival, parts, dt / self._steady)
        proven = self._steady > min(ADOPT_S, 2 * self._age) and self._turned > math.pi
        if proven or self._steady > ADOPT_S + 4 * self._age:
            algebra.copy(self._rival, self._reference, 2)
            self._age, self._deviation = self._steady, 0.0
            self.variance = min(self.variance + SWUNG * SWUNG, MAX_DOUBT)
            self.gained += SWUNG * SWUNG


def _distance(parts: Vector, reference: Vector) -> float:
    difference = math.hypot(parts[0] - reference[0], parts[1] - reference[1])
    return difference / math.hypot(reference[0], reference[1])


def _approach(mean: Vector, parts: Vector, share: float) -> None:
    for i in range(2):
        mean[i] += share * (parts[i] - mean[i])
