"""Turn dataclasses of options into described, checked, read-only ROS parameters."""

import difflib
from collections.abc import Collection, Iterable
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor
from rclpy.node import Node

from runge_attitude.checks.options import Option, options_of, refuse_unknown
from runge_attitude.ros import internals

_RCLPY_OWN = ("use_sim_time", "start_type_description_service", "qos_overrides.")
# How a parameter file or `ros2 param dump` spells a value that is not set.
_UNSET: tuple[Any, ...] = (None, "null", "", [])


def read(node: Node, *owners: type, ignored: Collection[str] = ()) -> list[dict[str, Any]]:
    """Return the values that the node was given for each dataclass.

    A name that looks like a misspelling is refused. Other unknown names only get a warning,
    because a `/**` section of a parameter file hands its keys to every node.
    """
    options = {name: each for owner in owners for name, each in options_of(owner).items()}
    given = {}
    for name, value in internals.given_parameters(node).items():
        if name in options:
            if options[name].default is not None or value not in _UNSET:
                given[name] = value
        elif name in ignored:
            node.get_logger().warning(f"The parameter {name} has no meaning here and is ignored")
        elif not name.startswith(_RCLPY_OWN):
            _object_to(node, name, options)
    return [{name: given[name] for name in options_of(owner) if name in given} for owner in owners]


def declare(node: Node, *chosen: Any) -> None:
    """Declare each field of these dataclass instances, with the value that is in effect."""
    for instance in chosen:
        for name, described in options_of(instance).items():
            value = getattr(instance, name)
            value = list(value) if isinstance(value, tuple) else value
            node.declare_parameter(name, value, _descriptor(described), ignore_override=True)


def _object_to(node: Node, name: str, known: Iterable[str]) -> None:
    if difflib.get_close_matches(name, known, cutoff=0.8):
        refuse_unknown([name], known)
    nearest = difflib.get_close_matches(name, known, cutoff=0)[0]
    node.get_logger().warning(
        f"Unknown parameter {name!r} is ignored. The nearest known one is {nearest!r}"
    )


def _descriptor(described: Option) -> ParameterDescriptor:
    descriptor = ParameterDescriptor(
        description=described.help + (f" Unit: {described.unit}." if described.unit else ""),
        additional_constraints=described.allowed,
        read_only=True,
        dynamic_typing=described.default is None,
    )
    if described.high < float("inf") and not described.length:
        low, high = described.kind(described.low), described.kind(described.high)
        if described.kind is int:
            descriptor.integer_range = [IntegerRange(from_value=low, to_value=high)]
        else:
            descriptor.floating_point_range = [FloatingPointRange(from_value=low, to_value=high)]
    return descriptor
