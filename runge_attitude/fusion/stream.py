"""Turn the strapdown attitude of each settled sample into attitude, covariance and bias."""

import math
from math import dist

from runge_attitude.errors import Counts
from runge_attitude.fusion import frames
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.fusion.alignment import level_attitude, shows_gravity
from runge_attitude.fusion.bank.prior import Prior
from runge_attitude.fusion.heading.magnetometer import Magnetometer
from runge_attitude.fusion.heading.selection import REVISE_S
from runge_attitude.fusion.models.imu import resolves_earth_rate
from runge_attitude.fusion.navigator import Navigator, Observer
from runge_attitude.fusion.output import SLEW, Output, delay_covariance
from runge_attitude.fusion.preintegration import INCREMENT_S, G, Preintegrator
from runge_attitude.fusion.states import GYRO_SCALE
from runge_attitude.intake.readings import ReadingQueue
from runge_attitude.intake.samples import MAX_VARIANCE, Sample
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.geometry import (
    NO_ROTATION,
    ZERO,
    ZERO_MATRIX,
    Matrix3,
    Quaternion,
    Vector3,
)
from runge_attitude.maths.marks import for_python
from runge_attitude.settings import Settings

EQUATOR_G, POLAR_EXCESS_G = 9.7803, 0.0519  # m/s², at sea level
FIELD_WAIT_S = 1.1  # for the first reading of a magnetometer at 1 Hz
RESET_ANGLE = 0.35  # rad, 20°: a larger correction would leave the output wrong for seconds


