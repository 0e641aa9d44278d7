"""The messages that carry a velocity or a heading, for bags and for the node alike."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion
from runge_attitude.recordings.bags.messages import IMU, ODOMETRY, QUATERNION, TWIST, Layout

TWISTS = {
    TWIST: Layout(1, 6),
    "geometry_msgs/msg/TwistWithCovarianceStamped": Layout(1, 42),
}
WHEELS = {ODOMETRY: Layout(2, 85), **TWISTS}
# Each layout ends with the yaw's variance, if the type has one.
HEADINGS = {
    IMU: Layout(1, 13, orientation_at=0),
    QUATERNION: Layout(1, 4, orientation_at=0),
    "geometry_msgs/msg/PoseStamped": Layout(1, 7, orientation_at=3),
    "geometry_msgs/msg/PoseWithCovarianceStamped": Layout(1, 43, orientation_at=3),
    ODOMETRY: Layout(2, 43, orientation_at=3),
}


class TwistPlaces(NamedTuple):
    """Where a twist and its variances are among a message's doubles. There may be no variances."""

    values: slice
    variances: slice


def twist_places(kind: str) -> TwistPlaces:
    """Return those of one of `WHEELS`."""
    at = 43 if kind == ODOMETRY else 0
    return TwistPlaces(slice(at, at + 6), slice(at + 6, None, 7))


def read_headings(kind: str, values: Floats | Sequence[Sequence[float]]) -> tuple[Floats, Floats]:
    """Return the yaws and their variances, or zeros, from (n, k) doubles of one of `HEADINGS`."""
    values, at = np.asarray(values), HEADINGS[kind].orientation_at or 0
    yaws = yaws_of(values[:, at : at + 4])
    if kind == IMU:
        yaws[values[:, 4] == -1] = np.nan  # REP 145
    return yaws, values[:, -1] if values.shape[1] > at + 4 else np.zeros(len(values))


def yaws_of(quaternions: Floats) -> Floats:
    """Return their yaws. That of no unit quaternion is infinite, so that it counts as a fault."""
    with np.errstate(invalid="ignore", over="ignore"):
        is_unit = np.abs(np.linalg.norm(quaternions, axis=1) - 1) < 0.1
    yaws = np.full(len(quaternions), np.inf)
    yaws[is_unit] = quaternion.to_roll_pitch_yaw(quaternion.normalize(quaternions[is_unit]))[:, 2]
    return yaws
