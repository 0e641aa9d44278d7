"""An aid's readings from the numbers of its messages, for bags and for the node alike."""

from collections.abc import Sequence

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.aids.table import Aid
from runge_attitude.maths import quaternion
from runge_attitude.recordings.bags.messages import IMU, Layout


class AidDecoder:
    """Picks values and variances out of one type of message. A variance that it lacks is 0.

    Attributes:
        layout: what must be decoded of each message.
    """

    def __init__(self, aid: Aid, kind: str) -> None:
        message = next(each for each in aid.messages if each.type == kind)
        axes = len(aid.units)
        count = len(message.fields) or max(*message.values, *message.variances, 0) + 1
        self.layout = Layout(message.strings, count, fields=message.fields)
        self._is_quaternion, self._is_imu = message.is_quaternion, kind == IMU
        self._amend = message.amend
        self._values = _as_slice(message.values[: 4 if message.is_quaternion else axes])
        self._variances = _as_slice(message.variances[:axes])
        self._unknown = (0.0,) * axes

    def many(self, doubles: Floats) -> tuple[Floats, Floats]:
        """Map (n, k) doubles to (n, axes) values and variances."""
        if self._amend:
            self._amend(doubles := doubles.copy())
        values, variances = doubles[:, self._values], doubles[:, self._variances]
        if self._is_quaternion:
            # A receiver with no attitude leaves the identity or NaN, and marks its variance.
            is_unset = (variances < 0).any(axis=1) & ~(np.abs(values[:, :3]) > 0).any(axis=1)
            values = np.where(is_unset, np.nan, yaws_of(values))[:, None]
            if self._is_imu:
                values[doubles[:, self._values.stop] == -1] = np.nan  # REP 145
        return values, variances if variances.size else np.zeros_like(values)

    def one(self, doubles: Sequence[float]) -> tuple[Sequence[float], Sequence[float]]:
        """Do the same for one message, in plain numbers."""
        if self._is_quaternion or self._amend:
            values, variances = self.many(np.array([doubles], float))
            return values[0].tolist(), variances[0].tolist()
        return doubles[self._values], doubles[self._variances] or self._unknown


def yaws_of(quaternions: Floats) -> Floats:
    """Return their yaws. That of no unit quaternion is infinite, so that it counts as a fault."""
    with np.errstate(invalid="ignore", over="ignore"):
        is_unit = np.abs(np.linalg.norm(quaternions, axis=1) - 1) < 0.1
    yaws = np.full(len(quaternions), np.inf)
    yaws[is_unit] = quaternion.to_roll_pitch_yaw(quaternion.normalize(quaternions[is_unit]))[:, 2]
    return yaws


def _as_slice(places: range) -> slice:
    return slice(places.start, places.stop, places.step)
