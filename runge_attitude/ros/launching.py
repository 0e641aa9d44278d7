"""What the launch files share: their arguments, and the node's parameters in the stated order."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument
from launch.conditions import IfCondition
from launch.logging import get_logger
from launch_ros.actions import Node
from launch_ros.utilities import make_namespace_absolute, prefix_namespace

from launch import LaunchContext
from runge_attitude.checks.options import options_of
from runge_attitude.recordings.parameter_file import NODE, read_for_node
from runge_attitude.ros.settings import LAUNCH_ARGUMENTS, NodeSettings
from runge_attitude.settings import Settings

PACKAGE = "runge_attitude"
RVIZ = DeclareLaunchArgument("rviz", default_value="false", description="Show it in RViz")
# RViz gets a /tf of its own, since a robot's or a bag's already has a parent for the IMU's frame.
VIEW = [("/tf", "/attitude_view/tf")]
SHOWN = {"publish_tf": True, "reverse_tf": False, "fixed_frame": "odom"}


def arguments(given: Mapping[str, tuple[str, str]]) -> list[DeclareLaunchArgument]:
    """Declare arguments, each from its default and its description."""
    return [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in given.items()
    ]


def node_arguments() -> list[DeclareLaunchArgument]:
    """Declare those that `attitude_node` reads."""
    return arguments(
        {
            "name": (NODE, "The node's name"),
            "params_file": (_shipped("attitude.yaml"), "Settings"),
            "calibration_file": ("", "Read after params_file"),
            **{name: ("", description) for name, description in LAUNCH_ARGUMENTS.items()},
        }
    )


def is_set(context: LaunchContext, name: str) -> bool:
    """Return whether an argument is true."""
    return bool(IfCondition(context.launch_configurations[name]).evaluate(context))


def attitude_node(
    context: LaunchContext, last: Mapping[str, Any], namespace: str = "", **options: Any
) -> Node:
    """Return the node, with the files' parameters, then the arguments', and then the `last`.

    They are merged here, since rcl lets a section for the node by name beat a later file's `/**`.
    """
    given = context.launch_configurations
    within = make_namespace_absolute(prefix_namespace(given.get("ros_namespace"), namespace)) or ""
    # Launch takes any name:=value. A setting is not applied, since it may be an including file's.
    for name in (*options_of(Settings), *options_of(NodeSettings)):
        if name in given and name not in LAUNCH_ARGUMENTS:
            get_logger(PACKAGE).warning(f"{name} is no launch argument. Set it in a params_file")
    values: dict[str, Any] = {}
    for file in filter(None, (given["params_file"], given["calibration_file"])):
        # launch_ros only warns of a missing file, and the node would run uncalibrated.
        if not Path(file).is_file():
            raise FileNotFoundError(f"The parameter file {file} does not exist")
        if not (found := read_for_node(Path(file), within, given["name"])):
            get_logger(PACKAGE).warning(f"{file} has no parameters for {given['name']}")
        values |= found
    values |= {name: given[name] for name in LAUNCH_ARGUMENTS if given[name]} | dict(last)
    return Node(
        package=PACKAGE,
        executable=NODE,
        name=given["name"],
        namespace=namespace,
        parameters=[{name: value for name, value in values.items() if value not in (None, [])}],
        output="screen",
        **options,
    )


def viewer(use_sim_time: bool) -> Node:
    """Return RViz, for a node that has the parameters `SHOWN` and the remappings `VIEW`."""
    return Node(
        package="rviz2",
        executable="rviz2",
        arguments=["-d", _shipped("attitude.rviz")],
        parameters=[{"use_sim_time": use_sim_time}],
        remappings=[*VIEW, ("/tf_static", "/attitude_view/tf_static")],
    )


def _shipped(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), "config", name))
