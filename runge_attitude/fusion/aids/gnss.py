"""A GNSS receiver's velocity, which also gives north once the vehicle accelerates."""

import math

from runge_attitude.fusion import frames
from runge_attitude.fusion.aids.sensor import Sensor
from runge_attitude.fusion.aids.velocity_check import UNDER_WAY
from runge_attitude.fusion.ins import THRUST_ERROR, Filter
from runge_attitude.fusion.measurement import Innovation
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.states import ACCEL_BIAS, ATTITUDE, VELOCITY, YAW
from runge_attitude.intake.readings import Reading
from runge_attitude.maths.geometry import UP, Quaternion, Vector3
from runge_attitude.settings import Settings

DOPPLER_NOISE = 0.15  # m/s on each horizontal axis
VERTICAL_NOISE = 0.5  # m/s: all satellites are above it
ANTENNA_SIGMA = 0.05  # m by which the antenna is off its stated place, as far as that acts as noise
FIRST_COURSE = 40.0  # χ², summed over fast readings in a row: noise alone passes 3 σ now and then
ALIASING_WALK = 0.3  # 1/√s: that of the force's error along the thrust, over the vibration
CREEP_S = 1.0  # for which a slower velocity keeps its direction


class GnssVelocity(Sensor):
    """The antenna's velocity east, north and up: the receiver's own, or that between two fixes."""

    def __init__(self, settings: Settings, first_state: int) -> None:
        Sensor.__init__(self, settings, first_state)
        self.noise = [DOPPLER_NOISE, DOPPLER_NOISE, VERTICAL_NOISE, 1.0, 1.0, 1.0]
        self.gives_north = self.measures_velocity = True
        self.yaw_rate_fault = "gnss_axes"
        self._has_course = self._has_climbed = False
        self._course_evidence = 0.0
        self.retune(settings)

    def retune(self, settings: Settings) -> None:
        """Take the antenna's place."""
        self.arm = Vector3.of(frames.antenna(settings))

    def linearise(self, state: State, reading: Reading, out: Innovation) -> None:
        """R_z(ψ)ᵀ z = v + R' l, in the navigation frame. l is the arm from the IMU."""
        to_navigation = Quaternion.exp(-state.x[YAW] * UP).matrix()
        measured = to_navigation * Vector3.read(reading.values, 0)
        velocity = state.velocity + state.rotation_rate * self.arm
        swept = ANTENNA_SIGMA**2 * state.rate.square()
        level = 0.5 * (reading.variances[0] + reading.variances[1])  # whatever ψ is
        for i in range(3):
            if reading.counts[i] > 0:
                variance = level if i < 2 else reading.variances[i]
                out.add(i, measured[i] - velocity[i], variance + swept)
                out.derivative(VELOCITY + i, 1.0)
                out.jacobian(ATTITUDE, velocity.cross(Vector3.unit(i)))

    def add_noise(self, ins: Filter, increment: Increment, reading: Reading) -> None:
        """Vibration that is aliased or clipped shifts the force, and the climb would show that.

        It is strongest along the thrust. There the bias takes it, so that the tilt need not.
        """
        thrust = ins.state.axes.z
        room = THRUST_ERROR**2 - thrust.dot(ins.kalman.block(ACCEL_BIAS) * thrust)
        if reading.counts[2] > 0 and room > 0:
            walk = ALIASING_WALK**2 * increment.force_vibration * reading.span
            ins.kalman.noise_input.add_vector(ACCEL_BIAS, thrust)
            ins.kalman.add_correlated_noise(min(walk, room))

    def velocity(self, state: State, reading: Reading) -> Vector3:
        """Return the reading as it is."""
        return Vector3.read(reading.values, 0)

    def course(self, reading: Reading) -> float:
        """Return the course over ground, if the speed is well above the noise."""
        east, north = reading.values[0], reading.values[1]
        fast: bool = east * east + north * north > UNDER_WAY**2 * reading.variances[0]
        return math.atan2(north, east) if fast and self._has_course else math.inf

    def screen(self, state: State, reading: Reading) -> str:
        """Until there is a course, the direction of a slow velocity is of no use."""
        # Drivers that know only speed and course leave the climb at zero.
        self._has_climbed = self._has_climbed or reading.values[2] != 0
        reading.counts[2] *= self._has_climbed
        if reading.counts[0] == 0 or reading.counts[1] == 0:
            reading.counts[0] = reading.counts[1] = reading.counts[2] = 0
            return ""
        square = reading.values[0] ** 2 + reading.values[1] ** 2
        chi2 = square / reading.variances[0]
        self._course_evidence = self._course_evidence + chi2 if chi2 > UNDER_WAY**2 else 0.0
        self._has_course = self._has_course or self._course_evidence > FIRST_COURSE
        for i in range(0 if self._has_course else 2):
            reading.values[i] = 0.0
            reading.variances[i] += square * CREEP_S / reading.span
        return ""
