"""The one motion model that can be trusted over the minutes in which north is found.

The others describe the next second, and a gyro that hardly drifts would add up all their errors.
"""

import math

from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.measurement import InnovationTest
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.models.forward import Forward
from runge_attitude.fusion.models.motion import WIND_WALK
from runge_attitude.fusion.states import MODEL_VELOCITY, VELOCITY, WIND
from runge_attitude.intake.readings import ABSENT_S, Reading
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.geometry import ZERO, Vector3

ANY_SPEED = 100.0  # m/s forwards
ANY_VELOCITY = 10.0  # m/s on each axis: a crab angle, or a car whose IMU is not stated to be turned
ANY_WIND = 10.0  # m/s on each axis, at the heights at which aircraft fly
AXES_SIGMA = 0.04  # rad between the base's axes and those of wheels or a Doppler log
CALM_WALK = 0.01  # m/s/√s: a ship that holds its speed strays by a third of a knot in five minutes
MANOEUVRE_S = 30.0  # for which an acceleration may last
FIRST_ACCELERATION = 0.3  # m/s² that is allowed for at the start, where it would look like tilt
FADING_S = 10.0  # over which the allowance for an acceleration or a sway fades
WAVE_S = 5.0  # of each of the two means that take the waves out of the acceleration
LEAST_SWAY = 0.02  # m/s
SWAY_S = 2.0  # for which the sway keeps its sign


class VelocityWalk(Forward):
    """Along the vehicle's axes, the velocity is a random walk u and a sway about it.

    Both are learnt on each axis. It thus fits a boat at its mooring, a steady turn, and a car whose
    speed changes but which does not slip. While the body manoeuvres, it says next to nothing.
    """

    def __init__(self) -> None:
        Forward.__init__(self, "wheel")
        self.mounting_sigma = AXES_SIGMA
        self._mean = self._slow_mean = ZERO  # of the acceleration along the vehicle's axes
        self._manoeuvre = [0.0] * 3  # the squares of the recent largest of those
        self._sway = [0.0] * 3  # the mean square of the innovations
        self.forget()

    def forget(self) -> None:
        """Know nothing of the motion."""
        self._mean = self._slow_mean = ZERO
        for i in range(3):
            self._manoeuvre[i], self._sway[i] = FIRST_ACCELERATION**2, 0.0

    def learn(self, state: State, test: InnovationTest, dt: float) -> None:
        """Take one filter's step. All share what is learnt, so that their evidence compares."""
        own = state.rotation.T * state.acceleration - state.rate.cross(state.body_velocity(False))
        self._mean += min(dt / WAVE_S, 1.0) * (state.axes * own - self._mean)
        self._slow_mean += min(dt / WAVE_S, 1.0) * (self._mean - self._slow_mean)
        decay = math.exp(-dt / FADING_S)
        for i in range(3):
            of_waves = self._sway[i] / (2 * WAVE_S**2)  # the most that the two means let through
            self._manoeuvre[i] = max(decay * self._manoeuvre[i], self._slow_mean[i] ** 2 - of_waves)
            self._sway[i] = decay * self._sway[i] + (1 - decay) * test.innovation[i] ** 2

    def manoeuvre(self) -> float:
        """Return the square of the recent acceleration, beyond that of a steady turn."""
        return self._manoeuvre[0] + self._manoeuvre[1] + self._manoeuvre[2]

    def applies(self, ins: Filter) -> bool:
        """Beside a receiver, it would take the course in a wind for the heading."""
        return ins.receiver_age_s >= ABSENT_S

    def set_variances(self, reading: Reading, scale: Vector) -> None:
        """Give a reading the sway, as white noise."""
        for i in range(3):
            reading.variances[i] = (LEAST_SWAY**2 + self._sway[i]) * SWAY_S / reading.span

    def start(self, ins: Filter, velocity: Vector3) -> None:
        """Start at any velocity, in any wind."""
        for i in range(3):
            ins.kalman.add_noise(VELOCITY + i, 1.0)
            ins.add_velocity_noise(Vector3.unit(i), ANY_VELOCITY**2)
        ins.add_velocity_noise(ins.matrix * ins.state.axes.x, ANY_SPEED**2)
        for i in range(2):
            ins.kalman.add_noise(WIND + i, ANY_WIND**2)

    def propagate(self, ins: Filter, scale: Vector, dt: float) -> None:
        """u stays as it is."""

    def add_noise(self, ins: Filter, scale: Vector, dt: float) -> None:
        """Add the walks of u and of the wind."""
        for i in range(3):
            walk = CALM_WALK**2 + MANOEUVRE_S * self._manoeuvre[i]
            walk += 0.0 if self.applies(ins) else ANY_VELOCITY**2
            ins.kalman.add_noise(MODEL_VELOCITY + i, walk * dt)
        for i in range(2):
            ins.kalman.add_noise(WIND + i, WIND_WALK**2 * dt)
