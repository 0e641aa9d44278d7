"""Coarse alignment: the tilt that the mean force gives, at the start and after a loss."""

import math

from runge_attitude.fusion.aids.standstill import StandstillDetector
from runge_attitude.fusion.mechanisation import Mechanisation
from runge_attitude.fusion.preintegration import G, Increment
from runge_attitude.maths.geometry import NO_ROTATION, UP, ZERO, Quaternion, Vector3

GRAVITY_S = 1.0  # over which the force is averaged to level from
MOUNTING_S = 20.0  # over which it shows which way up the IMU is mounted
LOST = 0.1  # rad² of missed rotation within a second, which no linear filter mends
SUSPECT = 0.003  # less will do, if gravity then points elsewhere
RELEVEL_S = 2.0  # between two relevelling hypotheses
ASKEW = 0.03  # rad: a mean force that is nearer to the vertical needs none
GLITCH_ODDS = 0.004  # that the gyro has missed a rotation, and not the body accelerated
STEADY_SIGMAS = 4.0  # times the change between two increments, by which their mean may be off
STEEPEST_BANK = 1.0  # the tangent of the angle between a steady turn's axis and its force
NOSE_UP = 0.17  # the cosine of the pitch beyond which roll and yaw cannot be told apart


class Alignment:
    """Follows the mean specific force.

    Attributes:
        force: over GRAVITY_S, in the output predictor's navigation frame.
        rate: over the same time, in the IMU's axes.
        body_force: over MOUNTING_S, in the IMU's axes.
        period: the time between two forces.
        relevelled: the attitude that `relevel` last found.
    """

    def __init__(self, predictor: Mechanisation) -> None:
        self.predictor = predictor
        self.force = self.rate = self.body_force = ZERO
        self.relevelled = NO_ROTATION
        self.period = self._force_s = self._body_force_s = self._missed = self._relevelled_s = 0.0
        self._unshocked_s = math.inf

    def restart(self) -> None:
        """Forget the force in the navigation frame."""
        self._force_s = self._missed = 0.0

    def add(self, increment: Increment) -> None:
        """Take an increment that the predictor has advanced over."""
        dt = increment.dt
        self._relevelled_s += dt
        self._unshocked_s = 0.0 if increment.shocks else self._unshocked_s + dt
        if increment.force_valid and not (increment.shocks and self._force_s >= GRAVITY_S):
            self._force_s = min(self._force_s + dt, GRAVITY_S)
            self._body_force_s = min(self._body_force_s + dt, MOUNTING_S)
            self.period = increment.period()
            force = self.predictor.state.acceleration + G * UP
            self.force += min(dt / self._force_s, 1.0) * (force - self.force)
            self.rate += min(dt / self._force_s, 1.0) * (self.predictor.state.rate - self.rate)
            change = increment.force - self.body_force
            self.body_force += min(dt / self._body_force_s, 1.0) * change

    def note_correction(self, rotation: Vector3) -> None:
        """Take the rotation vector by which the predictor has been corrected."""
        self.force = Quaternion.exp(rotation).matrix() * self.force

    def levelled(self, attitude: Quaternion, velocity: Vector3) -> Quaternion:
        """Return an attitude levelled for a body with this velocity in the IMU's axes."""
        gravity = self.predictor.matrix.T * self.force - self.rate.cross(velocity)
        return attitude.turned_in_world(upright(attitude.matrix() * gravity))

    def has_lost_tilt(self, increment: Increment) -> bool:
        """Take an increment, and return whether the gyro has missed too much to go on."""
        self._missed *= max(1 - increment.dt / GRAVITY_S, 0.0)
        self._missed += increment.angle_variance
        force = self.predictor.state.acceleration + G * UP
        size = force.norm()
        askew: bool = abs(size - G) < 0.05 * G and force.z < 0.9 * size  # by 25 degrees
        return self._missed > LOST or (increment.angle_variance > SUSPECT and askew)

    def relevel(
        self, increment: Increment, detector: StandstillDetector, ins: Mechanisation
    ) -> float:
        """Set `relevelled` to a filter's attitude, levelled anew. Return the odds of that, or 0.

        The gyro may have missed a rotation unnoticed, which only such a hypothesis can show.
        """
        force = self.predictor.matrix * increment.force if detector.steady else self.force
        if self._relevelled_s <= RELEVEL_S or upright(force).norm() <= ASKEW:
            return 0.0
        self._relevelled_s = 0.0
        turn = upright(ins.matrix * (self.predictor.matrix.T * force))
        self.relevelled = ins.attitude.turned_in_world(turn)
        # It is likely enough after a shock, or if the gyro has turned and gravity has not.
        jarred: bool = self._unshocked_s < 2 * RELEVEL_S or detector.is_unmoved()
        odds = 1.0 if jarred and detector.vibration_free else GLITCH_ODDS
        # A glitch is abrupt. A force that tilted smoothly is far likelier an acceleration.
        return odds * odds if detector.smooth_s > 4 * RELEVEL_S else odds


def shows_gravity(accel: Vector3) -> bool:
    """Return whether one reading is fit to level from."""
    return 0.5 * G < accel.norm() < 4 * G


def level_attitude(force: Vector3, yaw: float) -> Quaternion:
    """Return the attitude with this yaw in which a body's `force` points up."""
    across = math.hypot(force.y, force.z)
    roll = math.atan2(force.y, force.z) if across > NOSE_UP * force.norm() else 0.0
    pitch = math.atan2(-force.x, across)
    attitude = Quaternion.exp(yaw * UP).turned_in_body(Vector3(0.0, pitch, 0.0))
    attitude = attitude.turned_in_body(Vector3(roll, 0.0, 0.0))
    return attitude.turned_in_world(upright(attitude.matrix() * force))


def upright(vector: Vector3) -> Vector3:
    """Return the shortest rotation vector that turns a vector to point up."""
    sideways = vector.horizontal().norm()
    axis = vector.cross(UP) / sideways if sideways > 0 else Vector3.unit(0)
    return math.atan2(sideways, vector.z) * axis


def horizontal_bias(increments: list[Increment], known: Vector3) -> Vector3:
    """Return the rate beyond a `known` bias that should have tilted the force, and has not.

    That is a further bias. The body may set off at any time, so the best proof counts.
    """
    first: Increment = increments[0]
    span_s, found = 0.0, ZERO
    for k in range(1, len(increments)):
        last: Increment = increments[k]
        span_s += last.dt
        size = last.force.norm() + 1e-300
        rate, up = last.rate - known, last.force / size
        across = rate - rate.dot(up) * up
        tilted = (last.force - first.force) / (size * span_s)
        unsure = STEADY_SIGMAS * math.sqrt(tilted.square() + (last.rate - first.rate).square())
        unsure += STEEPEST_BANK * abs(rate.dot(up))
        if across.norm() - unsure > found.norm():
            found = (1 - unsure / across.norm()) * across
    return found
