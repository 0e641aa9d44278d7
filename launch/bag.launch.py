"""Play a bag into attitude_node, and stop when it ends."""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration, PathJoinSubstitution
from launch_ros.actions import Node
from launch_ros.substitutions import FindPackageShare

from launch import LaunchContext, LaunchDescription

NODE_TOPICS = ("/imu/data_raw", "/imu/mag", "/imu/data", "/imu/gyro_bias", "/attitude")
# Launch arguments that overrule the parameter files, unless they are left empty.
SETTINGS = {
    "platform": "any, handheld, ground, legged, multirotor or fixed_wing",
    "odom_topic": "The bag's wheel odometry",
    "gnss_velocity_topic": "The bag's GNSS velocity",
    "heading_topic": "The bag's heading from outside",
    "base_frame": "The frame that all outputs are for",
}


def start(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    files = [given[name] for name in ("params_file", "calibration_file") if given[name]]
    # launch_ros only warns of a missing file, and the node would run uncalibrated.
    if missing := [file for file in files if not Path(file).is_file()]:
        raise FileNotFoundError(f"The parameter file {missing[0]} does not exist")
    values = {name: given[name] for name in SETTINGS if given[name]}
    return [
        Node(
            package="runge_attitude",
            executable="attitude_node",
            parameters=[*files, {**values, "use_sim_time": True}],
            output="screen",
            on_exit=Shutdown(),
        )
    ]


def play(context: LaunchContext) -> list[ExecuteProcess]:
    given = context.launch_configurations
    # The bag may hold topics that are named like the node's. Those move under /recorded.
    remaps = {topic: f"/recorded{topic}" for topic in NODE_TOPICS}
    remaps["/" + given["imu_topic"].lstrip("/")] = "/imu/data_raw"
    remaps["/" + given["mag_topic"].lstrip("/")] = "/imu/mag"
    # The delay gives the node time to start and to connect.
    command = ["ros2", "bag", "play", given["bag"], "--clock", "--delay", "3"]
    command += ["--rate", given["rate"]]
    if IfCondition(LaunchConfiguration("loop")).evaluate(context):
        command.append("--loop")
    command += ["--remap", *(f"{old}:={new}" for old, new in remaps.items())]
    return [ExecuteProcess(cmd=command, output="screen", on_exit=Shutdown())]


def generate_launch_description() -> LaunchDescription:
    defaults = PathJoinSubstitution([FindPackageShare("runge_attitude"), "config", "attitude.yaml"])
    return LaunchDescription(
        [
            DeclareLaunchArgument("bag", description="The bag to play"),
            DeclareLaunchArgument(
                "imu_topic", default_value="/imu/data_raw", description="Its IMU"
            ),
            DeclareLaunchArgument("mag_topic", default_value="/imu/mag", description="Its compass"),
            DeclareLaunchArgument("rate", default_value="1.0", description="Speed of playback"),
            DeclareLaunchArgument("loop", default_value="false", description="Play for ever"),
            DeclareLaunchArgument("params_file", default_value=defaults, description="Settings"),
            DeclareLaunchArgument(
                "calibration_file", default_value="", description="Read after it"
            ),
            *(
                DeclareLaunchArgument(argument, default_value="", description=description)
                for argument, description in SETTINGS.items()
            ),
            OpaqueFunction(function=start),
            OpaqueFunction(function=play),
        ]
    )
