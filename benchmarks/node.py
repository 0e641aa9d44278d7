"""attitude_node at its defaults beside an rclpy relay of raw bytes, over DDS on this machine."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import rclpy
from geometry_msgs.msg import QuaternionStamped, TwistStamped
from reporting import header, row
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Imu

from runge_attitude.recordings.bags import messages
from runge_attitude.ros import cdr, internals
from runge_attitude.simulation import Tumbling, simulate

NODES = {
    "raw relay": [str(Path(__file__).with_name("raw_relay.py"))],
    "`attitude_node`": ["-m", "runge_attitude.ros.node"],
}
# The flags of the node in a navigation stack, and with both velocities.
IN_A_STACK = (
    "-p",
    "base_frame:=base_link",
    "-p",
    "mounting_rpy:=[3.14,0.0,1.57]",
    "-p",
    "remove_gyro_bias:=true",
)
AIDED = ("-p", "odom_topic:=odom", "-p", "gnss_velocity_topic:=gnss/vel")
RATES_HZ = (4000, 8000)
DEPTH = 20_000
LONG_RUN_MINUTES = 3


class Load(NamedTuple):
    cpu_share: float
    lost: int
    latencies_s: np.ndarray
    sent_hz: float


class Driver:
    """Publishes and listens in one thread, on bytes, so that it takes little from the node."""

    def __init__(self, process: psutil.Process, both: bool) -> None:
        self.process, self.node = process, rclpy.create_node("driver")
        self.publisher = self.node.create_publisher(Imu, "imu/data_raw", DEPTH)
        self.twists = [
            self.node.create_publisher(TwistStamped, t, 10) for t in ("odom", "gnss/vel")
        ]
        self.heard: dict[int, int] = {}
        self.settled, self.next_ns = 0, 4 * 10**9
        listened = [
            (Imu, "imu/data", self._on_live),
            (QuaternionStamped, "attitude", self._on_settled),
        ]
        self.subscriptions = [
            self.node.create_subscription(*each, DEPTH, raw=True) for each in listened[: 1 + both]
        ]

    def connect(self) -> float:
        """Knock until the node answers, and return when that was."""
        # Each has a new stamp, since the node does not answer a repeat.
        for stamp_ns in range(1, 3 * 10**9, 10**6):
            self.publisher.publish(cdr.encode(stamp_ns, b"imu", [0.0] * cdr.IMU_DOUBLES))
            time.sleep(0.01)
            self._listen()
            if self.heard:
                return time.time()
        raise TimeoutError("The node never answered")

    def load(self, rate_hz: float, duration_s: float, wait_s: float = 2.5) -> Load:
        run = simulate(Tumbling(), rate_hz=rate_hz, duration_s=duration_s, gyro_noise=2e-4)
        values = np.zeros((len(run.gyro), cdr.IMU_DOUBLES))
        values[:, messages.GYRO], values[:, messages.ACCEL] = run.gyro, run.accel
        stamps_ns = run.stamps_ns + self.next_ns
        self.next_ns = int(stamps_ns[-1] + 1e9 / rate_hz)
        self._listen()
        self.heard, self.settled, sent_ns = {}, 0, []
        payloads = messages.encode(stamps_ns, "imu_link", values)
        start_s, cpu_s = time.monotonic(), self.cpu_s()
        for count, payload in enumerate(payloads):
            if (early_s := start_s + count / rate_hz - time.monotonic()) > 0:
                time.sleep(early_s)
            sent_ns.append(time.time_ns())
            self.publisher.publish(payload)
            for publisher in self.twists if count % round(rate_hz / 50) == 0 else ():
                publisher.publish(cdr.encode(int(stamps_ns[count]), b"", [0.01, 0, 0, 0, 0, 0]))
            if count % 64 == 0:
                self._listen()
        elapsed_s = time.monotonic() - start_s
        cpu_share = (self.cpu_s() - cpu_s) / elapsed_s
        time.sleep(wait_s)
        self._listen()
        sent = dict(zip(stamps_ns.tolist(), sent_ns, strict=True))
        latencies_ns = [at - sent[stamp] for stamp, at in self.heard.items() if stamp in sent]
        lost = len(sent) - min([len(latencies_ns), self.settled][: len(self.subscriptions)])
        return Load(cpu_share, lost, np.array(latencies_ns) / 1e9, len(sent) / elapsed_s)

    def idle_share(self, duration_s: int = 10) -> float:
        publisher, message = self.node.create_publisher(Clock, "/clock", 10), Clock()
        time.sleep(1)
        start_s, cpu_s = time.monotonic(), self.cpu_s()
        for tick in range(1000 * duration_s):
            time.sleep(max(start_s + tick / 1000 - time.monotonic(), 0))
            message.clock.sec, message.clock.nanosec = divmod(tick * 10**6, 10**9)
            publisher.publish(message)
        return (self.cpu_s() - cpu_s) / (time.monotonic() - start_s)

    def cpu_s(self) -> float:
        return sum(self.process.cpu_times()[:2])

    def _listen(self) -> None:
        for subscription in self.subscriptions:
            internals.drain(subscription, DEPTH)

    def _on_live(self, payload: bytes, info: dict[str, Any]) -> None:
        self.heard[cdr.decode(payload, 0)[0]] = info["received_timestamp"]

    def _on_settled(self, payload: bytes, info: dict[str, Any]) -> None:
        self.settled += 1


@contextmanager
def running(program: list[str], *flags: str, both: bool = False) -> Iterator[tuple[Driver, float]]:
    """Yield a driver that hears imu/data or `both` outputs, and the node's time to answer."""
    start_s = time.time()
    command = [sys.executable, *program, "--ros-args", *flags]
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    driver = Driver(process, both)
    try:
        start_up_s = driver.connect() - start_s
        time.sleep(2)
        yield driver, start_up_s
    finally:
        process.terminate()
        psutil.wait_procs([process], timeout=10)
        if process.poll() is None:
            process.kill()
        driver.node.destroy_node()


