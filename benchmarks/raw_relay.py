"""The least that rclpy can do: pass each Imu's bytes on, from a wait set of its own."""

import rclpy
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("raw_relay")
    publisher = node.create_publisher(Imu, "imu/data", 4096)
    qos = QoSProfile(depth=4096, reliability=ReliabilityPolicy.BEST_EFFORT)
    handle = node.create_subscription(Imu, "imu/data_raw", print, qos, raw=True).handle
    wait_set = rclpy_implementation.WaitSet(1, 0, 0, 0, 0, 0, node.context.handle)
    while rclpy.ok():
        wait_set.clear_entities()
        wait_set.add_subscription(handle)
        wait_set.wait(50_000_000)
        if taken := handle.take_message(Imu, True):
            publisher.publish(taken[0])


if __name__ == "__main__":
    main()
