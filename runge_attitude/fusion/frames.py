"""The world frames. The filters work in east-north-up."""

import math

from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion
from runge_attitude.settings import EARTH_RATE, Settings

_HALF = math.sqrt(0.5)
FROM_ENU = {
    "enu": quaternion.IDENTITY,
    "nwu": (0.0, 0.0, -_HALF, _HALF),
    "ned": (_HALF, _HALF, 0.0, 0.0),
}


def output_rotation(settings: Settings) -> Floats:
    """Return the quaternion from ENU to the output's world frame, `yaw_offset` included."""
    offset = quaternion.from_rotation_vector((0.0, 0.0, settings.yaw_offset))
    return quaternion.multiply(offset, FROM_ENU[settings.world_frame])


def initial_attitude(settings: Settings) -> Floats:
    """Return the attitude in ENU to start from where the accelerometer does not give one."""
    given = quaternion.normalize(settings.initial_attitude or quaternion.IDENTITY)
    return quaternion.multiply(quaternion.conjugate(FROM_ENU[settings.world_frame]), given)


def earth_rate(latitude_deg: float | None) -> tuple[float, float, float]:
    """Return the Earth's rotation in ENU, in rad/s. It is zero where no latitude is set."""
    if latitude_deg is None:
        return (0.0, 0.0, 0.0)
    latitude = math.radians(latitude_deg)
    return (0.0, EARTH_RATE * math.cos(latitude), EARTH_RATE * math.sin(latitude))
