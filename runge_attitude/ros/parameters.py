"""Turn dataclasses of options into described and checked ROS parameters."""

import difflib
from collections.abc import Callable, Collection, Iterable
from typing import Any

from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.node import Node

from runge_attitude.checks.options import Option, options_of, refuse_unknown
from runge_attitude.errors import AttitudeError
from runge_attitude.ros import internals
from runge_attitude.ros.settings import RCLPY_OWN, UNSET


def read(node: Node, *owners: type, ignored: Collection[str] = ()) -> list[dict[str, Any]]:
    """Return the values that the node was given for each dataclass.

    A name that looks like a misspelling is refused. Other unknown names only get a warning,
    because a `/**` section of a parameter file hands its keys to every node.
    """
    options = {name: each for owner in owners for name, each in options_of(owner).items()}
    given = {}
    for name, value in internals.given_parameters(node, options).items():
        if name in options:
            if options[name].default is not None or value not in UNSET:
                given[name] = value
        elif name in ignored:
            node.get_logger().warning(f"The parameter {name} has no meaning here and is ignored")
        elif not name.startswith(RCLPY_OWN):
            _object_to(node, name, options)
    return [{name: given[name] for name in options_of(owner) if name in given} for owner in owners]


def declare(node: Node, *chosen: Any, changeable: Collection[str] = ()) -> None:
    """Declare each field of these dataclass instances, with the value that is in effect."""
    for instance in chosen:
        for name, described in options_of(instance).items():
            value = getattr(instance, name)
            value = list(value) if isinstance(value, tuple) else value
            descriptor = _descriptor(described, name not in changeable)
            node.declare_parameter(name, value, descriptor, ignore_override=True)


def allow_changes(
    node: Node, names: Collection[str], change: Callable[[dict[str, Any]], None]
) -> None:
    """Pass new values of these parameters to `change`. If that raises, they are refused."""

    def on_set(parameters: list[Any]) -> SetParametersResult:
        values = {each.name: each.value for each in parameters if each.name in names}
        try:
            if values:
                change(values)
        except AttitudeError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)

    node.add_on_set_parameters_callback(on_set)


def warn_of_idle_overrides(node: Node) -> None:
    """rclpy matches a QoS override by the topic's full name, and drops the others in silence."""
    known = [f"qos_overrides.{name}" for name in node.get_parameters_by_prefix("qos_overrides")]
    for name in internals.given_parameters(node, ()):
        if name.startswith("qos_overrides.") and name not in known:
            nearest = difflib.get_close_matches(name, known, cutoff=0)[0]
            node.get_logger().warning(
                f"{name} matches no topic and is ignored. The nearest that does is {nearest}. "
                "See also input_reliability"
            )


def _object_to(node: Node, name: str, known: Iterable[str]) -> None:
    if difflib.get_close_matches(name, known, cutoff=0.8):
        refuse_unknown([name], known)
    nearest = difflib.get_close_matches(name, known, cutoff=0)[0]
    node.get_logger().warning(
        f"Unknown parameter {name!r} is ignored. The nearest known one is {nearest!r}"
    )


def _descriptor(described: Option, read_only: bool) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=described.help + (f" Unit: {described.unit}." if described.unit else ""),
        additional_constraints=described.allowed,
        read_only=read_only,
        dynamic_typing=described.default is None,
    )
    if described.high < float("inf") and not described.length:
        low, high = described.kind(described.low), described.kind(described.high)
        if described.kind is int:
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
        else:
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    return descriptor
