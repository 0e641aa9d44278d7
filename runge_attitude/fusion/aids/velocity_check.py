"""Check an aid's velocity against the increments, with no filter and whatever the attitude.

The horizontal accelerations of the two must match but for a turn about the vertical. Their means
are taken out, and a constant error of the tilt or of a bias goes with them.
"""

import math

from runge_attitude.fusion.consistency import (
    CONSISTENT,
    INCONSISTENT,
    LEAST_S,
    MEMORY_S,
    SMOOTHING_S,
    UNDECIDED,
    BandPass,
    RateRegression,
)
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.preintegration import G
from runge_attitude.intake.readings import Reading
from runge_attitude.maths.geometry import ZERO, Vector3

LONGEST_STEP_S = 1.5  # between two readings that give an acceleration
TRACTION = 5.0  # m/s² by which a reading that jumps may count against the IMU
REMEMBERED_S = 10.0  # about as long as a vehicle holds its velocity
ACCELERATION_NOISE = 0.3  # m/s² by which the two may differ after smoothing
STANDING_NOISE = 0.1  # the same while the aid says that the body stands
STANDING = 1e-3  # m/s and rad/s: parked wheels report rounding, or an encoder's flicker
GROSS_DISCREPANCY = 2.0  # times what is allowed
SCATTER_GAIN = 8.0  # 1/s²: from the variance of a reading to that of its smoothed derivative
SLIP_RATE = 0.03  # rad/s at which a vehicle's velocity turns against its axes
ACCELERATION_MISFIT = 0.15  # of their power: what a delay of some tenths of a second leaves

UNDER_WAY = 3.0  # standard deviations of speed, from which the course means something
WELL_UNDER_WAY = 20.0  # the same, from which its rate is precise
LEAST_SLOPE = 0.3  # of the course's rate over the gyro's: a multirotor's course ignores its yaw
WRONG_FACTOR = 1.5  # a gyro's ranges differ by a factor of 2, and its tolerance is some percent
CLOSELY = 0.3  # of that slope: with a wider margin, the course does not follow the gyro
# One handedness fits clearly better if the other leaves so many times its residual, and more.
MIRROR_RATIO = 2.5
MIRROR_SHARE = 0.3  # of the power
MIRROR_NOISE = 0.015  # (m/s²)²


class VelocityCheck:
    """One serves each aid that measures a velocity.

    Attributes:
        discrepancy: the mismatch of the accelerations over what is allowed. Above 1 it has failed.
        gross: whether it is far beyond that, in a way that a drifting gyro would not explain: the
            aid accelerates more than the IMU, or stands.
        handedness: INCONSISTENT if the aid's axes are a mirror image of east, north and up.
    """

    def __init__(self, in_world: bool) -> None:
        """Unless the aid is `in_world`, the gyro has turned it, so it cannot check the gyro."""
        self.discrepancy, self.gross, self.handedness = 0.0, False, UNDECIDED
        self._in_world = in_world
        self._recent, self._lasting = BandPass(LEAST_S), BandPass(MEMORY_S)
        self._turns, self._precise_turns = RateRegression(2.0), RateRegression(WRONG_FACTOR)
        self._velocity = self._inertial = ZERO  # the aid's last, and the IMU's then
        self._last_s = -1e9

    def add(self, velocity: Vector3, inertial: Vector3, state: State, reading: Reading) -> None:
        """Take the aid's velocity and the IMU's, each in a level frame that does not turn."""
        span = state.time - self._last_s
        if 0 < span < LONGEST_STEP_S:
            self._add_accelerations(velocity - self._velocity, inertial - self._inertial, span)
            self._add_turn(velocity, state.vertical_rate(), reading.variances[0], span)
        self._velocity, self._inertial, self._last_s = velocity, inertial, state.time

    def judge(self, reading: Reading, bias_variance: float) -> None:
        """Set the results. An unknown bias of the gyro tilts gravity, and turns the velocity."""
        recent, square = self._recent, self._velocity.square()
        noise = (ACCELERATION_NOISE if square > STANDING**2 else STANDING_NOISE) ** 2
        noise += SCATTER_GAIN * reading.scatter**2 + bias_variance * (G * SMOOTHING_S) ** 2
        noise += 0.0 if self._in_world else (bias_variance + SLIP_RATE**2) * square
        shape = recent.procrustes_residual(1.0) / (noise + ACCELERATION_MISFIT * recent.power())
        size = recent.excess() ** 2 / noise  # A delay makes it no larger, and a wrong unit does.
        # A steady velocity would pass in any unit or frame, so a failure is remembered.
        remembered = min(self.discrepancy, 1.0) * math.exp(-reading.span / REMEMBERED_S)
        self.discrepancy = max(shape, size, remembered)
        self.gross = max(size, shape if square <= STANDING**2 else 0.0) > GROSS_DISCREPANCY
        if self._in_world:
            self._judge_handedness()

    def contradicts_gyro(self) -> bool:
        """Return whether the course follows the gyro closely, but by another factor than 1.

        No error of a velocity's unit or delay can do that, so the gyro's scale is wrong.
        """
        turns = self._precise_turns
        return turns.result == INCONSISTENT and turns.margin < CLOSELY * turns.slope

    def _add_accelerations(self, own: Vector3, inertial: Vector3, span: float) -> None:
        """Take the changes of the two velocities."""
        most = abs(inertial.x) + abs(inertial.y) + TRACTION * span
        x, y = min(max(own.x, -most), most), min(max(own.y, -most), most)
        both = [x / span, y / span, inertial.x / span, inertial.y / span]
        self._recent.add(both, span)
        self._lasting.add(both, span)

    def _add_turn(self, velocity: Vector3, gyro_rate: float, variance: float, span: float) -> None:
        ahead = self._velocity.horizontal().dot(velocity)
        if self._in_world and ahead > UNDER_WAY**2 * variance:
            rate = math.atan2(self._velocity.cross(velocity).z, ahead) / span
            self._turns.add(rate, gyro_rate, span)
            weight = ahead / (ahead + WELL_UNDER_WAY**2 * variance)
            self._precise_turns.add(rate, gyro_rate, weight * span)

    def _judge_handedness(self) -> None:
        """Swapped axes reverse the course's rate, or else make a reflection fit much better."""
        turns, lasting = self._turns, self._lasting
        turned, mirrored = lasting.procrustes_residual(1.0), lasting.procrustes_residual(-1.0)
        margin = MIRROR_NOISE + MIRROR_SHARE * lasting.power()
        margin = margin if lasting.span > 2 * LEAST_S else math.inf
        if turns.slope + turns.margin < -LEAST_SLOPE or turned > MIRROR_RATIO * mirrored + margin:
            self.handedness = INCONSISTENT
        elif turns.slope - turns.margin > LEAST_SLOPE or mirrored > MIRROR_RATIO * turned + margin:
            self.handedness = CONSISTENT
