"""Carry the nominal state over an increment. There is no covariance here."""

from runge_attitude.fusion import states
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.maths.geometry import (
    NO_ROTATION,
    UP,
    ZERO,
    ZERO_MATRIX,
    Matrix3,
    Quaternion,
    Vector3,
)


class State:
    """The nominal state, and the motion at one time, from which a measurement predicts a reading.

    The motion is a mean over an increment, whose middle lies `age` seconds in the past.
    """

    def __init__(self) -> None:
        self.x = [0.0] * states.COUNT  # the newest estimate, indexed by `states`
        self.axes = ZERO_MATRIX  # A: the vehicle's forward, left and up as rows, in the IMU's axes
        self.age = 0.0
        self.time = 0.0  # s since the start
        self.rotation = ZERO_MATRIX  # R, from the IMU's axes to the navigation frame
        self.rotation_rate = ZERO_MATRIX  # dR/dt
        self.rate = ZERO  # ω in the IMU's axes, less the bias
        self.velocity = ZERO  # v of the IMU, in the navigation frame
        self.acceleration = ZERO  # dv/dt

    @property
    def gyro_bias(self) -> Vector3:
        """Return b_g."""
        return Vector3.read(self.x, states.GYRO_BIAS)

    @property
    def accel_bias(self) -> Vector3:
        """Return b_a."""
        return Vector3.read(self.x, states.ACCEL_BIAS)

    @property
    def lever_arm(self) -> Vector3:
        """Return r."""
        return Vector3.read(self.x, states.LEVER_ARM)

    @property
    def wind(self) -> Vector3:
        """Return w, which is horizontal."""
        return Vector3(self.x[states.WIND], self.x[states.WIND + 1], 0.0)

    @property
    def newest_velocity(self) -> Vector3:
        """Return v at the end of the newest increment."""
        return Vector3.read(self.x, states.VELOCITY)

    def body_velocity(self, through_air: bool) -> Vector3:
        """Return the centre of rotation's velocity, in the IMU's axes."""
        velocity = self.velocity - self.wind if through_air else self.velocity
        return self.rotation.T * velocity - self.rate.cross(self.lever_arm)

    def vertical_rate(self) -> float:
        """Return the rate about the vertical."""
        return self.rotation.z.dot(self.rate)


class Mechanisation:
    """The IMU's errors are small over an increment, so they correct it to first order.

    Attributes:
        state: over the last increment.
        attitude: at its end, as a quaternion. `matrix` is the same, and its last row is up.
        start_matrix: R at its start, with half of the gyro's correction. It turns its vectors.
        to_end: turns them into the IMU's axes at its end instead.
    """

    def __init__(self) -> None:
        self.state = State()
        self.attitude = NO_ROTATION
        self.matrix = self.start_matrix = self.to_end = ZERO_MATRIX

    def set_attitude(self, attitude: Quaternion) -> None:
        """Take an attitude."""
        self.attitude, self.matrix = attitude, attitude.matrix()

    def rotate(self, rotation: Vector3) -> None:
        """Turn the attitude by a rotation vector about the navigation frame's axes."""
        self.set_attitude(self.attitude.turned_in_world(rotation))

    def advance(self, increment: Increment) -> None:
        """Move to the end of an increment."""
        state, dt = self.state, increment.dt
        scale = Matrix3.read(state.x, states.GYRO_SCALE)
        correction = -increment.bias_jacobian * state.gyro_bias  # ∫ ΔR (M_g ω - b_g) dt
        for k in range(3):
            correction += increment.scale_jacobian[k] * scale.T[k]
        delta_v = (1 - state.x[states.ACCEL_SCALE]) * increment.velocity
        delta_v -= state.x[states.ACCEL_DELAY] * increment.delay_jacobian
        delta_v -= increment.bias_jacobian * state.accel_bias
        # The correction grows through the increment, so half of it applies to the force.
        half, before = Quaternion.exp(0.5 * correction), self.matrix
        halfway = self.attitude * half
        self.start_matrix = halfway.matrix()
        self.set_attitude((halfway * half * increment.rotation).normalised())
        self.to_end = self.matrix.T * self.start_matrix

        state.rotation = self.start_matrix * increment.bias_jacobian / dt
        state.rotation_rate = (self.matrix - before) / dt
        delta_v = self.start_matrix * delta_v - increment.gravity * dt * UP
        delta_v = delta_v if increment.force_valid else ZERO
        offset = self.start_matrix * increment.mean_velocity if increment.force_valid else ZERO
        state.rate = increment.rate - state.gyro_bias
        state.acceleration = delta_v / dt
        state.velocity = state.newest_velocity + 0.5 * delta_v + offset
        (state.newest_velocity + delta_v).write(state.x, states.VELOCITY)
        state.time, state.age = state.time + state.age + 0.5 * dt, 0.5 * dt
