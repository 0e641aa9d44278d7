"""Turn the strapdown attitude of each settled sample into attitude, covariance and bias."""

import math
from math import dist

from runge_attitude.faults import Counts
from runge_attitude.fusion import frames, heading, states
from runge_attitude.fusion.aiding import Aiding
from runge_attitude.fusion.aids import magnetic
from runge_attitude.fusion.filter import Filter
from runge_attitude.fusion.heading import Heading
from runge_attitude.fusion.motion import alignment, gravity
from runge_attitude.fusion.output import Output
from runge_attitude.fusion.smoothing import entries
from runge_attitude.fusion.smoothing.heading import Floors
from runge_attitude.fusion.smoothing.tape import Tape
from runge_attitude.intake.samples import Sample
from runge_attitude.intake.velocity_stream import VelocityStream
from runge_attitude.maths import algebra
from runge_attitude.settings import STANDARD_GRAVITY, Settings

PI = 3.141592653589793  # C spells math.pi differently
TILT_FLOOR = 0.005  # rad: real sensors and their mounts add this to what the filter knows of
MIN_VARIANCE = 1e-18


class Fusion:
    """Without aiding, the output is the initial attitude times the strapdown one, exactly.

    Attributes:
        attitude: the IMU's, in the filter's world frame. `output` expresses it for the user.
    """

    def __init__(self, settings: Settings, counts: Counts, tape: Tape | None) -> None:
        self.settings = settings
        self.counts = counts
        self.tape = tape
        self.aided = settings.aiding != "none"
        self.magnetic = settings.aiding == "magnetic"
        self.given = settings.initial_attitude is not None
        self.rotating = settings.latitude_deg is not None
        self.gyro_noise, self.bias_sigma = settings.gyro_noise, settings.gyro_bias_sigma
        self.fixed_bias = list(settings.gyro_bias)
        self.earth = list(frames.earth_rate(settings.latitude_deg))
        self.initial = frames.initial_attitude(settings).tolist()
        self.to_base = frames.imu_to_base(settings).tolist()
        self.zero_yaw = 0.0 if settings.world_frame == "enu" else PI / 2
        self.attitude = [0.0] * 4
        self.origin = [0.0] * 4
        self.strapdown = [0.0] * 4
        self.bias = [0.0] * 3
        self.output = Output(settings)
        self.wheels = VelocityStream(counts, "bad_odometry", "no_odometry")
        self.receiver = VelocityStream(counts, "bad_gnss", "no_gnss")
        self.wanted_yaw: float | None = None
        self._build()

    def start(self, sample: Sample, strapdown: algebra.Vector) -> None:
        """Begin afresh at a sample."""
        self._build()
        algebra.copy(self.initial, self.attitude, 4)
        levelled = self.given
        if self.aided and not levelled and sample.has_accel and gravity.shows_gravity(sample.accel):
            self._level(sample.accel)
            levelled = True
        algebra.copy(strapdown, self.strapdown, 4)
        inverse = [-strapdown[0], -strapdown[1], -strapdown[2], strapdown[3]]
        algebra.multiply(self.attitude, inverse, self.origin)
        if self.aided:
            self.core.start(self.attitude)
            self.aiding.start(levelled, self.given)
            if self.magnetic and sample.has_mag and levelled:
                self.heading.compass.add(sample, self.core.matrix, 0.0)
                self.heading.compass.update(0.0, 0.0, 0.0, 0.0)
        self.heading.choose(0.0)
        self._report()
        if self.wanted_yaw is not None:
            self.turn_to_wanted(self.attitude)

    def step(self, sample: Sample, strapdown: algebra.Vector, ages: algebra.Vector) -> bool:
        """Move on to a sample, and return whether the filter was updated.

        `ages` says by how many seconds its accelerometer and magnetometer readings are older.
        """
        dt = sample.dt * (sample.lost + 1)
        self.elapsed += dt
        if self.rotating:
            self._remove_earth(dt)
        if not self.aided:
            algebra.multiply(self.origin, strapdown, self.attitude)
            self.doubt += sample.doubt
            self._report_drift()
            return False
        step = [0.0] * 4
        algebra.between(self.strapdown, strapdown, step)
        algebra.copy(strapdown, self.strapdown, 4)
        self.core.add(sample, step, ages[0])
        if self.magnetic and sample.has_mag and self.aiding.alignment.levelled:
            self.heading.compass.add(sample, self.core.matrix, ages[1])
        for i in range(3):
            self.output.covariance[4 * i] += sample.doubt
        due = self.core.is_due()
        if due:
            self._update(sample)
        algebra.copy(self.core.attitude, self.attitude, 4)
        return due

    def carry(self, attitude: algebra.Vector, turn: algebra.Vector, dt: float) -> None:
        """Turn a copy of `attitude` by a measured rotation vector, for the live stream."""
        step = [0.0] * 4
        algebra.exp(turn, step)
        self.core.carry(attitude, step, dt)

    def turn_to_wanted(self, attitude: algebra.Vector) -> None:
        """Turn the output so that an attitude of the filter's has the yaw `wanted_yaw`."""
        turn = (self.wanted_yaw or 0.0) - self.output.yaw(attitude)
        turn = math.remainder(-turn if self.settings.world_frame == "ned" else turn, 2 * PI)
        if not (self.aided and self.heading.restate(turn)):
            self.output.shift += turn
        self._report()

    def retune(self, settings: Settings) -> None:
        """Take new calibrations, a new declination or a new yaw offset."""
        core, old = self.core, self.settings
        self.settings = settings
        self.fixed_bias = list(settings.gyro_bias)
        self.output.frame = frames.output_rotation(settings).tolist()
        self.heading.compass.retune(settings)
        if self.aided:
            vertical = self.aiding.vertical
            for i in range(3):
                # What has been learnt of the whole bias stays.
                unsure = core.kalman.variance(states.GYRO_BIAS + i)
                unsure += vertical.variance * vertical.axis[i] * vertical.axis[i]
                learnt = max(1 - unsure / (self.bias_sigma * self.bias_sigma), 0.0)
                change = settings.gyro_bias[i] - old.gyro_bias[i]
                core.state[states.GYRO_BIAS + i] -= learnt * change
            moved = dist(settings.accel_offset, old.accel_offset) / STANDARD_GRAVITY
            moved += dist(settings.accel_matrix, old.accel_matrix)
            for i in range(2):
                core.widen_attitude(i, moved * moved)
        self.heading.choose(0.0)
        self._report()

    def bias_covariance(self) -> list[float]:
        """Return that of the gyro's bias, row by row, in (rad/s)²."""
        vertical = self.aiding.vertical
        covariance = [0.0] * 9
        for i in range(3):
            for j in range(3):
                own = self.core.kalman.covariance[states.GYRO_BIAS + i][states.GYRO_BIAS + j]
                held = vertical.variance * vertical.axis[i] * vertical.axis[j]
                covariance[3 * i + j] = own + held
        return covariance

    def floors(self) -> Floors:
        """Return the constants that the smoother shares."""
        return Floors(TILT_FLOOR, magnetic.FLOOR, heading.GNSS_FLOOR, heading.CONFLICT)

    def record(self, tape: Tape, row: int, sample: Sample) -> None:
        """Note the state just after an update at a sample and its row, or after a reset."""
        kalman, entry = self.core.kalman, tape.entry
        entry[entries.ROW], entry[entries.TIME] = row, self.elapsed
        entry[entries.FIRST], entry[entries.RUN] = sample.first, sample.run
        entry[entries.AFRESH] = self.aiding.alignment.afresh
        entry[entries.REACH] = self.aiding.alignment.reach
        entry[entries.YAW] = self.core.state[states.YAW]
        entry[entries.HEADING] = self.heading.compass.offset
        entry[entries.LEAP] = self.aiding.gnss.leap
        entry[entries.FOUND] = self.aiding.gnss.found
        if not self.receiver.heard:
            entry[entries.FOUND] = -1.0
        entry[entries.EXPOSURE] = self.aiding.vertical.exposure
        entry[entries.HEADING_VARIANCE] = self.aiding.heading_variance()
        entry[entries.TILT_VARIANCE] = self.aiding.tilt_variance()
        for i in range(2):
            entry[entries.LEAN + i] = self.aiding.vertical.lean[i]
        for i in range(3):
            entry[entries.TURN + i] = self.turn[i]
            entry[entries.BIAS_STEP + i] = kalman.error[states.GYRO_BIAS + i]
        for i in range(4):
            entry[entries.TO_OUTPUT + i] = self.output.rotation[i]
        for i in range(5):
            entry[entries.FIELD + i] = self.heading.compass.last[i]
        tape.note_update(kalman.covariance)

    def _build(self) -> None:
        self.core = Filter(self.settings, self.tape)
        self.aiding = Aiding(self.settings, self.core, self.wheels, self.receiver, self.counts)
        self.heading = Heading(self.settings, self.aiding, self.counts)
        self.output.settle()
        self.output.shift = 0.0
        self.elapsed = self.doubt = self.period_s = 0.0
        self.turn = [0.0] * 3

    def _level(self, accel: algebra.Vector) -> None:
        """Set the base's roll and pitch from gravity, and its yaw in the output to zero."""
        matrix = [0.0] * 9
        algebra.to_matrix(self.to_base, matrix)
        force = [0.0] * 3
        algebra.transform(matrix, accel, force)
        alignment.level(force, self.zero_yaw, self.attitude)
        algebra.multiply(self.attitude, self.to_base, self.attitude)

    def _remove_earth(self, dt: float) -> None:
        turn = [0.0] * 3
        for i in range(3):
            turn[i] = -dt * self.core.earth[i]
        algebra.turn_world(self.core.attitude, turn)
        algebra.turn_world(self.origin, turn)

    def _update(self, sample: Sample) -> None:
        core, aligner = self.core, self.aiding.alignment
        dt, self.period_s = core.block.time, sample.dt
        self.aiding.update(sample)
        doubt = core.block.doubt
        core.correct()
        for i in range(2):
            self.turn[i] = aligner.turn[i] + core.kalman.error[states.ATTITUDE + i]
        if aligner.aligning and aligner.reach <= dt:
            self.output.settle()
        else:
            self.output.soften(self.turn)
        self.heading.follow(self.elapsed, dt, doubt)
        self._report()

    def _report(self) -> None:
        """Derive the output's frame, covariance and bias from the filter."""
        core, angle = self.core, self.heading.angle
        if self.rotating:
            north = self.earth[1]
            core.earth = [math.sin(angle) * north, math.cos(angle) * north, self.earth[2]]
        own = [0.0] * 9
        for i in range(3):
            self.bias[i] = self.fixed_bias[i] + core.state[states.GYRO_BIAS + i]
            for j in range(3):
                if not self.heading.apart or (i < 2 and j < 2):
                    own[3 * i + j] = core.kalman.covariance[i][j]
        own[8] = self.heading.variance
        for i in range(3):
            own[4 * i] += TILT_FLOOR * TILT_FLOOR
        for i in range(2):
            own[4 * i] += self.aiding.tilt_variance()
        self.output.set(angle, own)
        if not self.aided:
            self._report_drift()

    def _report_drift(self) -> None:
        bias = self.bias_sigma * self.elapsed
        variance = self.gyro_noise * self.gyro_noise * self.elapsed + bias * bias + self.doubt
        for i in range(9):
            self.output.covariance[i] = 0.0 if i % 4 else MIN_VARIANCE + variance