class Fusion:
    """Between increments the attitude follows the strapdown one. Unaided, it is that exactly.

    Attributes:
        attitude: the IMU's, in the output predictor's frame. `output` expresses it for the user.
        live_output: does the same for the newest sample, which is `lag_s` ahead.
        queues: of each aid's readings, in the order of their table.
        resets: how often the output has leapt to the estimate.
        smooth: whether a smoother observes it, and will correct the rows.
        wanted_yaw: what `set_heading` has asked for, until it has been applied.
    """

    def __init__(self, settings: Settings, counts: Counts, observer: Observer | None) -> None:
        self.settings, self.counts = settings, counts
        self.aided: bool = settings.aiding != "none"
        self.smooth: bool = observer is not None
        self._observer: Observer = observer or Observer()
        self.attitude = NO_ROTATION
        self.bias = ZERO
        self.output, self.live_output = Output(settings), Output(settings)
        self._outputs: list[Output] = [self.output, self.live_output]
        self.prior = Prior()
        self.queues: list[ReadingQueue] = [
            ReadingQueue(aid.units, aid.limits, aid.nan_is_fault, aid.fault_names, counts)
            for aid in AIDS
        ]
        self.wanted_yaw: float | None = None
        self.wanted_variance = self.lag_s = 0.0
        self.resets = 0
        self.navigator = Navigator(settings, self._observer, counts)
        self._preintegrator = Preintegrator(counts)
        self.magnetometer = Magnetometer(settings, counts)
        self._last = Sample()
        self._magnetic: bool = settings.aiding == "magnetic"
        self._latitude = math.inf  # in degrees
        self._earth_rate = ZERO
        if settings.latitude_deg is not None:
            self._locate(settings.latitude_deg)
        self._follows_fixes: bool = settings.latitude_deg is None and resolves_earth_rate(settings)
        self._gyro_noise: float = settings.gyro_noise
        self._bias_sigma: float = settings.gyro_bias_sigma
        self._fixed_bias = Vector3.of(settings.gyro_bias)
        self._origin = NO_ROTATION  # unaided, the rotation that precedes the strapdown attitude
        self._strapdown = NO_ROTATION
        self._elapsed_s = self._missed_variance = 0.0
        self._offset = self._offset_variance = 0.0  # of the heading from north, by `set_heading`
        self._learnt_bias, self._scale, self._scale_square = ZERO, ZERO_MATRIX, 0.0  # b_g and M_g
        self._has_north = False
        self._has_heading = False  # whether the user has given one
        self._row = -1

    def start(self, sample: Sample, strapdown: Quaternion, settled: bool) -> None:
        """Begin afresh at a sample, which may be a stand-in until the first has `settled`."""
        self.attitude = Quaternion.of(frames.initial_attitude(self.settings))
        levelled: bool = self.settings.initial_attitude is not None
        accel = Vector3.read(sample.accel, 0)
        if self.aided and not levelled and sample.has_accel and shows_gravity(accel):
            self._level(accel)
            levelled = True
        self._strapdown, self._origin = strapdown, self.attitude * strapdown.conjugate()
        if self._elapsed_s > 0:
            self.navigator = Navigator(self.settings, self._observer, self.counts)
            self._preintegrator = Preintegrator(self.counts)
            self.prior = Prior()
        navigator, heading = self.navigator, self.navigator.heading
        navigator.start(self.attitude, levelled, self.prior)
        heading.compass.forget()
        self._offset = self._offset_variance = 0.0
        self._elapsed_s = self._missed_variance = 0.0
        self._has_heading = self.settings.initial_attitude is not None
        self._last = sample
        if settled:
            self._row += 1
            self._observer.restart(self._row, navigator)
        if self._magnetic and self.magnetometer.read(sample, self.attitude):
            self._start_compass()
        heading.reference_expected = heading.finds_north and self._latitude < math.inf
        heading.reference_expected = heading.reference_expected and not self._has_heading
        for outside in heading.outside:
            queue: ReadingQueue = self.queues[outside.channel.index]
            heading.reference_expected = heading.reference_expected or queue.has_due(sample)
        heading.choose(0.0)
        self._has_north = heading.is_referenced()
        self._apply_pending()
        if self.wanted_yaw is not None:
            self.turn_to_wanted(self.attitude)

    def step(self, sample: Sample, integrated: Vector, ages: Vector) -> None:
        """Move on to a sample and its strapdown attitude. Its force and field are `ages` older."""
        dt, strapdown = sample.dt * (sample.lost + 1), Quaternion.read(integrated, 0)
        self._elapsed_s += dt
        if not self.aided:
            self._step_unaided(sample, strapdown, dt)
            return
        increment = self._preintegrator.increment
        # An accelerometer may have a slow topic of its own. A gap falls between two increments.
        wanted_s = 0.999 * INCREMENT_S * (1 if increment.samples else 2)
        if increment.dt >= wanted_s or (sample.gap > 0 and increment.dt > 0):
            self._close_increment()
        step = self._strapdown.conjugate() * strapdown
        if sample.held:  # The attitude stands still, as if the gyro had read its bias.
            step = Quaternion.exp(dt * self._learnt_bias)
        self._strapdown = strapdown
        if self._latitude < math.inf:
            step = step.turned_in_world(-dt * self._earth_rate_in_body())
        self.attitude = self.advance(self.attitude, step, dt)
        if 4 * step.vector().square() * self._scale_square > (0.1 * SLEW * dt) ** 2:
            # In a fast turn, what is taken out for the gyro's scale is a large correction too.
            self.output.defer(Quaternion.exp(self.attitude.matrix() * (self._scale * step.log())))
        self._preintegrator.add(sample, step, dt, ages[0])
        if self._magnetic and self.magnetometer.read(sample, self.attitude):
            rate = Vector3.read(sample.rate, 0)
            self._preintegrator.add_field(self.magnetometer.field, rate, ages[1])
            if not self.navigator.heading.compass.known:
                self._start_compass()
                self._follow_estimate()
        if sample.angle_variance > 0:
            self._report()
        if self.output.is_pending:
            self.output.slew(
                min(dt, (sample.sampled - self._last.sampled) / 1e9)
                if sample.run == self._last.run
                else dt
            )
            self.output.refresh()
        self._last = sample
        self._row += 1

    def awaits_field(self) -> bool:
        """Return whether a first field may still be on its way, and would turn the heading."""
        waits: bool = self._magnetic and self._elapsed_s < FIELD_WAIT_S and not self.smooth
        return waits and not self.navigator.heading.is_referenced()

    def write_row(self, sample: Sample, quaternion: Vector, covariance: Vector) -> None:
        """Write the last attitude, as given out or as the smoother takes it, and its covariance."""
        attitude, output = self.attitude, self.output
        given = attitude if self.smooth else output.express(attitude)
        self.covariance(output, attitude, Vector3.read(sample.rate, 0)).write(covariance, 0)
        given.write(quaternion, 0)

    def covariance(self, output: Output, attitude: Quaternion, rate: Vector3) -> Matrix3:
        """Return an output's covariance, for an attitude of the predictor's and its rate."""
        if not self.aided:
            return output.covariance
        return output.covariance + delay_covariance(output.rotation * attitude, rate)

    def advance(self, attitude: Quaternion, step: Quaternion, dt: float) -> Quaternion:
        """Return an attitude turned by the step of one sample, less the gyro's errors."""
        half = self._scale * step.vector() - 0.5 * dt * self._learnt_bias
        # Half of the correction goes before the step and half after, to first order.
        v, w = step.vector() + step.w * half, step.w - step.vector().dot(half)
        return (attitude * Quaternion(v.x, v.y, v.z, w)).normalised()

    def turn_to_wanted(self, attitude: Quaternion) -> None:
        """Turn the output so that an attitude of the predictor's has the yaw `wanted_yaw`."""
        wanted: float = self.wanted_yaw or 0.0
        self._has_heading = True
        self._apply_pending()
        turn = wanted - self.output.yaw(attitude)
        turn = math.remainder(-turn if self.settings.world_frame == "ned" else turn, math.tau)
        if not (self.aided and self.navigator.heading.set_heading(turn, self.wanted_variance)):
            self._offset, self._offset_variance = self._offset + turn, self.wanted_variance
        self._apply_pending()

    @for_python
    def retune(self, settings: Settings) -> None:
        """Take new calibrations, a new declination or a new yaw offset."""
        old, self.settings = self.settings, settings
        navigator, compass = self.navigator, self.navigator.heading.compass
        self._fixed_bias = Vector3.of(settings.gyro_bias)
        self.output.frame = self.live_output.frame = Quaternion.of(frames.output_rotation(settings))
        self.magnetometer.calibrate(settings)
        for channel in navigator.channels:
            channel.sensor.retune(settings)
        compass.filter.angle -= (settings.declination - old.declination) * compass.known
        compass.measurement.declination = settings.declination
        if (settings.hard_iron, settings.soft_iron) != (old.hard_iron, old.soft_iron):
            compass.forget()
            self.magnetometer.stored_iron = ZERO
            compass.iron.calibrated = any(settings.hard_iron)
            self._preintegrator.drop_fields()
        compass.report()
        moved: float = dist(settings.accel_offset, old.accel_offset) / G
        moved += dist(settings.accel_matrix, old.accel_matrix)
        navigator.recalibrate(Vector3.of(settings.gyro_bias) - Vector3.of(old.gyro_bias), moved)
        navigator.heading.choose(0.0)
        self._report()
        if (settings.yaw_offset, settings.declination) != (old.yaw_offset, old.declination):
            self.resets += 1
            self._apply_pending()

    def _level(self, accel: Vector3) -> None:
        """Set the base's roll and pitch from gravity, and its yaw in the output to zero."""
        yaw = 0.0 if self.settings.world_frame == "enu" else math.pi / 2
        base = level_attitude(self.navigator.seeder.base * accel, yaw)
        self.attitude = base * Quaternion.of(frames.imu_to_base(self.settings))

    def _start_compass(self) -> None:
        """A first field gives north at once."""
        heading, matrix = self.navigator.heading, self.attitude.matrix()
        if self.navigator.levelled and heading.compass.start(self.magnetometer.field, matrix):
            heading.choose(0.0)

    def _step_unaided(self, sample: Sample, strapdown: Quaternion, dt: float) -> None:
        if self._latitude < math.inf:
            rate = self._earth_rate_in_frame(self._offset, True)
            self._origin = self._origin.turned_in_world(-dt * rate)
        self.attitude = self._origin * strapdown
        self._missed_variance += sample.angle_variance
        self.output.covariance = self._unaided_covariance()
        self.live_output.set(self._offset, self.output.covariance)

    def _earth_rate_in_body(self) -> Vector3:
        """Until north is known its level part is left in, for the filters to take as a bias."""
        heading, increment = self.navigator.heading, self._preintegrator.increment
        known: bool = heading.is_referenced() or self._has_heading
        rate = self.attitude.matrix().T * self._earth_rate_in_frame(heading.angle, known)
        if increment.dt == 0:
            increment.latitude, increment.earth_rate = math.radians(self._latitude), rate
            increment.gravity = EQUATOR_G + POLAR_EXCESS_G * math.sin(increment.latitude) ** 2
        return rate

    def _earth_rate_in_frame(self, angle: float, with_level: bool) -> Vector3:
        """Return it in a level frame that this angle turns to east-north-up."""
        north = self._earth_rate.y * with_level
        return Vector3(math.sin(angle) * north, math.cos(angle) * north, self._earth_rate.z)

    def _locate(self, latitude_deg: float) -> None:
        self._latitude, self._earth_rate = latitude_deg, Vector3.of(frames.earth_rate(latitude_deg))

    def _close_increment(self) -> None:
        navigator, increment = self.navigator, self._preintegrator.close(self._last.frozen)
        received = False
        for queue in self.queues:
            received = received or queue.received
        if received:
            for queue in self.queues:
                reading = queue.take(self._last, increment.dt) if queue.received else None
                increment.readings.append(reading)
                if self._follows_fixes and queue.latitude < math.inf:
                    self._locate(queue.latitude)
        if self._magnetic:
            self.magnetometer.wait(increment.dt)
        before, bias = self.attitude, self._learnt_bias
        self._observer.advance(navigator, increment, self._row)
        predictor = navigator.predictor
        self.attitude = predictor.attitude
        correction = self.attitude * before.conjugate()
        self.output.defer(correction)
        # The samples that have yet to settle are now carried with another bias too.
        drift = predictor.matrix * (bias - predictor.state.gyro_bias) * self.lag_s
        self.live_output.defer(correction.turned_in_world(drift))
        self._follow_estimate()

    def _follow_estimate(self) -> None:
        """Leap to the first north, and across an error that is both large and certain.

        In the first seconds the estimate is given out as it is.
        """
        navigator, output = self.navigator, self.output
        self._report()
        first_north: bool = navigator.heading.is_referenced() and not self._has_north
        self._has_north = self._has_north or first_north
        unsure = 9 * navigator.mixture.tilt_covariance.trace() if navigator.running else 0.0
        large: bool = output.pending_tilt.square() > RESET_ANGLE**2 + unsure
        large = large or output.pending_yaw**2 > RESET_ANGLE**2 + navigator.heading.variance
        starting: bool = self._elapsed_s <= REVISE_S
        if first_north or large or starting:
            self.resets += first_north or not starting
            self._apply_pending()

    def _apply_pending(self) -> None:
        """Apply all corrections at once."""
        self._report()
        for output in self._outputs:
            output.pending_tilt, output.pending_yaw = ZERO, 0.0
            output.refresh()

    def _report(self) -> None:
        """Give the outputs the navigator's heading and covariance, and take the gyro's errors."""
        heading, mixture = self.navigator.heading, self.navigator.mixture
        predictor, drift = self.navigator.predictor, 0.0
        for outside in heading.outside:
            drift = outside.filter.drift_rate if outside.known and not self.smooth else drift
        self._learnt_bias = predictor.state.gyro_bias
        self._scale = Matrix3.read(predictor.state.x, GYRO_SCALE)
        self._scale_square = (self._scale * self._scale.T).trace()
        self.bias = self._fixed_bias + self._learnt_bias - drift * predictor.matrix.z
        floor = mixture.bank.tuning.tilt_floor**2 + self._preintegrator.increment.angle_variance
        variance = heading.variance + self._offset_variance
        covariance = mixture.tilt_covariance + Matrix3.diagonal(floor, floor, variance + floor)
        for output in self._outputs:
            output.set(
                heading.angle + self._offset,
                covariance if self.aided else self._unaided_covariance(),
            )

    def _unaided_covariance(self) -> Matrix3:
        variance = self._gyro_noise**2 * self._elapsed_s + (self._bias_sigma * self._elapsed_s) ** 2
        variance = min(1e-18 + variance + self._missed_variance, MAX_VARIANCE)  # Never singular.
        return Matrix3.diagonal(
            variance, variance, min(variance + self._offset_variance, MAX_VARIANCE)
        )
