"""Where the readings of the aids lie in ROS messages."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

NO_FIX = -1  # of NavSatStatus
UNKNOWN_COVARIANCE = 0  # of NavSatFix


class Message(NamedTuple):
    """Places among the numbers that follow a message's stamp and `strings`.

    An aid takes as many of the values as it has axes. Of a quaternion, it takes the yaw.

    Attributes:
        strings: 0 is for PX4's messages, which have a stamp in µs and no Header.
        fields: the type of each number as a code of `struct`, unless they are all doubles.
        amend: applies the message's own flags to (n, k) such numbers, in place.
    """

    type: str
    values: range
    variances: range = range(0)
    strings: int = 1
    is_quaternion: bool = False
    fields: str = ""
    amend: Callable[[np.ndarray], None] | None = None


def _amend_fix(numbers: np.ndarray) -> None:
    """Some drivers with no fix leave the status alone, and send a position of zeros."""
    numbers[(numbers[:, 0] == NO_FIX) | ~numbers[:, 2:4].any(axis=1), 2:5] = np.nan
    numbers[numbers[:, 14] == UNKNOWN_COVARIANCE, 5:14] = 0


_ODOMETRY, _GEOMETRY = "nav_msgs/msg/Odometry", "geometry_msgs/msg/"
_POSE = range(3, 7), range(42, 43)  # its quaternion, and the variance of its yaw
TWISTS = (
    Message(_GEOMETRY + "TwistStamped", range(6)),
    Message(_GEOMETRY + "TwistWithCovarianceStamped", range(6), range(6, 42, 7)),
)
BODY_TWISTS = (Message(_ODOMETRY, range(43, 49), range(49, 85, 7), strings=2), *TWISTS)
ORIENTATIONS = (
    Message("sensor_msgs/msg/Imu", range(4), range(12, 13), is_quaternion=True),
    Message(_GEOMETRY + "QuaternionStamped", range(4), is_quaternion=True),
    Message(_GEOMETRY + "PoseStamped", range(3, 7), is_quaternion=True),
    Message(_GEOMETRY + "PoseWithCovarianceStamped", *_POSE, is_quaternion=True),
    Message(_ODOMETRY, *_POSE, strings=2, is_quaternion=True),
)
NAV_SAT_FIX = Message(
    "sensor_msgs/msg/NavSatFix",
    range(2, 5),
    range(5, 14, 4),
    fields="bH" + 12 * "d" + "B",
    amend=_amend_fix,
)
AIRSPEEDS = (
    Message("mavros_msgs/msg/VfrHud", range(1), fields="f"),
    # It has started with the indicated, the calibrated and the true airspeed since PX4 1.13.
    Message("px4_msgs/msg/AirspeedValidated", range(2, 3), strings=0, fields="fff"),
    *TWISTS,
)
