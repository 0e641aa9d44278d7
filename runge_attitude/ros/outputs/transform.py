"""Publish the live attitude on /tf."""

from collections.abc import Sequence

from rclpy.node import Node

from runge_attitude.errors import SettingsError
from runge_attitude.ros import cdr, topics
from runge_attitude.ros.settings import NodeSettings


class TransformOutput:
    """The transform between `fixed_frame` and the frame that the attitude is of."""

    def __init__(self, node: Node, own: NodeSettings) -> None:
        try:
            from tf2_msgs.msg import TFMessage
        except ImportError:
            raise SettingsError("publish_tf needs tf2_msgs, which is not installed") from None
        self._publisher = topics.publish(node, TFMessage, "/tf")
        self._fixed, self._reverse = own.fixed_frame.encode(), own.reverse_tf

    def publish(self, stamp_ns: int, frame_id: bytes, attitude: Sequence[float]) -> None:
        """Publish one transform, unless it is of a kind that tf2 refuses."""
        if frame_id in (b"", self._fixed):
            return
        x, y, z, w = attitude
        if self._reverse:
            payload = cdr.encode_transform(stamp_ns, frame_id, self._fixed, (-x, -y, -z, w))
        else:
            payload = cdr.encode_transform(stamp_ns, self._fixed, frame_id, attitude)
        self._publisher.publish(payload)
