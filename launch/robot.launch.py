"""Run attitude_node on a robot."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue
from launch_ros.substitutions import FindPackageShare

from launch import LaunchContext, LaunchDescription

# Launch argument: the node's own name for the topic, and what it carries.
TOPICS = {
    "imu_topic": ("imu/data_raw", "Imu messages from the driver"),
    "mag_topic": ("imu/mag", "MagneticField messages, for magnetic aiding"),
    "output_topic": ("imu/data", "Imu messages with the live orientation"),
    "attitude_topic": ("attitude", "The settled attitude"),
}
# Launch arguments that overrule the parameter files, unless they are left empty.
SETTINGS = {
    "platform": "any, handheld, ground, legged, multirotor or fixed_wing",
    "odom_topic": "Wheel odometry",
    "gnss_velocity_topic": "A GNSS receiver's velocity",
    "heading_topic": "A heading from outside",
    "base_frame": "The frame that all outputs are for",
}


def start(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    files = [given[name] for name in ("params_file", "calibration_file") if given[name]]
    # launch_ros only warns of a missing file, and the node would run uncalibrated.
    if missing := [file for file in files if not Path(file).is_file()]:
        raise FileNotFoundError(f"The parameter file {missing[0]} does not exist")
    values = {name: given[name] for name in SETTINGS if given[name]}
    values["use_sim_time"] = ParameterValue(LaunchConfiguration("use_sim_time"), value_type=bool)
    return [
        Node(
            package="runge_attitude",
            executable="attitude_node",
            namespace=given["namespace"],
            parameters=[*files, values],
            remappings=[(topic, given[argument]) for argument, (topic, _) in TOPICS.items()],
            output="screen",
        )
    ]


def generate_launch_description() -> LaunchDescription:
    defaults = PathJoinSubstitution([FindPackageShare("runge_attitude"), "config", "attitude.yaml"])
    return LaunchDescription(
        [
            DeclareLaunchArgument("namespace", default_value="", description="Node's namespace"),
            DeclareLaunchArgument("params_file", default_value=defaults, description="Settings"),
            DeclareLaunchArgument(
                "calibration_file", default_value="", description="Read after it"
            ),
            DeclareLaunchArgument("use_sim_time", default_value="false", description="Use /clock"),
            *(
                DeclareLaunchArgument(argument, default_value=topic, description=description)
                for argument, (topic, description) in TOPICS.items()
            ),
            *(
                DeclareLaunchArgument(argument, default_value="", description=description)
                for argument, description in SETTINGS.items()
            ),
            OpaqueFunction(function=start),
        ]
    )
