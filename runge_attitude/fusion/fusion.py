"""Turn the strapdown attitude of each settled sample into attitude, covariance and bias."""

import math

from runge_attitude.faults import Counts
from runge_attitude.fusion import frames, gravity, heading, tilt
from runge_attitude.fusion.heading import HeadingFilter
from runge_attitude.fusion.tilt import TiltFilter
from runge_attitude.intake.samples import Sample
from runge_attitude.maths import algebra
from runge_attitude.settings import Settings

PI = 3.141592653589793  # C spells math.pi differently
# The filter knows the tilt's error from its own model. Real sensors add this much, in rad.
TILT_FLOOR = 0.004
MIN_VARIANCE = 1e-18
# What is learnt of the bias would also revise the heading for all the time before, and make it
# swing. That is let through only at the start.
REVISE_S = 3.0


class Fusion:
    """Without aiding, the output is the initial attitude times the strapdown one, exactly.

    Attributes:
        attitude: in the tilt filter's world frame. `to_output` turns it to the output's.
        covariance: 3 × 3, about the output's axes.
    """

    def __init__(self, settings: Settings, counts: Counts) -> None:
        self.settings = settings
        self.counts = counts
        self.aided = settings.aiding != "none"
        self.magnetic = settings.aiding == "magnetic"
        self.given = settings.initial_attitude is not None
        self.rotating = settings.latitude_deg is not None
        self.gyro_noise, self.bias_sigma = settings.gyro_noise, settings.gyro_bias_sigma
        self.fixed_bias = list(settings.gyro_bias)
        self.earth = list(frames.earth_rate(settings.latitude_deg))
        self.frame = frames.output_rotation(settings).tolist()
        self.initial = frames.initial_attitude(settings).tolist()
        self.zero_yaw = 0.0 if settings.world_frame == "enu" else PI / 2
        self.attitude = [0.0] * 4
        self.origin = [0.0] * 4
        self.strapdown = [0.0] * 4
        self.to_output = [0.0] * 4
        self.covariance = [0.0] * 9
        self.bias = [0.0] * 3
        self.elapsed = self.doubt = 0.0
        self.tilt = TiltFilter(settings, counts)
        self.heading = HeadingFilter(settings, counts)

    def start(self, sample: Sample, strapdown: algebra.Vector) -> None:
        """Begin afresh at a sample."""
        self.tilt = TiltFilter(self.settings, self.counts)
        self.heading = HeadingFilter(self.settings, self.counts)
        self.elapsed = self.doubt = 0.0
        algebra.copy(self.initial, self.attitude, 4)
        levelled = self.given
        if self.aided and not levelled and sample.has_accel and gravity.shows_gravity(sample.accel):
            self._level(sample.accel)
            levelled = True
        algebra.copy(strapdown, self.strapdown, 4)
        inverse = [-strapdown[0], -strapdown[1], -strapdown[2], strapdown[3]]
        algebra.multiply(self.attitude, inverse, self.origin)
        if self.aided:
            self.tilt.start(self.attitude, levelled)
            if self.magnetic and sample.has_mag and levelled:
                self.heading.add(sample, self.tilt.block_start, 0.0)
                self.heading.update(0.0, 0.0, 0.0, 0.0)
        self._report()

    def step(self, sample: Sample, strapdown: algebra.Vector, ages: algebra.Vector) -> bool:
        """Move on to a sample, and return whether the filters were updated.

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
        self.tilt.add(sample, step, ages[0])
        if self.magnetic and sample.has_mag and self.tilt.levelled:
            self.heading.add(sample, self.tilt.matrix, ages[1])
        for i in range(3):
            self.covariance[4 * i] += sample.doubt
        due = self.tilt.is_due()
        if due:
            self._update()
        algebra.copy(self.tilt.attitude, self.attitude, 4)
        return due

    def floors(self) -> tuple[float, float]:
        """Return what is added to the filters' standard deviations of tilt and heading."""
        return TILT_FLOOR, heading.FLOOR

    def carry(self, attitude: algebra.Vector, turn: algebra.Vector, dt: float) -> None:
        """Turn a copy of `attitude` by a measured rotation vector, for the live stream."""
        step = [0.0] * 4
        algebra.exp(turn, step)
        self.tilt.carry(attitude, step, dt)

    def _level(self, accel: algebra.Vector) -> None:
        """Set roll and pitch from gravity, and the output's yaw to zero."""
        roll = [math.atan2(accel[1], accel[2]), 0.0, 0.0]
        pitch = [0.0, math.atan2(-accel[0], math.hypot(accel[1], accel[2])), 0.0]
        yaw = [0.0, 0.0, self.zero_yaw]
        algebra.exp(yaw, self.attitude)
        algebra.turn_body(self.attitude, pitch)
        algebra.turn_body(self.attitude, roll)

    def _remove_earth(self, dt: float) -> None:
        turn = [0.0] * 3
        for i in range(3):
            turn[i] = -dt * self.tilt.earth[i]
        algebra.turn_world(self.tilt.attitude, turn)
        algebra.turn_world(self.origin, turn)

    def _update(self) -> None:
        dt = self.tilt.block.time
        rate = algebra.norm(self.tilt.block.turn) / dt
        doubt = self.tilt.block.doubt
        self.tilt.update()
        if self.heading.known or self.elapsed > REVISE_S:
            self.heading.offset -= self.tilt.kalman.error[2]
        if self.magnetic:
            drift_variance = self.tilt.vertical.variance
            for i in range(3):
                for j in range(3):
                    entry = self.tilt.kalman.covariance[25 * tilt.GYRO_BIAS + 24 * i + j]
                    drift_variance += self.tilt.matrix[6 + i] * entry * self.tilt.matrix[6 + j]
            self.heading.update(dt, rate, doubt, drift_variance)
        self._report()

    def _report(self) -> None:
        """Derive the output's frame, covariance and bias from the filters."""
        cosine, sine = math.cos(self.heading.offset), math.sin(self.heading.offset)
        self.tilt.earth = [sine * self.earth[1], cosine * self.earth[1], self.earth[2]]
        offset = [0.0, 0.0, self.heading.offset]
        algebra.copy(self.frame, self.to_output, 4)
        algebra.turn_body(self.to_output, offset)
        for i in range(3):
            self.bias[i] = self.fixed_bias[i] + self.tilt.state[tilt.GYRO_BIAS + i]
        if not self.aided:
            self._report_drift()
            return
        own = [0.0] * 9
        for i in range(3):
            for j in range(3):
                if not self.magnetic or (i < 2 and j < 2):
                    own[3 * i + j] = self.tilt.kalman.covariance[24 * i + j]
            own[4 * i] += TILT_FLOOR * TILT_FLOOR
        if self.magnetic:
            own[8] = self.heading.total_variance()
        else:
            own[8] += self.tilt.vertical.heading_variance()
            own[8] += self.heading.offset * self.heading.offset
        matrix = [0.0] * 9
        algebra.to_matrix(self.to_output, matrix)
        row = [0.0] * 3
        for i in range(3):
            row = [matrix[3 * i], matrix[3 * i + 1], matrix[3 * i + 2]]
            algebra.transform(own, row, row)
            algebra.transform(matrix, row, row)
            for j in range(i + 1):
                self.covariance[3 * i + j] = self.covariance[3 * j + i] = row[j]

    def _report_drift(self) -> None:
        bias = self.bias_sigma * self.elapsed
        noise = self.gyro_noise * self.gyro_noise * self.elapsed
        for i in range(3):
            self.covariance[4 * i] = MIN_VARIANCE + noise + bias * bias + self.doubt
