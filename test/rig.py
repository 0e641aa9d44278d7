"""Run nodes as processes, and talk to them over DDS with rclpy's own message objects."""

import os
import signal
import subprocess
import sys
import time
import uuid
from contextlib import suppress

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import QuaternionStamped
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu

PATIENCE_S = 40
RELIABLE = QoSProfile(depth=20_000)
BEST_EFFORT = QoSProfile(depth=20_000, reliability=ReliabilityPolicy.BEST_EFFORT)
NODE = ("-m", "runge_attitude.ros.node")


def wait_until(condition, what):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, f"Timed out waiting for {what}"
        time.sleep(0.02)
    return result


def stamped(kind, stamp_ns, frame_id="imu_link"):
    message = kind()
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(int(stamp_ns), 10**9)
    message.header.frame_id = frame_id
    return message


def fill(vector, values):
    vector.x, vector.y, vector.z = map(float, values)


def numbers(field):
    return [getattr(field, axis) for axis in "xyzw" if hasattr(field, axis)]


def stamp_of(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def imu_messages(stamps_ns, gyro, accel):
    messages = [stamped(Imu, stamp) for stamp in stamps_ns]
    for message, rate, force in zip(messages, gyro, accel, strict=True):
        fill(message.angular_velocity, rate)
        fill(message.linear_acceleration, force)
    return messages


def send(publisher, messages, rate_hz=1000):
    """After a pause of its own it catches up 100 messages at most: a burst would overrun DDS."""
    due_s = time.monotonic()
    for message in messages:
        time.sleep(max(due_s - time.monotonic(), 0))
        publisher.publish(message)
        due_s = max(due_s + 1 / rate_hz, time.monotonic() - 100 / rate_hz)


class Heard:
    """The messages of one topic. They wait in DDS until a test asks, so listening keeps up."""

    def __init__(self, node, kind, topic, qos):
        self.kind, self.topic = kind, topic
        self._payloads, self._messages = [], []
        self.subscription = node.create_subscription(
            kind, topic, lambda payload: self._payloads.append(payload), qos, raw=True
        )

    def __len__(self):
        while taken := self.subscription.handle.take_message(self.kind, True):
            self._payloads.append(taken[0])
        return len(self._payloads)

    def wait(self, count):
        wait_until(lambda: len(self) >= count, f"{count} messages on {self.topic}")

    def messages(self, count=0):
        self.wait(count)
        fresh = self._payloads[len(self._messages) :]
        self._messages += [deserialize_message(payload, self.kind) for payload in fresh]
        return self._messages[:]

    def series(self, field, count):
        messages = self.messages(count)
        values = [numbers(getattr(message, field)) for message in messages]
        return np.array([stamp_of(message) for message in messages]), np.array(values)


class Rig:
    """A node of the test's own, in a namespace of its own."""

    def __init__(self, folder):
        self.folder, self.namespace = folder, f"/t{uuid.uuid4().hex[:8]}"
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context)
        self.node = rclpy.create_node(
            "rig",
            namespace=self.namespace,
            context=self.context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self.processes = []
        self.settled = self.listen(QuaternionStamped, "attitude")
        self.live = self.listen(Imu, "imu/data")
        self.diagnostics = self.listen(DiagnosticArray, "/diagnostics")
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)

    def run(self, *command):
        with (self.folder / f"{len(self.processes)}.log").open("w") as log:
            process = subprocess.Popen(
                command, stdout=log, stderr=log, cwd=self.folder, start_new_session=True
            )
        self.processes.append(process)
        return process

    def start(self, *flags, program=NODE, **parameters):
        words = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
        namespace = ("-r", f"__ns:={self.namespace}")
        return self.run(sys.executable, *program, "--ros-args", *namespace, *flags, *words)

    def log(self, process):
        return (self.folder / f"{self.processes.index(process)}.log").read_text()

    def listen(self, kind, topic, qos=RELIABLE):
        return Heard(self.node, kind, topic, qos)

    def publisher(self, kind=Imu, topic="imu/data_raw", qos=RELIABLE):
        """Return a publisher once the node hears it, and the rig hears the node."""
        publisher = self.node.create_publisher(kind, topic, qos)
        wait_until(publisher.get_subscription_count, f"a subscriber of {topic}")
        for heard in (self.live, self.settled):
            wait_until(heard.subscription.get_publisher_count, "the node's outputs")
        time.sleep(1)  # One side of a connection learns of it before the other does.
        return publisher

    def status(self, words="", **counts):
        """Wait for a new status with these words and counts, and return it with its values."""
        seen = len(self.diagnostics)

        def find():
            for array in self.diagnostics.messages()[seen:]:
                for status in array.status:
                    values = {pair.key: pair.value for pair in status.values}
                    own = status.name.startswith(self.namespace[1:]) and words in status.message
                    if own and all(values.get(key) == str(n) for key, n in counts.items()):
                        return status, values
            return None

        return wait_until(find, f"diagnostics with {words!r} and {counts}")

    def call(self, kind, service, **request):
        client = self.node.create_client(kind, service)
        assert client.wait_for_service(PATIENCE_S)
        future = client.call_async(kind.Request(**request))
        self._executor.spin_until_future_complete(future, PATIENCE_S)
        assert future.done(), f"Timed out waiting for {service}"
        return future.result()

    def close(self):
        # The rig leaves first: Fast DDS can deadlock in a process that sees another one leave.
        self._executor.shutdown(1)
        self.node.destroy_node()
        self.context.shutdown()
        for process in self.processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGINT)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(10)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait(10)
            print(self.log(process))
