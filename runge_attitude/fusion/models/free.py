"""The models of a body that goes in any direction, whichever way it points."""

from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.measurement import Innovation
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.models.motion import CLIMB, MotionModel
from runge_attitude.fusion.states import MODEL_ACCEL, MODEL_VELOCITY
from runge_attitude.fusion.tuning import fitted
from runge_attitude.intake.readings import Reading
from runge_attitude.maths.algebra import Vector
from runge_attitude.maths.geometry import Vector3

BOUNCE = 1.6  # a gait's vertical acceleration, over its horizontal one
TRAVEL_SPEED = 6.0  # m/s on each horizontal axis: between a bicycle and a car in town
REACH = 0.6  # m from the place about which a hand moves
HELD_PLACE_S = 20.0  # for which a hand stays near one place


class Slow(MotionModel):
    """The velocity stays near zero: a hand, an arm, legs, or rest."""

    def __init__(self) -> None:
        MotionModel.__init__(self, "slow", "slow")
        self.acceleration[2] *= BOUNCE
        self.isotropic = True


class Fast(MotionModel):
    """The velocity changes smoothly, and lasts."""

    def __init__(self) -> None:
        MotionModel.__init__(self, "fast", "fast")
        self.speed = [TRAVEL_SPEED, TRAVEL_SPEED, CLIMB * TRAVEL_SPEED]
        self.initial_speed_sigma, self.inherited_speed, self.isotropic = 5.0, 0.6, True


class Held(MotionModel):
    """The position stays near one place, as a damped oscillator: a hand, an arm or a stand.

    Here a is the restoring acceleration, so a' = -Ω² u - a / T_a, and white noise drives u. A
    bounded position shows a wrong tilt much sooner than a bounded velocity does.
    """

    def __init__(self) -> None:
        MotionModel.__init__(self, "held", "slow")
        self.acceleration[2] *= BOUNCE
        self.isotropic = True
        self.acceleration_s = HELD_PLACE_S
        self.frequency: float = fitted.numbers()["held.frequency"]  # Ω in rad/s

    def start(self, ins: Filter, velocity: Vector3) -> None:
        """Start within reach of that place."""
        MotionModel.start(self, ins, velocity)
        for i in range(3):
            ins.kalman.reset_state(MODEL_ACCEL + i, (self.frequency**2 * REACH) ** 2)

    def propagate(self, ins: Filter, scale: Vector, dt: float) -> None:
        """Take a semi-implicit Euler step, in which u is the increment's mean."""
        MotionModel.propagate(self, ins, scale, dt)
        for i in range(3):
            ins.kalman.add_transition(MODEL_ACCEL + i, MODEL_VELOCITY + i, self._spring(dt))
            ins.state.x[MODEL_ACCEL + i] += self._spring(dt) * ins.state.x[MODEL_VELOCITY + i]

    def add_noise(self, ins: Filter, scale: Vector, dt: float) -> None:
        """Add an unknown acceleration that lasts for the increment."""
        for i in range(3):
            ins.kalman.noise_input.add(MODEL_VELOCITY + i, dt)
            ins.kalman.noise_input.add(MODEL_ACCEL + i, dt * self._spring(dt))
            ins.kalman.add_correlated_noise(self.acceleration[i] ** 2 * scale[i])

    def constrain(
        self, state: State, reading: Reading, i: int, speed: float, out: Innovation
    ) -> None:
        """Begin the row which says that a speed is u[i]."""
        out.add(i, state.x[MODEL_VELOCITY + i] - speed, reading.variances[i])
        out.derivative(MODEL_VELOCITY + i, -1.0)

    def _spring(self, dt: float) -> float:
        """Return -Ω² dt, limited so that a long increment stays stable."""
        return -min(self.frequency**2 * dt, 1 / dt)
