"""The error-state Kalman filter that holds the tilt and calibrates the sensors as it goes.

It takes no direct measurement of gravity. It integrates the specific force to a horizontal
velocity and holds that weakly at zero, since a wrong tilt makes it grow without end.
"""

import math

from runge_attitude.faults import Counts
from runge_attitude.fusion import gravity, rest
from runge_attitude.fusion.activity import Activity
from runge_attitude.fusion.block import Block
from runge_attitude.fusion.gravity import GravityWatch
from runge_attitude.fusion.kalman import Kalman
from runge_attitude.fusion.rest import RestDetector
from runge_attitude.fusion.vertical_bias import VerticalBias
from runge_attitude.intake.samples import Sample
from runge_attitude.maths import algebra
from runge_attitude.settings import Settings

# Where each group of states begins. The first three are the attitude's error about the world axes.
VELOCITY = 3  # east and north, m/s
GYRO_BIAS = 5  # rad/s
ACCEL_BIAS = 8  # m/s²
SCALE = 11  # the gyro's scale and misalignment, 3 × 3
LEVER = 20  # from the centre of rotation to the sensor, m
LAG = 23  # of the accelerometer behind the gyro, s

UPDATE_S = 0.04
ACCEL_WAIT_S = 0.25
ALIGN_DOUBT = 0.1  # rad² of unseen turn within a second, beyond which the tilt is found afresh
SUSPECT_DOUBT = 0.003  # less will do, if gravity then points elsewhere

# Standard deviations at the start.
TILT_PRIOR = 0.13
VELOCITY_PRIOR = 0.72
ACCEL_BIAS_PRIOR = 0.007
SCALE_PRIOR = 0.0022
LEVER_PRIOR = 0.8
LAG_PRIOR = 0.0059

# Random walks, per √s. Those of the gyro are multiples of its noise, so a better gyro has less.
RATE_NOISE = 1.8  # times the rate in rad/s
BIAS_WALK = 0.04
ACCEL_BIAS_WALK = 0.0001
LEVER_WALK = 0.0059
VELOCITY_WALK = 0.012
# A shock or a fall may jar the gyro unseen: rad for each shock, and per √s of falling.
JAR = 0.00087
# If a swung body loses its tilt, the bias is in doubt by this share of its prior.
LOST_BIAS = 0.3

REST_GATE = 16.0  # variances
REST_DRIFT = 12.0  # times the gyro's noise: a step this small is drift, not a turn
STEADY_LIMIT_S = 600.0  # no turn is so steady for so long


