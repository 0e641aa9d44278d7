"""One elemental filter: the F and Q of the attitude, the velocity and the IMU's errors.

It takes no direct measurement of gravity. It integrates the specific force to a velocity, which a
wrong tilt makes grow without bound, and a motion model says what that velocity can be.
"""

from __future__ import annotations

import math

from runge_attitude.fusion.kalman.forward import Kalman
from runge_attitude.fusion.mechanisation import Mechanisation
from runge_attitude.fusion.preintegration import G, Increment
from runge_attitude.fusion.states import (
    ACCEL_BIAS,
    ACCEL_DELAY,
    ACCEL_SCALE,
    ATTITUDE,
    COUNT,
    GYRO_BIAS,
    GYRO_SCALE,
    LEVER_ARM,
    MODEL_VELOCITY,
    MOUNTING,
    VELOCITY,
    YAW,
)
from runge_attitude.maths import algebra
from runge_attitude.maths.geometry import UP, ZERO, Quaternion, Vector3

LEVELLING_SIGMA = 0.3  # rad: the mean force that gives a first tilt may hold 0.3 g of acceleration
ACCEL_DELAY_SIGMA = 0.004  # s by which the group delays of the two sensors' filters differ
ACCEL_BIAS_WALK = 1e-4  # m/s²/√s: about a milli-g in a few hours
THRUST_ERROR = 0.7  # m/s² by which vibration may shift the force along a vehicle's up
LEVER_ARM_SIGMA = 1.2  # m: the IMU may be anywhere in a car
LEVER_ARM_WALK = 0.008  # m/√s: the centre of rotation moves with the load and the grip
DEAD_BAND_S = 1.0  # for which a rate that the gyro does not show lasts
UNKNOWN_FORCE = 0.5  # m/s/√s by which the velocity strays while the force is not known


