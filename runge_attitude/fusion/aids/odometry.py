"""A twist from wheels, a Doppler log or visual odometry: the velocity and the yaw rate."""

from runge_attitude.fusion.aids.sensor import Sensor, add_scaled
from runge_attitude.fusion.aids.velocity_check import STANDING
from runge_attitude.fusion.consistency import INCONSISTENT, RateRegression
from runge_attitude.fusion.measurement import Innovation
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.states import GYRO_BIAS
from runge_attitude.intake.readings import AXES, Reading
from runge_attitude.maths.geometry import Vector3
from runge_attitude.settings import Settings

YAW_RATE = 5  # its place in a twist
SPEED_NOISE = 0.1  # m/s: bumps, and the creep of a tyre
YAW_RATE_NOISE = 0.02  # rad/s: the same for two wheels, over their track
SKID = 0.4  # the share of a turn by which tyres may scrub
WORN_SCALE = 0.02  # wear, load and pressure
WRONG_SCALE = 0.3  # a wrong radius or gear: only a start from rest tells that from tilt
TURN_SCALE = 0.2  # a skid-steer's can be off by a third
SCALE_WALK = 0.0005  # 1/√s, as the ground changes
CURVATURE = 0.001  # rad/m on a straight: no two wheels are the same size
HANDLED = 0.1  # rad/s: a parked robot does not rock so fast
REAL_TURN = 7.0  # χ² above which a yaw rate is more than noise


class Odometry(Sensor):
    """Apart from x, an axis that has only ever read zero is not measured: drivers fill those in."""

    def __init__(self, settings: Settings, first_state: int) -> None:
        Sensor.__init__(self, settings, first_state)
        self.noise = [SPEED_NOISE, SPEED_NOISE, SPEED_NOISE, 1.0, 1.0, YAW_RATE_NOISE]
        self.speed_scale: int = self.add_state(WRONG_SCALE, SCALE_WALK)
        self.turn_scale: int = self.add_state(TURN_SCALE, SCALE_WALK)
        self.curvature: int = self.add_state(CURVATURE, 0.0)
        self.measures_velocity, self.yaw_rate_fault = True, "yaw_rate_conflict"
        self._turns = RateRegression(2.5)  # Tracks report up to twice the turn.
        self._has_moved = [False] * AXES
        self._is_first = True

    def linearise(self, state: State, reading: Reading, out: Innovation) -> None:
        """(1 + s) z = A (Rᵀ v - ω × r) on each axis, and (1 + s_ω) z_ω + κ z_x = A_z ω."""
        velocity = state.body_velocity(False)
        for i in range(3):
            if reading.counts[i] > 0:
                axis = state.axes[i]
                add_scaled(out, state, reading, i, axis.dot(velocity), self.speed_scale)
                out.body_velocity_jacobian(state, False, axis)
                out.mounting_jacobian(state, i, velocity)
        if reading.counts[YAW_RATE] > 0:
            rate, turn = state.axes.z.dot(state.rate), reading.values[YAW_RATE]
            # On a straight both rates are noise, and one would seem to be no multiple of the other.
            scaled = turn if turn * turn > REAL_TURN * reading.variances[YAW_RATE] else 0.0
            value = turn + state.x[self.turn_scale] * scaled - rate
            value += state.x[self.curvature] * reading.values[0]
            skid = SKID**2 * max(turn * turn, rate * rate)
            out.add(YAW_RATE, value, reading.variances[YAW_RATE] + skid)
            out.jacobian(GYRO_BIAS, -state.axes.z)
            out.mounting_jacobian(state, 2, state.rate)
            out.derivative(self.turn_scale, -scaled)
            out.derivative(self.curvature, -reading.values[0])

    def velocity(self, state: State, reading: Reading) -> Vector3:
        """An axis that is not measured reads zero."""
        return state.rotation * (state.axes.T * Vector3.read(reading.values, 0))

    def screen(self, state: State, reading: Reading) -> str:
        """Reject wheels that stand still while the body plainly tilts: it is being carried."""
        for i in range(AXES):
            nonzero: bool = reading.counts[i] > 0 and abs(reading.values[i]) > STANDING
            self.moving = self.moving or nonzero
            self._has_moved[i] = self._has_moved[i] or nonzero or i == 0
            reading.counts[i] *= self._has_moved[i]
            reading.variances[i] = max(reading.variances[i], reading.scatter**2 if i < 3 else 0.0)
        self.standing = reading.counts[YAW_RATE] > 0 and not self.moving
        if self._is_first and self.moving:
            self.sigmas[self.speed_scale] = WORN_SCALE
        self._is_first = False
        if self.moving and reading.counts[YAW_RATE] > 0:
            self._turns.add(reading.values[YAW_RATE], state.vertical_rate(), reading.span)
            self.yaw_rate_check, self.yaw_difference = self._turns.result, self._turns.difference
        reading.counts[YAW_RATE] *= self.yaw_rate_check != INCONSISTENT
        tilting = state.rate.square() - state.vertical_rate() ** 2
        return "odometry_rejected" if tilting > HANDLED**2 and not self.moving else ""