class TiltFilter:
    """`attitude` moves with every sample. The rest is corrected when a block is due."""

    def __init__(self, settings: Settings, counts: Counts) -> None:
        self.counts = counts
        self.gyro_noise = settings.gyro_noise
        self.kalman = Kalman()
        self.vertical = VerticalBias(self.kalman, GYRO_BIAS, settings.gyro_bias_sigma)
        self.block = Block()
        self.activity = Activity()
        self.rest = RestDetector()
        self.gravity = GravityWatch(counts)
        self.attitude = [0.0, 0.0, 0.0, 1.0]
        self.matrix = [0.0] * 9
        self.block_start = [0.0] * 9
        self.earth = [0.0] * 3  # its rotation in this filter's world frame, rad/s
        self.state = [0.0] * 24  # the attitude's three stay zero
        self.drift = [0.0] * 3
        self.unseen = 0.0
        self.levelled = self.rested = False
        # One reading is a poor level in motion, so the first second's running mean is used.
        self.aligning = settings.initial_attitude is None
        for i in range(3):
            self._widen(GYRO_BIAS + i, settings.gyro_bias_sigma)
            self._widen(ACCEL_BIAS + i, ACCEL_BIAS_PRIOR)
            self._widen(LEVER + i, LEVER_PRIOR)
        for i in range(9):
            self._widen(SCALE + i, SCALE_PRIOR)
        self._widen(LAG, LAG_PRIOR)

    def start(self, attitude: algebra.Vector, levelled: bool) -> None:
        """Begin at an attitude. If it is not `levelled`, the first sight of gravity replaces it."""
        algebra.copy(attitude, self.attitude, 4)
        algebra.to_matrix(self.attitude, self.block_start)
        self.vertical.hold(self.block_start)
        self.levelled = levelled
        for i in range(2):
            self._widen(i, TILT_PRIOR if levelled else 1.0)
            self._widen(VELOCITY + i, VELOCITY_PRIOR)

    def carry(self, attitude: algebra.Vector, step: algebra.Vector, dt: float) -> None:
        """Turn `attitude` by a measured rotation, less the gyro's errors as now known."""
        half = [0.0] * 3
        for i in range(3):
            row = SCALE + 3 * i
            half[i] = -0.5 * dt * self.state[GYRO_BIAS + i] + (
                self.state[row] * step[0]
                + self.state[row + 1] * step[1]
                + self.state[row + 2] * step[2]
            )
        # Half of the correction goes before the step and half after, to first order.
        corrected = [
            step[0] + step[3] * half[0],
            step[1] + step[3] * half[1],
            step[2] + step[3] * half[2],
            step[3] - (step[0] * half[0] + step[1] * half[1] + step[2] * half[2]),
        ]
        algebra.multiply(attitude, corrected, attitude)
        algebra.normalize(attitude)

    def add(self, sample: Sample, step: algebra.Vector, accel_age: float) -> None:
        """Take a sample and the rotation that leads to it."""
        dt = sample.dt * (sample.lost + 1)
        if not sample.held:
            self.carry(self.attitude, step, dt)
        algebra.to_matrix(self.attitude, self.matrix)
        turn = [2 * step[0], 2 * step[1], 2 * step[2]]
        self.block.add_turn(self.matrix, turn, dt)
        self.block.doubt += sample.doubt
        if sample.has_accel:
            force = [0.0] * 3
            for i in range(3):
                force[i] = sample.accel[i] - self.state[ACCEL_BIAS + i]
            swing = [0.0] * 3
            algebra.add_cross(sample.rate, force, 1.0, swing)
            for i in range(3):
                force[i] -= (self.state[LAG] + accel_age) * swing[i]
            algebra.transform(self.matrix, force, force)
            algebra.transform(self.matrix, swing, swing)
            self.block.add_accel(sample, force, swing, dt)

    def is_due(self) -> bool:
        """Return whether the block is complete."""
        wanted = UPDATE_S if self.block.accel_time > 0 else ACCEL_WAIT_S
        return self.block.time >= 0.999 * wanted

    def update(self) -> None:
        """Move the covariance over the block and correct the state."""
        block = self.block
        if block.shocks:
            self.counts["shock"] += block.shocks
        self.unseen += block.doubt
        if self.unseen > ALIGN_DOUBT or (block.doubt > SUSPECT_DOUBT and _is_askew(block)):
            self.unseen = 0.0
            self.levelled = False
            self.gravity.restart()
        self.unseen *= 1 - min(block.time, 1.0)
        usable = self.gravity.add(block, self.activity.travel, self.rest.duration)
        lost = self.gravity.is_lost()
        relevel = usable and (lost or not self.levelled)
        self.aligning = (self.aligning or relevel) and self.gravity.age < gravity.MEAN_S
        if usable and lost:
            self.counts["relevelled"] += 1
        self._couple(usable and not (relevel or self.aligning))
        self._add_noise(usable, relevel)
        self.kalman.propagate()
        self.vertical.follow(self.matrix, self.activity.travel, block.time)
        if usable:
            if relevel or self.aligning:
                self._level()
            else:
                self._hold_velocity()
            if self.rest.add(block):
                self._measure_bias()
        self.gravity.turn(self.kalman.error)
        algebra.turn_world(self.attitude, self.kalman.error)
        east, north = self.state[VELOCITY], self.state[VELOCITY + 1]
        self.state[VELOCITY] -= self.kalman.error[2] * north
        self.state[VELOCITY + 1] += self.kalman.error[2] * east
        for i in range(3, 24):
            self.state[i] += self.kalman.error[i]
        algebra.to_matrix(self.attitude, self.block_start)
        block.clear()

    def _widen(self, state: int, sigma: float) -> None:
        self.kalman.covariance[25 * state] += sigma * sigma

    def _couple(self, usable: bool) -> None:
        """Integrate the velocity over the block, and fill in how the errors grew."""
        block, kalman = self.block, self.kalman
        for i in range(120):
            kalman.coupling[i] = 0.0
        for i in range(3):
            for j in range(3):
                kalman.coupling[24 * i + GYRO_BIAS + j] = -block.rotation[3 * i + j]
            for j in range(9):
                kalman.coupling[24 * i + SCALE + j] = block.scaling[9 * i + j]
        if not usable:
            return
        fill = block.time / block.accel_time
        for i in range(2):
            row = 24 * (VELOCITY + i)
            self.state[VELOCITY + i] += fill * block.force[i]
            # The velocity's error is taken in the estimate's own yaw, so it says nothing of yaw.
            kalman.coupling[row + 1 - i] = (1 - 2 * i) * fill * block.force[2]
            kalman.coupling[row + LAG] = -fill * block.swing[i]
            for j in range(3):
                kalman.coupling[row + ACCEL_BIAS + j] = -block.rotation[3 * i + j]

    def _add_noise(self, usable: bool, relevel: bool) -> None:
        block, kalman = self.block, self.kalman
        dt = block.time
        rate = algebra.norm(block.turn) / dt
        gyro = self.gyro_noise * self.gyro_noise * dt
        jars = block.shocks + (dt if 0 < self.gravity.weightless < gravity.FALL_S else 0.0)
        doubt = block.doubt + jars * JAR * JAR
        for i in range(3):
            kalman.noise[i] = gyro * (1 + RATE_NOISE * RATE_NOISE * rate * rate) + doubt
            kalman.noise[GYRO_BIAS + i] = gyro * BIAS_WALK * BIAS_WALK
            kalman.noise[ACCEL_BIAS + i] = dt * ACCEL_BIAS_WALK * ACCEL_BIAS_WALK
            kalman.noise[LEVER + i] = dt * LEVER_WALK * LEVER_WALK
        walk = VELOCITY_WALK * VELOCITY_WALK if usable else 1.0
        yaw_rate = 0.0
        for i in range(3):
            yaw_rate += self.matrix[6 + i] * block.turn[i] / dt
        tipping = math.sqrt(max(rate * rate - 0.9 * yaw_rate * yaw_rate, 0.0))  # Vehicles yaw too.
        walk += self.activity.follow(self.state[VELOCITY], self.state[VELOCITY + 1], tipping, dt)
        if self.gravity.is_lost():
            share = (1 - self.activity.travel) * LOST_BIAS
            for i in range(3):
                kalman.noise[GYRO_BIAS + i] += share * share * self.vertical.whole
        for i in range(2):
            kalman.noise[VELOCITY + i] = walk * dt + block.jolt
            if relevel:
                kalman.noise[i] += TILT_PRIOR * TILT_PRIOR
                kalman.noise[VELOCITY + i] += VELOCITY_PRIOR * VELOCITY_PRIOR

    def _level(self) -> None:
        """Make the error the whole rotation that turns gravity upright, however large."""
        if self.gravity.is_lost():
            upright(self.gravity.astray, self.kalman.error)
        else:
            upright(self.gravity.mean, self.kalman.error)
        for i in range(2):
            self.kalman.error[VELOCITY + i] = -self.state[VELOCITY + i]
        self.activity.restart()
        self.levelled = True
        self.gravity.astray_s = 0.0

    def _hold_velocity(self) -> None:
        dt = self.block.time
        fill = dt / self.block.accel_time
        velocity = [0.0] * 2
        for i in range(2):
            # The mean over the block, less what turning about a point off the sensor gives it.
            velocity[i] = self.state[VELOCITY + i] - 0.5 * fill * self.block.force[i]
            self.kalman.row[VELOCITY + i] = 1.0
            for j in range(3):
                sweep = (self.matrix[3 * i + j] - self.block_start[3 * i + j]) / dt
                self.kalman.row[LEVER + j] = -sweep
                velocity[i] -= sweep * self.state[LEVER + j]
            self.kalman.measure(-velocity[i], self.activity.variance(dt))
        self.activity.add_shake(velocity, dt)

    def _measure_bias(self) -> None:
        """Take a steady rate as the bias, unless it is too far from it: then it is a turn."""
        variance = self.rest.variance + self.gyro_noise * self.gyro_noise / rest.SEGMENT_S
        innovation = [0.0] * 3
        bias = [0.0] * 3
        distance = 0.0
        for i in range(3):
            bias[i] = self.state[GYRO_BIAS + i]
            innovation[i] = self.rest.rate[i] - bias[i]
            for j in range(3):
                innovation[i] -= self.matrix[3 * j + i] * self.earth[j]
            total = variance + self.kalman.variance(GYRO_BIAS + i) + self.vertical.variance
            distance = max(distance, innovation[i] * innovation[i] / total)
        # A start in mid-turn learns that turn as bias. True rest must be able to undo it.
        mislearnt = algebra.norm(bias) > max(0.03, 3 * algebra.norm(self.rest.rate))
        turning = distance > REST_GATE and algebra.norm(innovation) > REST_DRIFT * self.gyro_noise
        if turning and not mislearnt and self.rest.duration < STEADY_LIMIT_S:
            return
        for i in range(3):
            gained = innovation[i] * innovation[i] if turning else 0.0
            if not turning and self.rested:
                # A warming gyro drifts faster than its walk allows for, and always one way.
                self.drift[i] += 0.08 * (innovation[i] - self.drift[i])
                gained = 0.1 * max(self.drift[i] * self.drift[i] - 0.3 * variance, 0.0)
            self._widen(GYRO_BIAS + i, math.sqrt(gained))
            self.kalman.noise[GYRO_BIAS + i] += gained
        if not self.rested:
            self.rested, self.activity.shake = True, 0.0
            self.vertical.release(0.0)
        for i in range(3):
            self.kalman.row[GYRO_BIAS + i] = 1.0
            self.kalman.measure(innovation[i], variance)


def _is_askew(block: Block) -> bool:
    """Return whether the last reading is gravity, more than 25 degrees off the vertical."""
    size = algebra.norm(block.last_accel)
    return abs(size - gravity.G) < 0.05 * size and block.last_up < 0.9 * size


def upright(force: algebra.Vector, out: algebra.Vector) -> None:
    """Set `out` to the shortest rotation vector that turns `force` to point up."""
    sideways = math.hypot(force[0], force[1])
    angle = math.atan2(sideways, force[2])
    if sideways > 0:
        out[0], out[1], out[2] = angle * force[1] / sideways, -angle * force[0] / sideways, 0.0
    else:
        out[0], out[1], out[2] = angle, 0.0, 0.0