class ImuErrors:
    """An IMU error model, as standard deviations. `models.imu` makes them."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.log_odds = 0.0  # the log of its prior probability, against the others'
        self.gyro_mean = self.accel_mean = ZERO  # of the two biases at the start
        self.gyro_bias = 0.0  # rad/s at the start
        self.gyro_scale = 0.0  # of each entry of M_g
        self.accel_bias = 0.0  # m/s² at the start
        self.accel_scale = 0.01  # the tolerance of a MEMS accelerometer's sensitivity
        self.gyro_noise = 0.0  # rad/√s
        self.rate_noise = 0.0  # the same for each rad/s of rate
        self.vibration_noise = 0.0  # the same for each m/s² of vibration
        self.bias_walk = 0.0  # rad/s/√s
        self.vibration_walk = 0.0  # the same for each m/s² of vibration
        self.accel_noise = 0.0  # m/s/√s
        self.accel_walk: float = ACCEL_BIAS_WALK
        self.warming = 0.0  # rad/s per s, by which the bias may move at rest
        self.feels_earth = False  # whether its filters model the Earth's rate
        self.aliased = 0.0  # the share of the vibration's power that acts as white noise


class Filter(Mechanisation):
    """A step is `propagate`, the motion model's F, `kalman.predict`, the noise, updates, `correct`.

    Attributes:
        in_body: whether u and a lie along the vehicle's axes, and not the navigation frame's.
        vertical_weight: the share of an update that the gyro's bias about the vertical takes.
        acquired: a bit for each aid from whose reading it has taken its velocity.
        receiver_age_s: the time since it has fused a velocity in east-north-up.
    """

    def __init__(self, imu: ImuErrors, in_body: bool) -> None:
        Mechanisation.__init__(self)
        self.imu, self.in_body = imu, in_body
        self.kalman = Kalman()
        self.vertical_weight = 1.0
        self.acquired, self.receiver_age_s = 0, math.inf

    def reset(self, attitude: Quaternion, period: float) -> None:
        """Know nothing but a rough tilt. The two sensors may be out of step by half a `period`."""
        imu, kalman = self.imu, self.kalman
        self.set_attitude(attitude)
        self.acquired, self.receiver_age_s = 0, math.inf
        kalman.clear()
        for k in range(COUNT):
            self.state.x[k] = 0.0
        imu.gyro_mean.write(self.state.x, GYRO_BIAS)
        imu.accel_mean.write(self.state.x, ACCEL_BIAS)
        for i in range(3):
            kalman.add_noise(ATTITUDE + i, LEVELLING_SIGMA**2 if i < 2 else 0.0)
            kalman.add_noise(GYRO_BIAS + i, imu.gyro_bias**2)
            kalman.add_noise(ACCEL_BIAS + i, imu.accel_bias**2)
            kalman.add_noise(LEVER_ARM + i, LEVER_ARM_SIGMA**2)
        for i in range(9):
            kalman.add_noise(GYRO_SCALE + i, imu.gyro_scale**2)
        kalman.add_noise(ACCEL_DELAY, ACCEL_DELAY_SIGMA**2 + 0.25 * period * period)
        kalman.add_noise(ACCEL_SCALE, imu.accel_scale**2)

    def copy(self, other: Filter) -> None:
        """Take all that another filter with the same models knows."""
        self.set_attitude(other.attitude)
        algebra.copy(other.state.x, self.state.x, COUNT)
        self.state.axes = other.state.axes
        self.kalman.copy(other.kalman)
        self.acquired, self.receiver_age_s = other.acquired, other.receiver_age_s

    def reset_state(self, state: int, value: float, sigma: float) -> None:
        """Start one state afresh."""
        self.kalman.reset_state(state, sigma * sigma)
        self.state.x[state] = value

    def propagate(self, increment: Increment) -> None:
        """Move the nominal state over an increment, and enter the steps of F for δθ and δv.

        δθ' = R (δM_g ω - δb_g)
        δv' = g × δθ + v × δθ' - R (δb_a + δs_a f + δt_a ω × f)
        """
        kalman, state, dt = self.kalman, self.state, increment.dt
        for axis in range(3 if increment.angle_variance > 0 else 0):  # A gap comes at the start.
            self.add_attitude_noise(axis, increment.angle_variance)
        self.advance(increment)
        self.receiver_age_s += dt
        # Subtracting v × δθ before δθ changes, and adding it after, integrates v × δθ'.
        gravity = 0.5 * G * dt if increment.force_valid else 0.0
        self._couple_attitude(-1.0, gravity)
        for i in range(3):
            kalman.add_transitions(ATTITUDE + i, GYRO_BIAS, -dt * state.rotation[i])
            for k in range(3):
                by_gyro_scale = increment.scale_jacobian[k].T * self.start_matrix[i]
                for j in range(3):
                    kalman.add_transition(ATTITUDE + i, GYRO_SCALE + 3 * j + k, by_gyro_scale[j])
        self._couple_attitude(1.0, gravity)
        by_delay = self.start_matrix * increment.delay_jacobian
        by_scale = self.start_matrix * increment.velocity
        for i in range(3 if increment.force_valid else 0):
            kalman.add_transition(VELOCITY + i, ACCEL_DELAY, -by_delay[i])
            kalman.add_transition(VELOCITY + i, ACCEL_SCALE, -by_scale[i])
            kalman.add_transitions(VELOCITY + i, ACCEL_BIAS, -dt * state.rotation[i])

    def add_imu_noise(self, increment: Increment) -> None:
        """Add the IMU's part of Q."""
        imu, kalman, dt = self.imu, self.kalman, increment.dt
        vibration, aliased = increment.force_vibration, imu.aliased * increment.period()
        gyro = imu.gyro_noise**2 + imu.rate_noise**2 * self.state.rate.square()
        gyro += imu.vibration_noise**2 * vibration + aliased * increment.rate_vibration
        gyro += increment.dead_band**2 * DEAD_BAND_S
        accel = imu.accel_noise**2 + aliased * vibration
        if not increment.force_valid:
            accel = UNKNOWN_FORCE**2
        walk = imu.bias_walk**2 + imu.vibration_walk**2 * vibration
        for i in range(3):
            self.add_attitude_noise(i, gyro * dt)
            kalman.add_noise(VELOCITY + i, accel * dt + increment.velocity_variance)
            kalman.add_noise(GYRO_BIAS + i, walk * dt)
            # These two stay within their priors, or they would tilt a body that is parked for days.
            self.add_walk(ACCEL_BIAS + i, imu.accel_walk**2 * dt, imu.accel_bias)
            self.add_walk(LEVER_ARM + i, LEVER_ARM_WALK**2 * dt, LEVER_ARM_SIGMA)

    def add_walk(self, state: int, variance: float, sigma: float) -> None:
        """Add a random walk's variance, but only up to a standard deviation."""
        room = max(sigma * sigma - self.kalman.variance(state), 0.0)
        self.kalman.add_noise(state, min(variance, room))

    def add_attitude_noise(self, axis: int, variance: float) -> None:
        """Allow for a missed rotation about one axis. It leaves v as it was, so it changes δv."""
        state, column = self.state, self.kalman.noise_input
        column.add(ATTITUDE + axis, 1.0)
        column.add_vector(VELOCITY, state.velocity.cross(Vector3.unit(axis)))
        if axis == 2 and not self.in_body:
            column.add(MODEL_VELOCITY, state.x[MODEL_VELOCITY + 1])
            column.add(MODEL_VELOCITY + 1, -state.x[MODEL_VELOCITY])
        self.kalman.add_correlated_noise(variance)

    def add_velocity_noise(self, direction: Vector3, variance: float) -> None:
        """Let v and u change together along a direction in the navigation frame."""
        own = self.state.axes * (self.matrix.T * direction) if self.in_body else direction
        self.kalman.noise_input.add_vector(VELOCITY, direction)
        self.kalman.noise_input.add_vector(MODEL_VELOCITY, own)
        self.kalman.add_correlated_noise(variance)

    def correct(self) -> Vector3:
        """Add the estimated errors to the nominal state, and return the tilt's correction."""
        kalman, state = self.kalman, self.state
        kalman.commit()
        tilt = Vector3.read(kalman.error, ATTITUDE).horizontal()
        self.rotate(tilt)
        (state.newest_velocity + tilt.cross(state.newest_velocity)).write(state.x, VELOCITY)
        for k in range(COUNT):
            state.x[k] += kalman.error[k] if k >= YAW else 0.0
            kalman.error[k] = 0.0
        if kalman.covariance[MOUNTING][MOUNTING] > 0:
            state.axes = Quaternion.exp(-Vector3.read(state.x, MOUNTING)).matrix() * state.axes
            ZERO.write(state.x, MOUNTING)
        return tilt

    def tilt_variance(self) -> float:
        """Return the sum of the variances about the two horizontal axes."""
        return self.kalman.variance(ATTITUDE) + self.kalman.variance(ATTITUDE + 1)

    def yaw_from(self, attitude: Quaternion) -> float:
        """Return the angle about the vertical from another attitude to its own in east-north-up."""
        return (self.attitude * attitude.conjugate()).twist() + self.state.x[YAW]

    def _couple_attitude(self, sign: float, gravity: float) -> None:
        """Enter δv += sign v × δθ + g × δθ dt / 2, and the like for u in the navigation frame."""
        kalman, state = self.kalman, self.state
        kalman.add_cross(VELOCITY, sign * state.velocity - gravity * UP, ATTITUDE)
        if not self.in_body:
            kalman.add_transition(MODEL_VELOCITY, YAW, sign * state.x[MODEL_VELOCITY + 1])
            kalman.add_transition(MODEL_VELOCITY + 1, YAW, -sign * state.x[MODEL_VELOCITY])
