"""What the measurement of a sensor may add to `Measurement`. All of it is optional."""

import math

from runge_attitude.fusion.consistency import UNDECIDED
from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.measurement import Innovation, Measurement
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.preintegration import Increment
from runge_attitude.fusion.states import AID_STATES, COUNT
from runge_attitude.intake.readings import AXES, Reading
from runge_attitude.maths.geometry import ZERO, Vector3
from runge_attitude.settings import Settings

SENSOR_DOF = 9.0  # degrees of freedom: a sensor's errors are nearer to Gaussian than a model's
NOISE_SIGMAS = 3.0  # beyond which a residual is the filter's error
LEAST_FACTOR = 0.1  # 1 + s: no sensor reads ten times too much


class Sensor(Measurement):
    """An aid. The variances of the reading that it gets are the stated or the learnt ones.

    Attributes:
        noise: the standard deviation on each axis, until it is learnt.
        least_noise, most_noise: bounds on the factor by which the learnt variance differs.
        gives_north: whether it makes the yaw observable.
        heading_only: whether it measures just the yaw. It then has a filter beside the bank.
        first_state, end_state: the range of the states that it has claimed.
        sigmas, walks: the prior and the random walk of each of those, by its index.
        moving, standing: whether its last reading rules out rest, or rules out any turn.
        measures_velocity: whether `velocity` gives one, so that it can be checked.
        arm: from the IMU to the point whose velocity that is, in the IMU's axes, if it is known.
        yaw_rate_check: whether it turns as the gyro does. `yaw_rate_fault` is named if not.
        yaw_difference: in rad, how far it has turned from the gyro since they last agreed.
    """

    def __init__(self, settings: Settings, first_state: int) -> None:
        Measurement.__init__(self, SENSOR_DOF, True)
        self.noise = [1.0] * AXES
        self.least_noise, self.most_noise = 0.1, 30.0
        self.gives_north = self.heading_only = self.moving = self.standing = False
        self.first_state = self.end_state = first_state
        self.sigmas = [0.0] * COUNT
        self.walks = [0.0] * COUNT
        self.measures_velocity, self.arm, self.yaw_difference = False, ZERO, 0.0
        self.yaw_rate_check, self.yaw_rate_fault = UNDECIDED, ""

    def add_state(self, sigma: float, walk: float) -> int:
        """Claim a state that starts at zero in every filter, and return its index."""
        if self.end_state == COUNT:
            raise OverflowError(f"The aids claim more than the {COUNT - AID_STATES} AID_STATES")
        self.sigmas[self.end_state], self.walks[self.end_state] = sigma, walk
        self.end_state += 1
        return self.end_state - 1

    def screen(self, state: State, reading: Reading) -> str:
        """See a reading once, before any filter does. Return a fault that rejects it, or "".

        It may amend the reading. The state is the IMU's alone: only changes of its velocity and
        of its acceleration have a meaning.
        """
        return ""

    def retune(self, settings: Settings) -> None:
        """Take settings that have changed while it runs."""

    def add_noise(self, ins: Filter, increment: Increment, reading: Reading) -> None:
        """Add to a filter's Q the errors that only this aid would reveal."""

    def velocity(self, state: State, reading: Reading) -> Vector3:
        """Return the velocity that a reading shows, in any level frame that does not turn."""
        return ZERO

    def course(self, reading: Reading) -> float:
        """Return the direction of travel that a reading shows, from east. Infinity is none."""
        return math.inf


def add_scaled(
    out: Innovation, state: State, reading: Reading, axis: int, predicted: float, scale: int
) -> None:
    """Begin the row (1 + s) z = `predicted`, where s is the state `scale`.

    A smaller s shrinks the noise of z too, and must not seem to fit better for that. So H takes z
    less as much of its residual as may be noise.
    """
    factor, most = 1 + state.x[scale], NOISE_SIGMAS * math.sqrt(reading.variances[axis])
    residual, factor = factor * reading.values[axis] - predicted, max(factor, LEAST_FACTOR)
    out.add(axis, residual, reading.variances[axis])
    out.derivative(scale, min(max(residual / factor, -most), most) - reading.values[axis])
