"""The motion of the last seconds, so that a late reading meets the state of its own time."""

from runge_attitude.fusion.mechanisation import Mechanisation, State
from runge_attitude.fusion.preintegration import INCREMENT_S, G
from runge_attitude.fusion.states import COUNT
from runge_attitude.maths import algebra
from runge_attitude.maths.geometry import IDENTITY, UP, ZERO, Vector3

HISTORY_LENGTH = 16  # increments: a late stamp, a receiver's delay, and a slow source's period


class History:
    """The output predictor's last states, kept once for all filters.

    Their velocities and accelerations leave out every correction of the tilt. They are thus what
    the IMU alone has measured, which no aid can have bent.

    Attributes:
        axes: the base's, turned so that z is nearest to up. They stand in for a vehicle's.
        bias_variance: of the gyro's bias that these states were carried with.
    """

    def __init__(self, predictor: Mechanisation) -> None:
        self.predictor = predictor
        self.count, self.axes, self.bias_variance = 0, IDENTITY, 0.0
        self._states: list[State] = [State() for _ in range(HISTORY_LENGTH)]  # the newest first
        self._instant = State()
        self._velocity = ZERO  # at the end of the newest increment
        self._corrected = ZERO  # the acceleration that the corrections have added

    def add(self, dt: float) -> None:
        """Take the increment that the predictor has just advanced over."""
        newest = self.predictor.state
        for earlier in self._states:
            earlier.age += dt
        state: State = self._states.pop()
        self._states.insert(0, state)
        self.count = min(self.count + 1, HISTORY_LENGTH)
        _interpolate(newest, newest, 0.0, state)
        state.rate += newest.gyro_bias
        state.acceleration -= self._corrected
        self._velocity += state.acceleration * dt
        state.velocity += self._velocity - newest.newest_velocity + state.age * self._corrected

    def note_correction(self, tilt: Vector3) -> None:
        """Take the rotation vector by which the predictor has been corrected."""
        self._corrected += G * tilt.cross(UP)

    def recall(self, age: float, window: float, out: State) -> bool:
        """Set `out` to the mean motion over `window` seconds around an age, if that is known."""
        parts = max(int(window / INCREMENT_S + 0.5), 1)
        for k in range(parts):
            if not self._recall_instant(age + window * ((k + 0.5) / parts - 0.5)):
                return False
            _interpolate(out, self._instant, 1 / (k + 1), out)
        out.rate -= self.predictor.state.gyro_bias
        out.axes = self.axes
        return True

    def project(self, past: State, ins: Mechanisation, out: State) -> None:
        """Set `out` to a filter's state at the time of a recalled one."""
        predictor, age = self.predictor, past.age
        algebra.copy(ins.state.x, out.x, COUNT)
        out.axes = ins.state.axes
        turn = ins.matrix * predictor.matrix.T  # from the predictor's frame to the filter's
        out.rotation, out.rotation_rate = turn * past.rotation, turn * past.rotation_rate
        out.rate = past.rate + predictor.state.gyro_bias - out.gyro_bias
        # Only the specific force turns with the frame, and gravity does not.
        offset = self._corrected + G * UP
        offset += predictor.matrix * (predictor.state.accel_bias - out.accel_bias)
        out.acceleration = turn * (past.acceleration + offset) - G * UP
        change = turn * (past.velocity - self._velocity - age * offset) + G * age * UP
        out.velocity = out.newest_velocity + change
        out.age, out.time = age, past.time

    def _recall_instant(self, age: float) -> bool:
        for back in range(self.count - 1):
            later: State = self._states[back]
            earlier: State = self._states[back + 1]
            if age <= earlier.age:
                share = (age - later.age) / (earlier.age - later.age)
                _interpolate(later, earlier, share, self._instant)
                return True
        return False


def _interpolate(first: State, second: State, share: float, out: State) -> None:
    other = 1 - share
    out.rotation = other * first.rotation + share * second.rotation
    out.rotation_rate = other * first.rotation_rate + share * second.rotation_rate
    out.rate = other * first.rate + share * second.rate
    out.velocity = other * first.velocity + share * second.velocity
    out.acceleration = other * first.acceleration + share * second.acceleration
    out.age = other * first.age + share * second.age
    out.time = other * first.time + share * second.time
