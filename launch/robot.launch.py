"""Run attitude_node on a robot."""

from launch.actions import OpaqueFunction
from launch_ros.actions import Node

from launch import LaunchContext, LaunchDescription
from runge_attitude.ros import launching

# For each argument, the node's own name for the topic, and what it carries.
TOPICS = {
    "imu_topic": ("imu/data_raw", "Imu messages from the driver, or PX4's SensorCombined"),
    "mag_topic": ("imu/mag", "MagneticField messages, for magnetic aiding"),
    "output_topic": ("imu/data", "Imu messages with the live orientation"),
    "attitude_topic": ("attitude", "The settled attitude"),
}
OPTIONS = {
    "namespace": ("", "The node's namespace"),
    "use_sim_time": ("", "Use /clock. Left empty, the parameter files say"),
    "respawn": ("false", "Start the node again if it ends"),
    "remap_tf": ("false", "Use tf and tf_static in the namespace, as Nav2's robots do"),
}


def start(context: LaunchContext) -> list[Node]:
    given, last = context.launch_configurations, {}
    if given["use_sim_time"]:
        last["use_sim_time"] = launching.is_set(context, "use_sim_time")
    remappings = [(topic, given[argument]) for argument, (topic, _) in TOPICS.items()]
    if launching.is_set(context, "remap_tf"):
        remappings += [("/tf", "tf"), ("/tf_static", "tf_static")]
    respawn = {"respawn": launching.is_set(context, "respawn"), "respawn_delay": 1.0}
    return [
        launching.attitude_node(context, last, given["namespace"], remappings=remappings, **respawn)
    ]


def generate_launch_description() -> LaunchDescription:
    own = launching.arguments(TOPICS | OPTIONS)
    return LaunchDescription([*own, *launching.node_arguments(), OpaqueFunction(function=start)])
