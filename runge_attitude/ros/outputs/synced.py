"""Publish the attitude at the stamps of another topic."""

from dataclasses import asdict
from typing import Any

from geometry_msgs.msg import QuaternionStamped
from rclpy.node import Node
from rclpy.qos import ReliabilityPolicy
from rclpy.subscription import Subscription

from runge_attitude.attitudes import Attitudes
from runge_attitude.faults import Fault
from runge_attitude.interpolation.synchronizer import Resampled, Synchronizer
from runge_attitude.ros import cdr, topics
from runge_attitude.ros.settings import NodeSettings

SYNC_FAULTS = {
    "sync_too_old": Fault("stamps on sync_topic are older than sync_history_s, and are skipped"),
    "sync_in_gap": Fault("stamps on sync_topic fall in a gap of the IMU, and are skipped"),
    "sync_overflowed": Fault("stamps on sync_topic are far ahead of the IMU's; same clock?"),
    "sync_unreached": Fault("the IMU ended before stamps on sync_topic", serious=False),
}
_DEPTH = 100


class SyncedOutput:
    """Learns the topic's type from its publishers, and reads only the stamp of each message.

    Attributes:
        problem: why no stamps can be read, or "".
    """

    def __init__(self, node: Node, own: NodeSettings) -> None:
        self._node, self._name = node, own.sync_topic  # which rclpy remaps at each use
        with topics.naming(own.sync_topic):
            self._topic = node.resolve_topic_name(own.sync_topic)
        self._synchronizer = Synchronizer(own.sync_history_s)
        self._publisher = topics.publish(node, QuaternionStamped, "attitude/synced")
        self._subscription: Subscription | None = None
        self._offer: tuple[str, bool] | None = None
        self._frame_id = b""
        self.problem = ""

    @property
    def counts(self) -> dict[str, int]:
        """What became of the stamps so far."""
        counts = {**asdict(self._synchronizer.counts), "waiting": self._synchronizer.waiting}
        return {f"sync_{name}": count for name, count in counts.items()}

    def connect(self) -> None:
        """Follow the topic's publishers, which may start late or be replaced."""
        publishers = self._node.get_publishers_info_by_topic(self._name)
        if not publishers:
            self.problem, self._offer = f"nothing publishes the sync_topic {self._topic}", None
            return
        # Best effort loses a whole image with any one fragment, so be reliable where all are.
        reliable = all(
            each.qos_profile.reliability == ReliabilityPolicy.RELIABLE for each in publishers
        )
        offer = (publishers[0].topic_type, reliable)
        if offer != self._offer:
            self._offer = offer
            self.problem = self._subscribe(*offer)

    def push(self, attitudes: Attitudes, frame_id: bytes) -> None:
        """Take settled rows, and answer the stamps that they pass."""
        self._frame_id = frame_id
        self._publish(self._synchronizer.push(attitudes))

    def flush(self) -> None:
        """Answer all stamps that the rows so far cover."""
        self._publish(self._synchronizer.flush())

    def reset(self) -> None:
        """Forget the history."""
        self._synchronizer.reset()

    def _subscribe(self, type_name: str, reliable: bool) -> str:
        if not (kind := topics.message_class(type_name)):
            return f"the sync_topic is a {type_name}, which is not installed here"
        first = next(iter(kind.get_fields_and_field_types().values()), "")
        if "std_msgs/Header" not in (first, type_name.replace("/msg/", "/")):
            return f"the sync_topic is a {type_name}, which does not start with a Header"
        reliability = ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT
        if old := self._subscription:
            if (old.msg_type, old.qos_profile.reliability) == (kind, reliability):
                return ""
            self._node.destroy_subscription(old)
        self._subscription = topics.subscribe(
            self._node, kind, self._name, self._on_message, reliability.name, _DEPTH
        )
        return ""

    def _on_message(self, payload: bytes, info: dict[str, Any]) -> None:
        try:
            stamp_ns, _, _ = cdr.decode(payload, 0)
        except cdr.MalformedMessage as error:
            self.problem = f"on the sync_topic, {error}"
            return
        self._publish(self._synchronizer.request([stamp_ns]))

    def _publish(self, answers: Resampled) -> None:
        for stamp_ns, q in zip(answers.stamps_ns.tolist(), answers.quaternions, strict=True):
            self._publisher.publish(cdr.encode(stamp_ns, self._frame_id, q.tolist()))
