"""The magnetometer's readings: calibrated, and withheld while the sensor has hung."""

from runge_attitude.errors import Counts
from runge_attitude.intake.samples import Sample
from runge_attitude.maths.geometry import ZERO, ZERO_MATRIX, Matrix3, Quaternion, Vector3
from runge_attitude.settings import Settings

# A reading may repeat for so long, or until the field should have changed by a share of itself.
REPEATED_S = 0.3  # a magnetometer at 10 Hz is held for less
STALE_SHARE = 0.01
FROZEN_S = 2.0  # one at 1 Hz is held for less
FROZEN_SHARE = 0.1  # several steps of the coarsest


class Magnetometer:
    """`read` leaves a reading in `field`, less the `stored_iron` that an earlier run learnt."""

    def __init__(self, settings: Settings, counts: Counts) -> None:
        self.counts = counts
        self.field = self.stored_iron = self._hard_iron = ZERO
        self._soft_iron = ZERO_MATRIX
        self._last = ZERO  # the last reading
        self._first_direction = ZERO  # where that pointed when it was new
        self._repeated_s = self._strayed = self._silence_s = 0.0
        self.calibrate(settings)

    def calibrate(self, settings: Settings) -> None:
        """Take the hard and the soft iron."""
        self._hard_iron = Vector3.of(settings.hard_iron)
        self._soft_iron = Matrix3.of([settings.soft_iron[k : k + 3] for k in (0, 3, 6)])

    def wait(self, dt: float) -> None:
        """Let an increment pass, and name a long silence."""
        self._silence_s += dt
        self._repeated_s += dt
        if self._silence_s > 0.5 * FROZEN_S + dt:
            self.counts["no_mag"] += 1

    def read(self, sample: Sample, attitude: Quaternion) -> bool:
        """Return whether a sample has a field, and not one repeated while the body has turned."""
        reading = Vector3.read(sample.mag, 0)
        field = self._soft_iron * (reading - self._hard_iron)
        if not (sample.has_mag and 0 < reading.norm() < 1e12 and field.norm() < 1e24):
            return False
        repeated: bool = (reading - self._last).square() == 0
        self._silence_s, self._last = 0.0, reading
        self.field = field - self.stored_iron
        if not repeated:
            self._repeated_s = self._strayed = 0.0
            return True
        pointing = attitude.matrix() * self.field
        if self._strayed == 0:
            self._first_direction = pointing
        strayed = (pointing - self._first_direction).norm() / (self.field.norm() + 1e-300)
        self._strayed = max(self._strayed, strayed, 1e-300)
        if self._strayed > FROZEN_SHARE and self._repeated_s > FROZEN_S:
            self.counts["frozen_mag"] += 1
        return self._repeated_s < REPEATED_S or self._strayed < STALE_SHARE
