"""Take an aid from a topic, whichever of its types that has."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.subscription import Subscription

from runge_attitude.fusion.aids.table import Aid
from runge_attitude.recordings.bags.aids import AidDecoder
from runge_attitude.ros import cdr, topics

_DEPTH = 200  # two seconds of the fastest source: older readings are of no use

# Takes the aid, a stamp, the message info, the values and their variances.
Sink = Callable[[Aid, int, dict[str, Any], Sequence[float], Sequence[float]], None]


class AidInput:
    """Learns the topic's type from its publishers, which may start late or be replaced.

    Attributes:
        problem: why nothing can be read, or "".
        frame_id: of the last message.
    """

    def __init__(self, node: Node, aid: Aid, topic: str, sink: Sink) -> None:
        # rclpy remaps each name that it is given, so only messages get the resolved one.
        self._node, self.aid, self._sink, self._name = node, aid, sink, topic
        self._decoders = {kind: AidDecoder(aid, kind) for kind in aid.types}
        with topics.naming(topic):
            self._topic = node.resolve_topic_name(topic)
        self._subscription: Subscription | None = None
        self._kind = ""
        self.problem, self.frame_id = "", b""

    def connect(self) -> None:
        """Follow the topic's publishers."""
        offered = {each.topic_type for each in self._node.get_publishers_info_by_topic(self._name)}
        usable = offered & self._decoders.keys()
        kind = self._kind if self._kind in offered else min(usable, default="")
        named = f"the {self.aid.topic} {self._topic}"
        if not offered:
            self.problem = f"nothing publishes {named}"
        elif self._topic in (each.topic_name for each in self._node.publishers):
            self.problem = f"{named} is an output of this node, which would confirm itself"
        elif not kind:
            allowed = ", ".join(name.rpartition("/")[2] for name in self._decoders)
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
        self._subscription = topics.subscribe(
            self._node, message, self._name, self._on_message, "best_effort", _DEPTH
        )

    def _on_message(self, payload: bytes, info: dict[str, Any]) -> None:
        decoder = self._decoders[self._kind]
        try:
            stamp_ns, self.frame_id, doubles = cdr.decode_after(payload, decoder.layout)
        except cdr.MalformedMessage as error:
            self.problem = f"on the {self.aid.topic}, {error}"
            return
        values, variances = decoder.one(doubles)
        self._sink(self.aid, stamp_ns, info, values, variances)
