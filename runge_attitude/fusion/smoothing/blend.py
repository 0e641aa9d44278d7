"""Spread the smoother's corrections over the rows within each increment."""

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.output import delay_covariance
from runge_attitude.maths.geometry import Matrix3, Quaternion, Vector3
from runge_attitude.maths.marks import for_python

# The columns of the table of corrections, which has a line for each increment.
ROWS = 0  # the row before its first, and its last
TILTS = 2  # the quaternions that turn the predictor's attitude, at its start and at its end
HEADINGS = 10  # the same from the predictor's frame to the output's
BIAS_CHANGE = 18
COVARIANCE = 21
COLUMNS = 30


class Blend:
    """Quaternions are blended, not angles, so that no wrap of an angle can spin the output.

    Tilt and heading are blended apart, so that a heading leaves the tilt as it is.
    """

    def __init__(self, to_imu: list[float]) -> None:
        self._to_imu = Quaternion.of(to_imu)
        self._last = Quaternion(0.0, 0.0, 0.0, 0.0)
        self._row = 0

    @for_python
    def apply(
        self,
        table: Floats,
        at: int,
        rates: Floats,
        quaternions: Floats,
        bias: Floats,
        covariances: Floats,
    ) -> int:
        """Correct the next rows in place. Return where the table's line begins. All are flat."""
        for k in range(len(bias) // 3):
            while table[at + ROWS + 1] < self._row and at + COLUMNS < len(table):
                at += COLUMNS
            share = (self._row - table[at + ROWS]) / (table[at + ROWS + 1] - table[at + ROWS])
            share = min(max(share, 0.0), 1.0)
            tilt = Quaternion.read(table, at + TILTS)
            heading = Quaternion.read(table, at + HEADINGS)
            tilt = tilt.blended(Quaternion.read(table, at + TILTS + 4), share)
            heading = heading.blended(Quaternion.read(table, at + HEADINGS + 4), share)
            attitude = (heading * (tilt * Quaternion.read(quaternions, 4 * k))).normalised()
            delayed = delay_covariance(attitude, Vector3.read(rates, 3 * k))
            (Matrix3.read(table, at + COVARIANCE) + delayed).write(covariances, 9 * k)
            attitude *= self._to_imu
            self._last = -attitude if attitude.dot(self._last) < 0 else attitude
            self._last.write(quaternions, 4 * k)
            (Vector3.read(bias, 3 * k) + Vector3.read(table, at + BIAS_CHANGE)).write(bias, 3 * k)
            self._row += 1
        return at
