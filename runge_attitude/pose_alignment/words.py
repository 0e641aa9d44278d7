"""An alignment in words, and in the forms that other programs take."""

from dataclasses import asdict
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion
from runge_attitude.pose_alignment.align import Alignment


def facts(found: Alignment) -> dict[str, Any]:
    """Return what `align --json` prints."""
    forms = {
        "roll_pitch_yaw_rad": quaternion.to_roll_pitch_yaw(found.quaternion),
        "matrix": Rotation.from_quat(found.quaternion).as_matrix(),
    }
    return {name: np.asarray(value).tolist() for name, value in (asdict(found) | forms).items()}


def lines(found: Alignment) -> list[str]:
    """Return what `align` prints. The sensor is whatever gave the poses."""
    matrix, offset_s = Rotation.from_quat(found.quaternion).as_matrix(), found.time_offset_s
    turn = quaternion.to_rotation_vector(found.quaternion)
    angle = float(np.linalg.norm(turn))
    rows = [
        ("time offset", f"{offset_s * 1e3:+.2f} ± {found.time_offset_sigma_s * 1e3:.2f} ms"),
        (
            "",
            f"A pose is stamped that much {'earlier' if offset_s > 0 else 'later'} than the IMU's "
            "sample of the same instant.",
        ),
        ("", f"Add {offset_s:.5f} s to the poses' stamps to get the IMU's clock."),
        ("", f"Add {found.instant_offset_s:.5f} s where a gyro value is the rate at its stamp."),
        (
            "rotation",
            f"The sensor is turned from the IMU by {np.degrees(angle):.2f}° about "
            f"{_listed(turn / max(angle, 1e-12), 3)}.",
        ),
        ("", f"± {_listed(np.degrees(found.rotation_sigma_rad), 2)}° about the IMU's x, y and z"),
        *(("", f"Its {name} axis is {_listed(matrix[:, i], 3)} in the IMU's axes.")
          for i, name in enumerate("xyz")),
        ("quaternion", f"{_listed(found.quaternion)} x y z w: pose = the IMU's attitude × this"),
        ("gyro bias", f"{_listed(found.gyro_bias, 5)} ± {_listed(found.gyro_bias_sigma, 5)} rad/s"),
        (
            "fit",
            f"Over 0.3 s the two differ by {np.degrees(found.residual_rad):.2g}°. "
            f"{found.outliers:.1%} of the poses' steps were left out.",
        ),
        *(("warning", warning) for warning in warnings(found)),
        ("URDF", f"with the IMU as the parent:    {_rpy(found.quaternion)}"),
        ("", f"with the sensor as the parent: {_rpy(quaternion.conjugate(found.quaternion))}"),
        ("FAST-LIO", f"extrinsic_R: {_listed(matrix)}"),
        ("", f"time_offset_lidar_to_imu: {found.instant_offset_s:.5f}"),
        ("LIO-SAM", f"extrinsicRot: {_listed(matrix.T)}"),
        ("", f"extrinsicRPY: {_listed(matrix)}  # its ros2 branch"),
        ("", f"extrinsicRPY: {_listed(matrix.T)}  # its master branch, for ROS 1"),
    ]  # fmt: skip
    return [f"{label:13}{text}" for label, text in rows]


def warnings(found: Alignment) -> list[str]:
    """Return what the motion has left open, and which motion would settle it."""
    said = []
    if found.unknown_axis is not None:
        said.append(
            f"The body has turned only about {_listed(found.unknown_axis, 3)} in the IMU's axes, "
            "so the rotation about that axis is unknown, and is given as zero. Tilt the body to "
            "and fro by 10° or more, by hand or over a ramp."
        )
    if found.repeats:
        said.append(
            "The motion repeats, so other time offsets fit as well, and the smallest is given. "
            "Move irregularly."
        )
    return said


def _rpy(q: Floats) -> str:
    return 'rpy="{:.5f} {:.5f} {:.5f}"'.format(*quaternion.to_roll_pitch_yaw(q))


def _listed(values: Floats, digits: int = 6) -> str:
    return f"[{', '.join(f'{x:.{digits}f}' for x in np.round(values, digits).ravel() + 0.0)}]"
