"""Play a bag into attitude_node, and stop when it ends."""

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown

from launch import LaunchContext, LaunchDescription
from runge_attitude.ros import launching

NODE_TOPICS = ("/imu/data_raw", "/imu/mag", "/imu/data", "/imu/gyro_bias", "/attitude")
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
    # The bag may hold topics that are named like the node's. Those move under /recorded.
    remaps = {topic: f"/recorded{topic}" for topic in NODE_TOPICS}
    remaps["/" + given["imu_topic"].lstrip("/")] = "/imu/data_raw"
    remaps["/" + given["mag_topic"].lstrip("/")] = "/imu/mag"
    # The delay gives the node time to start and to connect.
    command = ["ros2", "bag", "play", given["bag"], "--clock", "--delay", "3"]
    command += ["--rate", given["rate"], *["--loop"] * launching.is_set(context, "loop")]
    command += ["--remap", *(f"{old}:={new}" for old, new in remaps.items())]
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
