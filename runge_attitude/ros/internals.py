"""All that leans on rclpy's private parts, each with a way on where they have changed.

The stock executor rebuilds its wait set in Python for every message, which costs several times
what this package does with the message. So raw subscriptions get a wait set of their own, and the
executor serves timers, services and /clock some twenty times a second.
"""

import time
from collections.abc import Callable, Iterable
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.callback_groups import CallbackGroup
from rclpy.executors import SingleThreadedExecutor, TimeoutException
from rclpy.node import Node
from rclpy.subscription import Subscription

TICK_S = 0.05
# Bounds on one turn, so that a flood on one topic starves nothing else.
MAX_TAKES, MAX_CALLBACKS = 256, 16


class _Reserved(CallbackGroup):
    """Keeps the stock executor away from a subscription."""

    def can_execute(self, entity: Any) -> bool:
        return False


def spin(node: Node, stopped: Callable[[], bool]) -> None:
    """Serve a node until `stopped`. Its raw subscriptions' callbacks take (payload, info)."""
    executor = SingleThreadedExecutor(context=node.context)
    executor.add_node(node)
    try:
        if _has_wait_sets(node):
            _spin_raw(node, executor, stopped)
        else:
            node.get_logger().warning("This rclpy is unfamiliar: using its slower stock executor")
            while not stopped():
                executor.spin_once(TICK_S)
    finally:
        executor.remove_node(node)


def drain(subscription: Subscription, most: int = MAX_TAKES) -> None:
    """Run a subscription's callback on the messages that wait for it."""
    take = getattr(subscription.handle, "take_message", None)
    kind, raw, callback = subscription.msg_type, subscription.raw, subscription.callback
    for _ in range(most):
        if take is None or (taken := take(kind, raw)) is None:
            return
        callback(*taken[: 2 if raw else 1])


def given_parameters(node: Node, known: Iterable[str]) -> dict[str, Any]:
    """Return the values that the node was started with: all, or at least those that are `known`."""
    if isinstance(overrides := getattr(node, "_parameter_overrides", None), dict):
        return {name: given.value for name, given in overrides.items()}
    return declared_parameters(node, known)


def declared_parameters(node: Node, known: Iterable[str]) -> dict[str, Any]:
    """Find the given values by public calls alone, which cannot show a misspelt name."""
    given = {}
    for name in known:
        value = node.declare_parameter(name, None, ParameterDescriptor(dynamic_typing=True)).value
        if node.has_parameter(name):
            node.undeclare_parameter(name)
        if value is not None:
            given[name] = value
    return given


def _wait_set(node: Node, size: int) -> Any:
    from rclpy.impl.implementation_singleton import rclpy_implementation

    with node.context.handle:
        return rclpy_implementation.WaitSet(size, 0, 0, 0, 0, 0, node.context.handle)


def _has_wait_sets(node: Node) -> bool:
    try:
        wait_set = _wait_set(node, 1)
        wait_set.clear_entities()
        wait_set.get_ready_entities("subscription")
    except (ImportError, AttributeError, TypeError):
        return False
    return all(hasattr(each.handle, "take_message") for each in node.subscriptions)


def _spin_raw(node: Node, executor: SingleThreadedExecutor, stopped: Callable[[], bool]) -> None:
    reserved = _Reserved()
    subscriptions: list[Subscription] = []
    while not stopped():
        # A callback may have made or destroyed a subscription.
        if (current := [each for each in node.subscriptions if each.raw]) != subscriptions:
            subscriptions, wait_set = current, _wait_set(node, len(current))
            for subscription in subscriptions:
                subscription.callback_group = reserved
        if len(subscriptions) == 1:
            _serve_one(wait_set, subscriptions[0])
        elif subscriptions:
            _serve_raw(wait_set, subscriptions)
        _serve_rest(executor, 0.0 if subscriptions else TICK_S)


def _serve_one(wait_set: Any, subscription: Subscription) -> None:
    """Serve it for one tick. A take that finds nothing costs more than a wait that ends at once."""
    handle, kind, callback = subscription.handle, subscription.msg_type, subscription.callback
    end = time.monotonic() + TICK_S
    while time.monotonic() < end:
        wait_set.clear_entities()
        wait_set.add_subscription(handle)
        wait_set.wait(int(TICK_S * 1e9))
        if taken := handle.take_message(kind, True):
            callback(*taken)


def _serve_raw(wait_set: Any, subscriptions: list[Subscription]) -> None:
    """Serve subscriptions for one tick, always in the order in which they were made."""
    handles = [subscription.handle for subscription in subscriptions]
    by_pointer = {subscription.handle.pointer: subscription for subscription in subscriptions}
    end = time.monotonic() + TICK_S
    while time.monotonic() < end:
        wait_set.clear_entities()
        for handle in handles:
            wait_set.add_subscription(handle)
        wait_set.wait(int(TICK_S * 1e9))
        ready = wait_set.get_ready_entities("subscription")
        for pointer, subscription in by_pointer.items():
            if pointer in ready:
                drain(subscription)


def _serve_rest(executor: SingleThreadedExecutor, timeout_s: float) -> None:
    for _ in range(MAX_CALLBACKS):
        try:
            handler, *_ = executor.wait_for_ready_callbacks(timeout_sec=timeout_s)
        except TimeoutException:
            return
        handler()
        handler.result()
        timeout_s = 0.0
