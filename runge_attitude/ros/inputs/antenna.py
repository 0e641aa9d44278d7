"""Find where the GNSS antenna is, from /tf_static. Nothing waits for that."""

from collections.abc import Sequence

from rclpy.node import Node

from runge_attitude.fusion import frames
from runge_attitude.ros.inputs.aids import AidInput
from runge_attitude.ros.inputs.base_frame import Mounting, StaticTransforms
from runge_attitude.settings import Settings


class Antenna:
    """Follows the frames that a receiver's messages name.

    Attributes:
        place: the setting, or nothing while no transform links such a frame to the IMU's.
    """

    def __init__(self, node: Node, inputs: Sequence[AidInput]) -> None:
        self._inputs, self._transforms = inputs, StaticTransforms(node, lambda: None)
        self.place: Mounting = {}

    def look_up(self, imu_frame: bytes, settings: Settings) -> bool:
        """Set `place`, and return whether these settings have another."""
        names = [each.frame_id.decode(errors="replace") for each in self._inputs]
        imu_name = imu_frame.decode(errors="replace")
        self.place = frames.find_antenna(self._transforms.tree, imu_name, names, settings)
        return self.place.get("gnss_antenna_xyz") != settings.gnss_antenna_xyz