def measure(program: list[str]) -> dict[str, float]:
    with running(program) as (driver, start_up_s):
        load = driver.load(1000, 20)
    with running(program, "-p", "use_sim_time:=true") as (driver, _):
        idle_share = driver.idle_share()
    highest_hz = 0
    for rate_hz in RATES_HZ:
        with running(program) as (driver, _):
            fast = driver.load(rate_hz, 10)
        # A node that falls behind empties its queue afterwards, so the latency counts too.
        if fast.lost or np.median(fast.latencies_s[-1000:]) > 0.05 or fast.sent_hz < 0.99 * rate_hz:
            break
        highest_hz = rate_hz
    return {
        "CPU at 1 kHz, % of a core": 100 * load.cpu_share,
        "median latency of `imu/data`, ms": 1e3 * np.median(load.latencies_s),
        "99th percentile, ms": 1e3 * np.quantile(load.latencies_s, 0.99),
        "highest rate held for 10 s with no loss, kHz": highest_hz / 1000,
        "from start to first output, s": start_up_s,
        "idle CPU under a 1 kHz `/clock`, %": 100 * idle_share,
    }


def main() -> None:
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(20 + os.getpid() % 80)
    rclpy.init()
    bare, ours = map(measure, NODES.values())
    header("", *NODES, "ratio")
    for name, value in ours.items():
        ratio = f"{value / bare[name]:.2f}" if bare[name] else ""
        row(name, f"{bare[name]:.3g}", f"{value:.3g}", ratio)
    header("`attitude_node` with", "CPU at 1 kHz, %", "÷ defaults", "÷ raw relay", "lost at 4 kHz")
    for name, flags in (
        ("a listener on `attitude` too", ()),
        ("`base_frame`, `remove_gyro_bias`", IN_A_STACK),
        ("both velocities", AIDED),
    ):
        with running(NODES["`attitude_node`"], *flags, both=not flags) as (driver, _):
            share = 100 * driver.load(1000, 20).cpu_share
        with running(NODES["`attitude_node`"], *flags, both=not flags) as (driver, _):
            lost = driver.load(4000, 10).lost
        row(
            name,
            f"{share:.3g}",
            *(f"{share / next(iter(peer.values())):.2f}" for peer in (ours, bare)),
            lost,
        )
    header("minutes at 1 kHz", "resident MB")
    with running(NODES["`attitude_node`"]) as (driver, _):
        for minute in range(1, LONG_RUN_MINUTES + 1):
            driver.load(1000, 60, wait_s=0)
            row(minute, f"{driver.process.memory_info().rss / 2**20:.1f}")


if __name__ == "__main__":
    main()
