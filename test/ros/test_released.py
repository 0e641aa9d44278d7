"""The node's released topics and parameter files. These tests only grow."""

from pathlib import Path

import yaml
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from rig import wait_until

FORMAT_1 = Path(__file__).parents[1] / "released" / "format_1"
INPUTS = {
    "imu/data_raw": "sensor_msgs/msg/Imu",
    "imu/mag": "sensor_msgs/msg/MagneticField",
    "accel": "sensor_msgs/msg/Imu",
    "attitude_node/set_heading": "geometry_msgs/msg/PoseWithCovarianceStamped",
}
OUTPUTS = {
    "imu/data": "sensor_msgs/msg/Imu",
    "attitude": "geometry_msgs/msg/QuaternionStamped",
    "attitude/synced": "geometry_msgs/msg/QuaternionStamped",
    "imu/angular_acceleration": "geometry_msgs/msg/Vector3Stamped",
    "imu/gyro_bias": "geometry_msgs/msg/Vector3Stamped",
    "/diagnostics": "diagnostic_msgs/msg/DiagnosticArray",
}
SERVICES = dict.fromkeys(
    ("attitude_node/reset", "attitude_node/zero_heading"), "std_srvs/srv/Trigger"
)


def test_every_released_topic_is_still_there(rig):
    rig.start(use_mag=True, accel_topic="accel", sync_topic="a", publish_angular_acceleration=True)
    rig.status()
    for expected, ask in (
        (INPUTS, rig.node.get_subscriber_names_and_types_by_node),
        (OUTPUTS, rig.node.get_publisher_names_and_types_by_node),
        (SERVICES, rig.node.get_service_names_and_types_by_node),
    ):

        def has_all(expected=expected, ask=ask):
            if ("attitude_node", rig.namespace) not in rig.node.get_node_names_and_namespaces():
                return False
            found = ask("attitude_node", rig.namespace)
            names = {(name.removeprefix(f"{rig.namespace}/"), kinds[0]) for name, kinds in found}
            return names >= expected.items()

        wait_until(has_all, expected)


def test_a_parameter_file_of_format_1_opens_whole(rig):
    path = FORMAT_1 / "parameters.yaml"
    stored = yaml.safe_load(path.read_text("utf-8"))["/**/attitude_node"]["ros__parameters"]
    node = rig.start("--params-file", str(path))
    values = rig.call(GetParameters, "attitude_node/get_parameters", names=list(stored)).values
    assert dict(zip(stored, map(parameter_value_to_python, values), strict=True)) == stored
    assert "ignored" not in rig.log(node)
