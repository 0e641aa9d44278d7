"""Play a bag into attitude_node, and stop when it ends."""

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown

from launch import LaunchContext, LaunchDescription
from runge_attitude.recordings.bags.playback import play_command
from runge_attitude.ros import launching

OPTIONS = {
    "imu_topic": ("/imu/data_raw", "Its IMU"),
    "mag_topic": ("/imu/mag", "Its compass"),
    "rate": ("1.0", "Speed of playback"),
    "loop": ("false", "Play for ever"),
}


def start(context: LaunchContext) -> list[ExecuteProcess]:
    shown = launching.is_set(context, "rviz")
    last = {"use_sim_time": True, **(launching.SHOWN if shown else {})}
    node = launching.attitude_node(
        context, last, remappings=launching.VIEW if shown else [], on_exit=Shutdown()
    )
    return [node, play(context), *([launching.viewer(use_sim_time=True)] if shown else [])]


def play(context: LaunchContext) -> ExecuteProcess:
    given = context.launch_configurations
    options = (given[name] for name in ("bag", "imu_topic", "mag_topic", "rate"))
    command = play_command(*options, launching.is_set(context, "loop"))
    return ExecuteProcess(cmd=command, output="screen", on_exit=Shutdown())


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument("bag", description="The bag to play"),
            *launching.arguments(OPTIONS),
            *launching.node_arguments(),
            launching.RVIZ,
            OpaqueFunction(function=start),
        ]
    )
