"""Find where the IMU is in `base_frame`, from /tf_static."""

import math
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile

from runge_attitude.maths.transforms import TransformTree
from runge_attitude.ros import topics

PATIENCE_S = 0.5

Mounting = dict[str, tuple[float, ...]]


class StaticTransforms:
    """Keeps /tf_static in a `tree`, if its type `is_installed`, and tells of each change."""

    def __init__(self, node: Node, on_change: Callable[[], None]) -> None:
        self.tree, self._on_change = TransformTree(), on_change
        kind = topics.message_class("tf2_msgs/msg/TFMessage")
        self.is_installed = kind is not None
        if kind:
            latched = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            node.create_subscription(kind, "/tf_static", self._on_transforms, latched)

    def _on_transforms(self, message: Any) -> None:
        for each in message.transforms:
            at, q = each.transform.translation, each.transform.rotation
            pose = (at.x, at.y, at.z, q.x, q.y, q.z, q.w)
            self.tree.add(each.header.frame_id, each.child_frame_id, pose)
        self._on_change()


class BaseFrame:
    """Keeps the mounting that the fixed transforms give for the IMU's frame.

    Attributes:
        mounting: the settings, or None while a transform is missing.
    """

    def __init__(self, node: Node, name: str, is_optional: bool) -> None:
        """A transform `is_optional` if a part of the mounting was given."""
        self._name, self._log = name, node.get_logger()
        self._patience_s = PATIENCE_S if is_optional else math.inf
        self._frame_id: bytes | None = None
        self.mounting: Mounting | None = None
        self._transforms = StaticTransforms(node, self._look_up)
        self._tree = self._transforms.tree

    @property
    def problem(self) -> str:
        """Why there is no mounting, or ""."""
        if self.mounting is not None or self._frame_id is None or self._patience_s < math.inf:
            return ""
        gap = self._tree.explain_gap(self._name, self._frame_id.decode(errors="replace"))
        cause = "" if self._transforms.is_installed else " (tf2_msgs is not installed)"
        return f"no output: {gap}{cause}; publish it, or set mounting_rpy"

    def follow(self, frame_id: bytes) -> None:
        """Take the frame of the IMU's messages."""
        if frame_id != self._frame_id:
            self._frame_id = frame_id
            self._look_up()

    def wait(self, dt: float) -> None:
        """Let time pass while samples wait. An optional transform is not waited for long."""
        if self.mounting is None and self._patience_s < math.inf:
            self._patience_s -= dt
            if self._patience_s <= 0:
                self.mounting = {}
                self._log.info(f"/tf_static has no link to {self._name}: using the given mounting")

    def _look_up(self) -> None:
        if self._frame_id is not None:
            found = self._tree.mounting(self._name, self._frame_id.decode(errors="replace"))
            self.mounting = self.mounting if found in (None, self.mounting) else found
