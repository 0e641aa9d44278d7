"""The world frames and the mounting. The fusion works in east-north-up and the IMU's axes."""

import math
from collections.abc import Iterable

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion
from runge_attitude.maths.transforms import TransformTree
from runge_attitude.settings import EARTH_RATE, FARTHEST, Settings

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
    """Return the IMU's attitude in ENU to start from, where the accelerometer gives none."""
    given = quaternion.normalize(settings.initial_attitude or quaternion.IDENTITY)
    base = quaternion.multiply(quaternion.conjugate(FROM_ENU[settings.world_frame]), given)
    return quaternion.multiply(base, imu_to_base(settings))


def earth_rate(latitude_deg: float | None) -> tuple[float, float, float]:
    """Return the Earth's rotation in ENU, in rad/s. It is zero where no latitude is set."""
    if latitude_deg is None:
        return (0.0, 0.0, 0.0)
    latitude = math.radians(latitude_deg)
    return (0.0, EARTH_RATE * math.cos(latitude), EARTH_RATE * math.sin(latitude))


def imu_to_base(settings: Settings) -> Floats:
    """Return the quaternion of `mounting_rpy`."""
    return quaternion.from_roll_pitch_yaw(settings.mounting_rpy)


def base_to_imu(settings: Settings) -> Floats:
    """Return the quaternion that follows the IMU's attitude to give the base's."""
    return quaternion.conjugate(imu_to_base(settings))


def base_axes(settings: Settings) -> Floats:
    """Return the base's x, y and z as rows, in the IMU's axes."""
    return quaternion.rotate(base_to_imu(settings), np.eye(3))


def lever(settings: Settings) -> Floats:
    """Return the arm from the base's origin to the IMU, in the IMU's axes."""
    return quaternion.rotate(base_to_imu(settings), settings.mounting_xyz)


def antenna(settings: Settings) -> Floats:
    """Return the arm from the IMU to the GNSS antenna, in the IMU's axes."""
    in_base = np.subtract(settings.gnss_antenna_xyz or settings.mounting_xyz, settings.mounting_xyz)
    return quaternion.rotate(base_to_imu(settings), in_base)


def find_antenna(
    tree: TransformTree, imu_frame: str, frame_ids: Iterable[str], settings: Settings
) -> dict[str, tuple[float, ...]]:
    """Return `gnss_antenna_xyz` for the last of these frames that is fixed near the IMU, if any."""
    place = {}
    for name in filter(None, frame_ids):
        if found := tree.mounting(imu_frame, name):
            arm = quaternion.rotate(imu_to_base(settings), found["mounting_xyz"])
            if np.abs(in_base := arm + settings.mounting_xyz).max() <= FARTHEST:
                place = {"gnss_antenna_xyz": tuple(in_base.tolist())}
    return place
