"""The pose of one frame in another, through a tree of fixed transforms such as /tf_static's."""

import math
from collections.abc import Sequence

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion

Pose = tuple[Floats, Floats]  # a translation in m, and a quaternion


class TransformTree:
    """Each frame has one parent, and the newest word on it holds. A leading slash is ignored."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, Pose]] = {}

    def add(self, parent: str, child: str, values: Sequence[float]) -> None:
        """Take x y z and the quaternion of a child in its parent, unless tf2 would refuse them."""
        pose = np.array(values, float)
        if np.isfinite(pose).all() and abs(math.hypot(*pose[3:]) - 1) < 0.01:
            rotation = quaternion.normalize(pose[3:])
            self._links[child.lstrip("/")] = parent.lstrip("/"), (pose[:3], rotation)

    def mounting(self, base: str, frame: str) -> dict[str, tuple[float, ...]] | None:
        """Return the settings that place `frame` in `base`, or None if nothing links them."""
        of_base, of_frame = self._ancestors(base), self._ancestors(frame)
        shared = next((name for name in of_frame if name in of_base), None)
        if shared is None:
            return None
        (base_xyz, base_q), (xyz, q) = of_base[shared], of_frame[shared]
        inverse = quaternion.conjugate(base_q)
        rpy = quaternion.to_roll_pitch_yaw(quaternion.multiply(inverse, q))
        offset = quaternion.rotate(inverse, xyz - base_xyz)
        return {"mounting_rpy": tuple(rpy.tolist()), "mounting_xyz": tuple(offset.tolist())}

    def explain_gap(self, base: str, frame: str) -> str:
        """Say which transform is missing."""
        roots = [list(self._ancestors(name))[-1] for name in (frame, base)]
        text = f"/tf_static has no transform from {base} to {frame or 'the empty frame_id'}"
        if roots[0] != frame.lstrip("/"):
            text += f": the chain above {frame} ends at {roots[0]}"
        return text

    def _ancestors(self, name: str) -> dict[str, Pose]:
        """Return the frame's pose in itself and in each frame above it."""
        name = name.lstrip("/")
        xyz, q = np.zeros(3), np.array(quaternion.IDENTITY)
        poses: dict[str, Pose] = {}
        while name not in poses:
            poses[name] = xyz, q
            if name in self._links:
                name, (offset, turn) = self._links[name]
                xyz, q = offset + quaternion.rotate(turn, xyz), quaternion.multiply(turn, q)
        return poses
