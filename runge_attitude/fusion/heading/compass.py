"""North from the magnetic field."""

import math

from runge_attitude.errors import Counts
from runge_attitude.fusion.aids.heading import add_azimuth
from runge_attitude.fusion.consistency import RateRegression
from runge_attitude.fusion.heading.iron import HardIron
from runge_attitude.fusion.heading.reference import ANGLE, COMPASS_PRIORITY, DRIFT_RATE, Reference
from runge_attitude.fusion.measurement import Innovation, Measurement, form_innovation
from runge_attitude.fusion.mechanisation import Mechanisation, State
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.tuning import fitted
from runge_attitude.intake.readings import Reading
from runge_attitude.intake.samples import MAX_VARIANCE
from runge_attitude.maths.geometry import ZERO, Matrix3, Vector3
from runge_attitude.settings import Settings

MAGNETIC_FLOOR = 0.03  # rad: no field points exactly north, and no calibration is perfect
LEAST_HORIZONTAL = 0.02  # of the vertical part: a field with less has no direction
DISTURBED = 0.12  # the share of its strength by which a field is off the Earth's
UNEVEN = 0.033  # the same, at which it counts half
SWUNG = 0.15  # rad by which a disturbance that is not noticed may turn the field
RECOVERY_S = 1.0  # within which a disturbance, or a drift about an axis that has tilted, fades
LONGEST_SPAN_S = 1.0  # that one reading stands for
LEAST_TURN_RATE = 0.05  # rad/s: anything slower may be a bias
EARTH_FIELD_S = 30.0  # over which the Earth's field is averaged
ADOPT_S = 20.0  # longer than it takes to pass a magnet
DRIFT_S = 600.0  # for which a bias stays
TILTING_S = 4.0  # over which the axis that is up is averaged, and the innovation
IRON_GATE = 10.0  # χ² by which a newly learnt offset must move north to reset it
# Magnetometers are slow, and often lag the gyro by several samples.
MAX_LAG_S = 0.1
LAG_PRIOR = 2.0  # (rad/s)² of evidence that there is no lag
LAG_MEMORY = 4e3  # (rad/s)²: about a minute of fast turns


class MagneticHeading(Measurement):
    """The horizontal part of the field points to magnetic north."""

    def __init__(self, declination: float) -> None:
        Measurement.__init__(self, 1.0, False)
        self.declination = declination

    def linearise(self, state: State, reading: Reading, out: Innovation) -> None:
        """π/2 - declination = ψ + the azimuth of R m."""
        field = state.rotation * Vector3.read(reading.values, 0)
        add_azimuth(state, field, 0.5 * math.pi - self.declination, reading.variances[0], out)


class EarthField:
    """Learns the horizontal and the vertical part of the undisturbed field, to judge others by.

    Attributes:
        age_s: for how long it has been seen.
        candidate_s: the same for a field that differs from it, and may replace it.
    """

    def __init__(self) -> None:
        self.parts = self._candidate = ZERO  # see `_parts`
        self.age_s = self.candidate_s = self.deviation = self._turned = 0.0

    def set(self, field: Vector3) -> None:
        """Take a field in the navigation frame for the Earth's."""
        self.parts = _parts(field)

    def add(self, field: Vector3, rate: float, dt: float) -> bool:
        """Set `deviation` from a field. Return whether the candidate has just been adopted.

        A field that stays the same while the body turns is the Earth's, where it is now. So is one
        that has far outlasted the other.
        """
        parts = _parts(field)
        deviation = _deviation(parts, self.parts)
        self.deviation = max(min(deviation, 1.0), self.deviation * (1 - dt / RECOVERY_S))
        if deviation < DISTURBED or self.age_s < 1:
            self.age_s, self.candidate_s = min(self.age_s + dt, EARTH_FIELD_S), 0.0
            self.parts += dt / max(self.age_s, dt) * (parts - self.parts)
            return False
        if self.candidate_s == 0 or _deviation(parts, self._candidate) > DISTURBED:
            self.candidate_s = self._turned = 0.0
        self.candidate_s += dt
        self._turned += rate * dt if rate > LEAST_TURN_RATE else 0.0
        self._candidate += dt / self.candidate_s * (parts - self._candidate)
        proven: bool = self.candidate_s > min(ADOPT_S, 2 * self.age_s) and self._turned > math.pi
        if proven or self.candidate_s > ADOPT_S + 4 * self.age_s:
            self.parts, self.age_s, self.deviation = self._candidate, self.candidate_s, 0.0
            return True
        return False


