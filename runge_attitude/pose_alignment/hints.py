"""Notice that an estimate's error against a truth is mostly a time offset or a fixed rotation."""

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import AttitudeError
from runge_attitude.maths import quaternion
from runge_attitude.pose_alignment.align import align_attitudes
from runge_attitude.pose_alignment.coarse import pose_rates

_CLEAR = 4.0  # standard deviations
_SHARE = 0.3  # of the RMS error, which is worth a word


def misalignments(
    ours: tuple[Ints, Floats, Ints], stamps_ns: Ints, truth: Floats, rmse: float
) -> list[str]:
    """Return a sentence on each of the two, given the estimate's stamps, quaternions and runs."""
    try:
        found, _, poses = align_attitudes(ours, stamps_ns, truth)
    except AttitudeError:  # Then the motion shows neither.
        return []
    offset_s, turn = found.time_offset_s, quaternion.to_rotation_vector(found.quaternion)
    rate = np.sqrt(np.mean(np.sum(pose_rates(poses)[2] ** 2, axis=1)))
    said = []
    if abs(offset_s) > max(_CLEAR * found.time_offset_sigma_s, _SHARE * rmse / rate):
        said.append(
            f"The truth is stamped {abs(offset_s) * 1e3:.1f} ms "
            f"{'earlier' if offset_s > 0 else 'later'} than the estimate"
        )
    angle = float(np.linalg.norm(turn))
    if np.abs(turn / found.rotation_sigma_rad).max() > _CLEAR and angle > _SHARE * rmse:
        said.append(f"The truth's axes are turned by {np.degrees(angle):.2f}° from the estimate's")
    advice = ", which counts as error here. To measure that, run: runge-attitude align IMU TRUTH"
    return [sentence + advice for sentence in said]
