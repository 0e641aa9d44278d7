"""Sum a quarter of a second of samples into one increment, which serves every filter."""

import math

from runge_attitude.errors import Counts
from runge_attitude.intake.readings import Reading
from runge_attitude.intake.samples import MAX_VARIANCE, Sample
from runge_attitude.maths.geometry import NO_ROTATION, ZERO, ZERO_MATRIX, Quaternion, Vector3
from runge_attitude.settings import STANDARD_GRAVITY

G = STANDARD_GRAVITY
INCREMENT_S = 0.25  # errors change far more slowly than this, and a filter's step costs ten samples
SHOCK = 40.0  # m/s² between two samples: no smooth motion changes the force so fast
SHOCK_ANGLE = 0.001  # rad that the gyro may miss in each shock, and in each √s of free fall
VIBRATION_S = 1.0  # over which the vibration is averaged
FALL_S = 2.0  # weightless for longer than this, the sensor is not falling but lacks gravity
FALLING = 0.25  # of g, in one increment
LEAST_LOAD = 0.4  # the same over FALL_S: no vehicle flies a lower load factor for so long
LONGEST_S = 10.0  # of an increment: whatever the stamps say, a longer one has lost the tilt
IMPACT = 8 * G  # the velocity is not integrated through more than this


class Increment:
    """Vectors are in the IMU's axes at its start, and ΔR turns the later axes into those.

    It serves every filter, since the Jacobians correct it for that filter's IMU errors.
    """

    def __init__(self) -> None:
        self.dt = 0.0
        self.rotation = NO_ROTATION  # ΔR at the end, as a quaternion
        self.velocity = ZERO  # Δv = ∫ ΔR f dt
        self.mean_velocity = ZERO  # the mean of that integral over the time, less Δv / 2
        self.bias_jacobian = ZERO_MATRIX  # ∫ ΔR dt
        self.scale_jacobian = [ZERO_MATRIX] * 3  # ∫ ΔR ω[k] dt, for each axis k
        self.delay_jacobian = ZERO  # ∫ ΔR (ω × f) dt
        self.rate = ZERO  # the mean of the gyro's readings ω
        self.force = ZERO  # the mean of the accelerometer's readings f
        self.force_valid = False  # whether f is known, holds gravity, and may be integrated
        self.samples = self.shocks = 0  # that had a force; that were shocks
        self.latitude = math.inf  # in rad, if it is known
        self.gravity: float = G  # the normal gravity there
        self.earth_rate = ZERO  # what has been taken out of ω for the Earth's rotation

        self.angle_variance = 0.0  # rad² of rotation that the gyro may have missed
        self.velocity_variance = 0.0  # (m/s)² that shocks and clipping may have hidden
        # The variance of one reading about the smooth motion, and its mean over VIBRATION_S.
        self.force_variance = self.rate_variance = 0.0
        self.force_vibration = self.rate_vibration = 0.0
        self.dead_band = 0.0  # rad/s that the gyro may have hidden, as a standard deviation

        self.fields = 0  # how many magnetic fields were read
        self.field = ZERO  # the mean of ΔR m
        self.field_slope = self.field_curvature = ZERO  # its first two derivatives by a delay
        self.field_rotation = ZERO_MATRIX  # the mean of ΔR at those readings
        self.readings: list[Reading | None] = []  # of each aid, in the order of their table
        self.index = -1  # its place in the smoother's log

    def period(self) -> float:
        """Return the time between two forces."""
        return self.dt / max(self.samples, 1)