class Compass(Reference):
    """Trusts a field as far as its strength and its dip are the Earth's."""

    def __init__(self, settings: Settings, counts: Counts) -> None:
        Reference.__init__(self, "magnetometer", COMPASS_PRIORITY, "heading_conflict")
        self.counts = counts
        self.measurement = MagneticHeading(settings.declination)
        self.iron, self.turns = HardIron(any(settings.hard_iron)), RateRegression(3.0)
        self._learns_iron: bool = settings.learn_hard_iron
        self._noise: float = fitted.numbers()["compass.noise"]
        self._walk: float = fitted.numbers()["compass.walk"]
        self._turn_walk: float = fitted.numbers()["compass.turn_walk"]
        self._earth, self._state, self._reading = EarthField(), State(), Reading()
        self._last_field = self._last_by_lag = ZERO  # R m, and its derivative by the lag
        self._up = ZERO  # in the IMU's axes, averaged
        self._applied_iron = ZERO  # for which north was last put right
        self._lag, self._lag_evidence = 0.0, LAG_PRIOR
        self._silence_s = self._mean_innovation = self._yaw_noise = self._iron_variance = 0.0
        self.forget()

    def forget(self) -> None:
        """Find north afresh."""
        self.known = False
        self.filter.reset_angle(self.filter.angle, MAX_VARIANCE)
        self.filter.reset_drift(1.0)
        self._earth.age_s = self._earth.deviation = self._mean_innovation = 0.0
        self.iron.forget()
        self._applied_iron = ZERO

    def start(self, field: Vector3, matrix: Matrix3) -> bool:
        """Take a first field, at an attitude, as north. Return whether it has a horizontal part."""
        turned = matrix * field
        self._earth.set(turned)
        self.known = _has_direction(turned)
        if self.known:
            self._measure(turned, matrix)
            self.filter.angle += self.filter.innovation(self.measured, 0.0)
            self.report()
        return self.known

    def follow(self, increment: Increment, predictor: Mechanisation, bias_variance: float) -> None:
        """Fuse the field. The bank knows the bias about the vertical to `bias_variance`."""
        self._predict(increment, predictor, bias_variance)
        self._silence_s += increment.dt
        self.weight = 0.0
        if increment.fields > 0 and increment.field.norm() > 0:
            span, self._silence_s = min(self._silence_s, LONGEST_SPAN_S), 0.0
            self._read(increment, predictor, span)
        self.report()

    def report(self) -> None:
        """Set `angle`, and a variance that covers the field as far as that may be the Earth's."""
        earth = self._earth
        share = earth.candidate_s / (earth.candidate_s + earth.age_s) if earth.candidate_s else 1.0
        self.angle, self.floor = self.filter.angle, MAGNETIC_FLOOR**2 + self._iron_variance
        variance = self.filter.variance() + self.floor + share * self._mean_innovation**2
        self.variance = min(variance, MAX_VARIANCE)

    def _read(self, increment: Increment, predictor: Mechanisation, span: float) -> None:
        """Take the lag and the hard iron out of an increment's field, and fuse it."""
        # The iron turns with the body, so a lag does not change its part of the field.
        turning = increment.field_rotation * self.iron.offset.cross(increment.rate)
        slope = increment.field_slope - turning
        by_lag = slope + self._lag * increment.field_curvature
        to_navigation = predictor.matrix * predictor.to_end
        field = to_navigation * (increment.field + 0.5 * self._lag * (slope + by_lag))
        if self._learns_iron:
            rotation = to_navigation * increment.field_rotation
            self._learn_iron(field, rotation, predictor, span)
            field -= rotation * self.iron.offset
        if not self.known:
            self.start(predictor.matrix.T * field, predictor.matrix)
        if self.known and _has_direction(field):
            self._learn_lag(field, to_navigation * by_lag)
            self._update(field, predictor, span)

    def _measure(self, field: Vector3, matrix: Matrix3) -> None:
        self._state.rotation = matrix
        (matrix.T * field).write(self._reading.values, 0)
        self.measure(form_innovation(self.measurement, self._state, self._reading))

    def _update(self, field: Vector3, predictor: Mechanisation, span: float) -> None:
        earth, before, age = self._earth, self.measured, predictor.state.age
        self._measure(field, predictor.matrix)
        innovation = self.filter.innovation(self.measured, age)
        self._mean_innovation += min(span / TILTING_S, 1.0) * (innovation - self._mean_innovation)
        noise = self._noise**2 / span
        noise *= 1 + innovation**2 / (SWUNG * SWUNG + 9 * self.filter.variance())
        if earth.add(field, predictor.state.rate.norm(), span):
            self._add_angle_noise(SWUNG * SWUNG)
        if earth.deviation > DISTURBED:
            self.counts["mag_disturbed"] += 1
            return
        self.weight = 1 / (noise * (1 + (earth.deviation / UNEVEN) ** 2))
        self.filter.update(innovation, 1 / self.weight)
        if earth.age_s > span:
            gyro = self._up.dot(predictor.state.rate)
            turn = math.remainder(self.measured - before, math.tau)
            self.turns.add(gyro + turn / span, gyro, span)

    def _learn_iron(
        self, field: Vector3, rotation: Matrix3, predictor: Mechanisation, span: float
    ) -> None:
        """If this iron has always been there, the Earth's field and north were learnt wrong."""
        iron = self.iron
        iron.update(field, rotation, predictor.state.rate.norm(), self._yaw_noise, span)
        self._yaw_noise, self._iron_variance = 0.0, iron.heading_variance(predictor.matrix)
        if self._iron_variance < SWUNG * SWUNG and iron.recent.weight < 0.01:
            iron.observed = True
        always: bool = iron.lasting.weight > 0.9 or (iron.recent.weight > 0.9 and not iron.observed)
        matters: bool = (iron.offset - self._applied_iron).norm() > UNEVEN * iron.field.norm()
        if self.known and always and matters and not iron.changed:
            self._applied_iron = iron.offset
            self._earth.set(iron.field)
            north = math.atan2(iron.field.x, iron.field.y) - self.measurement.declination
            square = self.filter.innovation(north, 0.0) ** 2
            self._add_angle_noise(max(square - IRON_GATE * self._iron_variance, 0.0))
            self.filter.kalman.add_noise(DRIFT_RATE, self.filter.drift_rate**2)

    def _add_angle_noise(self, variance: float) -> None:
        self.filter.kalman.add_noise(ANGLE, variance)
        self.angle_noise += variance

    def _predict(self, increment: Increment, predictor: Mechanisation, variance: float) -> None:
        """The drift is a Gauss-Markov process whose `variance` is that of the bank's bias.

        It lasts while the same axis stays up, and shrinks as the bank learns.
        """
        dt, kalman, drift = increment.dt, self.filter.kalman, self.filter.drift_rate
        share = min(dt / min(self._earth.age_s + dt, TILTING_S), 1.0)
        self._up += share * (predictor.matrix.z - self._up)
        # A clean field that runs away says that the bank has taken a turn for bias.
        runaway = max(self._mean_innovation**2 - SWUNG * SWUNG, 0.0) / TILTING_S**2
        runaway *= self.weight > 0
        variance = max(variance, runaway)
        decay = math.exp(-dt * ((1 - self._up.square()) / RECOVERY_S + 1 / DRIFT_S))
        drift_noise = (1 - decay * decay) * variance + runaway * dt / EARTH_FIELD_S
        decay *= min(variance / (kalman.variance(DRIFT_RATE) + drift * drift / 25), 1.0) ** 0.5
        rate = predictor.state.rate.norm()
        noise = (self._walk**2 + (self._turn_walk * rate) ** 2) * dt + increment.angle_variance
        before = kalman.variance(ANGLE)
        self.filter.predict(dt, noise, decay, drift_noise)
        # The iron's filter and the smoother have no drift, so they take it for noise.
        self.angle_noise = max(kalman.variance(ANGLE) - before, noise)
        self.angle_noise += EARTH_FIELD_S * self.filter.drift_rate**2 * dt
        self._yaw_noise += self.angle_noise

    def _learn_lag(self, field: Vector3, by_lag: Vector3) -> None:
        """Regress the field's change on that derivative's. A slow disturbance is in neither."""
        strength = self._earth.parts.norm()
        change = (by_lag - self._last_by_lag) / strength
        product = -change.dot(field - self._last_field) / strength
        self._last_field, self._last_by_lag = field, by_lag
        if self._earth.age_s > 0 and abs(field.norm() / strength - 1) < DISTURBED:
            self._lag_evidence = min(self._lag_evidence, LAG_MEMORY) + change.square()
            self._lag = min(max(self._lag + product / self._lag_evidence, -MAX_LAG_S), MAX_LAG_S)


def _has_direction(field: Vector3) -> bool:
    return math.hypot(field.x, field.y) > LEAST_HORIZONTAL * abs(field.z)


def _parts(field: Vector3) -> Vector3:
    """Return a field of the navigation frame, turned about the vertical to point along x."""
    return Vector3(math.hypot(field.x, field.y), 0.0, field.z)


def _deviation(parts: Vector3, usual: Vector3) -> float:
    return (parts - usual).norm() / usual.norm()
