"""Run a simulated IMU into attitude_node, print the error against the truth, and save a plot."""

from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from runge_attitude.ros import launching

# A namespace of its own keeps the simulated IMU away from a real robot's topics.
COMMON = {"package": launching.PACKAGE, "namespace": "demo", "output": "screen"}
SHOWN_S = 60.0


def start(context: LaunchContext) -> list[Node]:
    given, shown = context.launch_configurations, launching.is_set(context, "rviz")
    imu = {"motion": given["motion"], "subscribers": 2}
    # Best effort would lose samples whenever the computer stalls.
    node = {"aiding": "none", "input_reliability": "reliable"}
    return [
        Node(
            executable="attitude_node",
            parameters=[node | (launching.SHOWN if shown else {})],
            remappings=launching.VIEW,
            # That the IMU starts late and then ends is no news here.
            ros_arguments=["--log-level", "fatal"],
            **COMMON,
        ),
        Node(
            executable="simulated_imu",
            parameters=[imu | ({"duration_s": SHOWN_S} if shown else {})],
            **COMMON,
        ),
        Node(
            executable="demo_monitor",
            parameters=[{"plot": given["plot"]}],
            on_exit=Shutdown(),
            **COMMON,
        ),
        *([launching.viewer(use_sim_time=False)] if shown else []),
    ]


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "motion",
                default_value="coning",
                choices=["coning", "tumbling"],
                description="What the IMU goes through",
            ),
            DeclareLaunchArgument("plot", default_value="out/demo.png", description="Plot's file"),
            launching.RVIZ,
            OpaqueFunction(function=start),
        ]
    )