class Preintegrator:
    """Fills one increment after another. Vibration is read from second differences."""

    def __init__(self, counts: Counts) -> None:
        self.counts = counts
        self.increment = Increment()
        self._previous = Increment()
        self._matrix = ZERO_MATRIX  # ΔR
        self._force = self._rate = ZERO  # the last readings
        self._force_change = self._rate_change = ZERO  # from the readings before those
        self._readings = 0
        self._force_s = self._clipped_s = self._elapsed_s = 0.0
        self._load = self._load_s = self._weightless_s = 0.0

    def add(self, sample: Sample, step: Quaternion, dt: float, force_age: float) -> None:
        """Take a sample, and the quaternion of the rotation that leads to it."""
        increment = self.increment
        increment.rotation *= step
        self._matrix = increment.rotation.matrix()
        increment.dt += dt
        increment.angle_variance += sample.angle_variance
        increment.dead_band += sample.dead_band * dt
        turn = 2 * step.vector()
        increment.bias_jacobian += dt * self._matrix
        for k in range(3):
            increment.scale_jacobian[k] += turn[k] * self._matrix
        increment.rate += turn
        if sample.has_accel:
            self._add_force(sample, dt, force_age)

    def add_field(self, field: Vector3, rate: Vector3, age: float) -> None:
        """Take a calibrated magnetic field that is `age` seconds older than the last sample."""
        increment = self.increment
        slope = field.cross(rate)
        curvature = slope.cross(rate)
        increment.field_rotation += self._matrix
        increment.field += self._matrix * (field + age * (slope + 0.5 * age * curvature))
        increment.field_slope += self._matrix * (slope + age * curvature)
        increment.field_curvature += self._matrix * curvature
        increment.fields += 1

    def drop_fields(self) -> None:
        """Forget the fields of the increment that is being filled."""
        increment = self.increment
        increment.fields, increment.field_rotation = 0, ZERO_MATRIX
        increment.field = increment.field_slope = increment.field_curvature = ZERO

    def close(self, frozen: bool) -> Increment:
        """Return the increment, and begin the next. A `frozen` sensor has been named already."""
        increment, self.increment = self.increment, Increment()
        dt = increment.dt
        fill = dt / self._force_s if self._force_s > 0 else 0.0
        increment.rate /= dt
        increment.dead_band /= dt
        increment.angle_variance += MAX_VARIANCE if dt > LONGEST_S else 0.0
        increment.force *= fill / dt
        increment.velocity *= fill
        increment.delay_jacobian *= fill
        increment.mean_velocity = 0.5 * increment.velocity - fill / dt * increment.mean_velocity
        if increment.fields:
            increment.field /= increment.fields
            increment.field_slope /= increment.fields
            increment.field_curvature /= increment.fields
            increment.field_rotation /= increment.fields
        self._close_noise(increment)
        if increment.samples > 0:
            self._check_gravity(increment)
        elif not frozen:
            self.counts["no_accel"] += 1
        self._previous, self._force_s, self._clipped_s = increment, 0.0, 0.0
        return increment

    def _add_force(self, sample: Sample, dt: float, age: float) -> None:
        increment = self.increment
        force, rate = Vector3.read(sample.accel, 0), Vector3.read(sample.rate, 0)
        swept = self._matrix * rate.cross(force)
        self._force_s += dt
        self._clipped_s += dt * sample.clipped
        increment.samples += 1
        delta_v = (self._matrix * force - age * swept) * dt
        increment.velocity += delta_v
        increment.mean_velocity += delta_v * (increment.dt - 0.5 * dt)
        increment.delay_jacobian += swept * dt
        increment.force += force * dt
        force_change, rate_change = force - self._force, rate - self._rate
        force_variance = (force_change - self._force_change).square()
        rate_variance = (rate_change - self._rate_change).square()
        self._force, self._force_change = force, force_change
        self._rate, self._rate_change = rate, rate_change
        jump = force_change.square()
        self._readings += 1
        if self._readings < 3:
            return
        increment.rate_variance += rate_variance
        if jump > SHOCK * SHOCK:
            increment.shocks += 1
            increment.velocity_variance += jump * dt * dt
        else:
            increment.force_variance += min(force_variance, SHOCK * SHOCK)

    def _close_noise(self, increment: Increment) -> None:
        # A second difference of white noise has six times its variance, on each of three axes.
        increment.force_variance /= 18 * max(increment.samples, 1)
        increment.rate_variance /= 18 * max(increment.samples, 1)
        # What is clipped is about half as large as the vibration, and all on one side.
        increment.velocity_variance += (0.75 * increment.force_variance + 1.0) * self._clipped_s**2
        self._elapsed_s += increment.dt
        share = min(increment.dt / min(self._elapsed_s, VIBRATION_S), 1.0)
        if increment.shocks:
            self.counts["shock"] += increment.shocks
            increment.angle_variance += increment.shocks * SHOCK_ANGLE**2
            share = 0.0
        force, rate = self._previous.force_vibration, self._previous.rate_vibration
        increment.force_vibration = force + share * (increment.force_variance - force)
        increment.rate_vibration = rate + share * (increment.rate_variance - rate)

    def _check_gravity(self, increment: Increment) -> None:
        dt = increment.dt
        size = increment.velocity.norm() / dt
        if size > IMPACT:
            return
        self._load_s = min(self._load_s + dt, FALL_S)
        self._load += min(dt / self._load_s, 1.0) * (size / G - self._load)
        weightless: bool = size < FALLING * G or self._load < LEAST_LOAD
        # The first weightless increment is still integrated, so that a toss is followed.
        increment.force_valid = self._load > LEAST_LOAD and not (
            weightless and self._weightless_s > 0
        )
        self._weightless_s = self._weightless_s + dt if weightless else 0.0
        if self._weightless_s > FALL_S:
            self.counts["no_gravity"] += 1
        elif weightless and self._load > LEAST_LOAD:
            self.counts["free_fall"] += 1
            increment.angle_variance += dt * SHOCK_ANGLE**2
