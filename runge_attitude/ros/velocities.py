"""Take wheel odometry or GNSS velocity from a topic, whichever of their types it has."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.subscription import Subscription

from runge_attitude.ros import cdr, topics

TWISTS = ("geometry_msgs/msg/TwistStamped", "geometry_msgs/msg/TwistWithCovarianceStamped")
ODOMETRY = "nav_msgs/msg/Odometry"
_DEPTH = 200  # two seconds of the fastest source: older readings are of no use

# Takes a stamp, the message info, six values and their variances.
Sink = Callable[[int, dict[str, Any], Sequence[float], Sequence[float]], None]


class VelocityInput:
    """Learns the topic's type from its publishers, which may start late or be replaced.

    Attributes:
        problem: why nothing can be read, or "".
    """

    def __init__(
        self, node: Node, parameter: str, topic: str, kinds: Sequence[str], sink: Sink
    ) -> None:
        self._node, self._parameter, self._kinds, self._sink = node, parameter, kinds, sink
        with topics.naming(topic):
            self._topic = node.resolve_topic_name(topic)
        self._subscription: Subscription | None = None
        self._kind = ""
        self._layout = cdr.TWIST
        self.problem = ""

    def connect(self) -> None:
        """Follow the topic's publishers."""
        offered = {each.topic_type for each in self._node.get_publishers_info_by_topic(self._topic)}
        kind = self._kind if self._kind in offered else min(offered & {*self._kinds}, default="")
        named = f"the {self._parameter} {self._topic}"
        if not offered:
            self.problem = f"nothing publishes {named}"
        elif not kind:
            allowed = ", ".join(name.rpartition("/")[2] for name in self._kinds)
            self.problem = f"{named} is a {min(offered)}, and must be one of {allowed}"
        elif message := topics.message_class(kind):
            self.problem = ""
            if kind != self._kind:
                self._subscribe(kind, message)
        else:
            self.problem = f"{named} is a {kind}, which is not installed here"

    def _subscribe(self, kind: str, message: type) -> None:
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
        self._kind = kind
        layouts = (cdr.TWIST, cdr.TWIST_WITH_COVARIANCE, cdr.ODOMETRY)
        self._layout = layouts[(*TWISTS, ODOMETRY).index(kind)]
        self._subscription = topics.subscribe(
            self._node, message, self._topic, self._on_message, "best_effort", _DEPTH
        )

    def _on_message(self, payload: bytes, info: dict[str, Any]) -> None:
        try:
            stamp_ns, values, variances = cdr.decode_twist(payload, self._layout)
        except cdr.MalformedMessage as error:
            self.problem = f"on the {self._parameter}, {error}"
            return
        self._sink(stamp_ns, info, values, variances)
