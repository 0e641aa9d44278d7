"""Make publishers and raw subscriptions whose QoS a parameter file can override."""

import importlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rclpy.exceptions import InvalidTopicNameException, ParameterException
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.subscription import Subscription

from runge_attitude.errors import SettingsError

# Half a second at 8 kHz. What comes in during a stall goes out in one burst afterwards.
DEPTH = 4096

RawCallback = Callable[[bytes, dict[str, Any]], None]


class Output:
    """A publisher that outlives a write which DDS refuses, as when a subscriber has stalled."""

    def __init__(self, node: Node, publisher: Publisher) -> None:
        self._log, self._publish = node.get_logger(), publisher.publish
        self.topic_name: str = publisher.topic_name
        self.get_subscription_count: Callable[[], int] = publisher.get_subscription_count

    def publish(self, message: Any) -> None:
        """Send a message or its bytes."""
        try:
            self._publish(message)
        except RuntimeError:
            self._log.warning(
                f"DDS refused a message on {self.topic_name}. Has a subscriber stopped reading?",
                throttle_duration_sec=30,
            )


def publish(node: Node, kind: type, topic: str) -> Output:
    """Return a reliable publisher, which every subscriber can hear."""
    with naming(topic):
        overrides = QoSOverridingOptions.with_default_policies()
        publisher = node.create_publisher(kind, topic, DEPTH, qos_overriding_options=overrides)
    return Output(node, publisher)


def listen(
    node: Node, kind: type, topic: str, callback: RawCallback, reliability: str = "best_effort"
) -> Subscription:
    """Return a subscription. One that is best effort hears every publisher."""
    with naming(topic):
        overrides = QoSOverridingOptions.with_default_policies()
        return subscribe(node, kind, topic, callback, reliability, qos_overriding_options=overrides)


def subscribe(
    node: Node,
    kind: type,
    topic: str,
    callback: RawCallback,
    reliability: str,
    depth: int = DEPTH,
    **options: Any,
) -> Subscription:
    """Return a raw subscription."""

    def on_humble(payload: bytes, info: dict[str, Any] | None = None) -> None:
        """Its stock executor passes no message info."""
        callback(payload, info or {})

    qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy[reliability.upper()])
    chosen = callback if hasattr(Subscription, "CallbackType") else on_humble
    return node.create_subscription(kind, topic, chosen, qos, raw=True, **options)


def message_class(type_name: str) -> Any:
    """Return the class of a type such as nav_msgs/msg/Odometry, or None if it is not installed."""
    try:
        module, _, name = type_name.replace("/", ".").rpartition(".")
        return getattr(importlib.import_module(module), name)
    except (ImportError, AttributeError, ValueError):
        return None


@contextmanager
def naming(topic: str) -> Iterator[None]:
    """Turn rclpy's complaints about a topic's name or QoS into a `SettingsError`."""
    try:
        yield
    except (InvalidTopicNameException, ParameterException, RuntimeError, ValueError) as error:
        reason = str(error).splitlines()[0].split(", at ")[0]
        raise SettingsError(f"Bad name or QoS for the topic {topic!r}: {reason}") from None
