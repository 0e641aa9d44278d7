"""The launch files, in a workspace where this package is built and sourced."""

import importlib.util
import os
import re
import shutil
import signal
import subprocess

import pytest
from geometry_msgs.msg import QuaternionStamped
from rcl_interfaces.srv import GetParameters
from rig import PATIENCE_S, imu_messages, send, wait_until
from streams import clean

from runge_attitude.cli.main import main

LAUNCH = ("ros2", "launch", "runge_attitude")


@pytest.fixture(autouse=True, scope="module")
def _workspace():
    if not importlib.util.find_spec("launch_ros") or not shutil.which("ros2"):
        pytest.skip("launch_ros is not installed")
    if subprocess.run([*LAUNCH, "robot.launch.py", "-s"], timeout=PATIENCE_S).returncode:
        pytest.skip("runge_attitude is not built and sourced")


def test_robot(rig):
    (rig.folder / "own.yaml").write_text("/**:\n  ros__parameters:\n    window: 4\n")
    arguments = [f"namespace:={rig.namespace}", "imu_topic:=driver/imu", "params_file:=own.yaml"]
    launch = rig.run(*LAUNCH, "robot.launch.py", *arguments, "gyro_unit:=deg/s")
    send(rig.publisher(topic="driver/imu"), imu_messages(*clean().rows(slice(100))[:3]))
    assert len(rig.settled.messages(100)) == 100
    launch.send_signal(signal.SIGINT)
    assert launch.wait(PATIENCE_S) == 0
    assert "bac 4/8" in rig.log(launch)
    assert re.findall(r"(\w+) is no launch argument", rig.log(launch)) == ["gyro_unit"]
    assert "finished cleanly" in rig.log(launch)


def test_the_later_file_wins_and_an_argument_wins_over_both(rig):
    both = "/**:\n  ros__parameters:\n    borrow: 6\n    use_sim_time: true\n"
    named = "/**/attitude_node:\n  ros__parameters:\n    window: 4\n    platform: ground\n"
    (rig.folder / "own.yaml").write_text(both + named)
    (rig.folder / "later.yaml").write_text("/**:\n  ros__parameters:\n    window: 5\n")
    files = "params_file:=own.yaml", "calibration_file:=later.yaml"
    options = f"namespace:={rig.namespace}", "name:=left", "platform:=legged"
    launch = rig.run(*LAUNCH, "robot.launch.py", *files, *options)
    found = rig.call(GetParameters, "left/get_parameters", names=["use_sim_time"])
    assert found.values[0].bool_value
    wait_until(lambda: "bac 5/6, aiding gravity, platform legged" in rig.log(launch), "the node")


def test_it_respawns_with_tf_in_its_namespace(rig):
    pytest.importorskip("tf2_msgs")
    options = f"namespace:={rig.namespace}", "respawn:=true", "remap_tf:=true", "base_frame:=base"
    launch = rig.run(*LAUNCH, "robot.launch.py", *options)
    wait_until(lambda: rig.node.count_subscribers(f"{rig.namespace}/tf_static"), "its tf_static")
    os.kill(int(re.search(r"started with pid \[(\d+)", rig.log(launch))[1]), signal.SIGKILL)
    wait_until(lambda: rig.log(launch).count("Listening") == 2, "a second start")


def test_demo(rig):
    launch = rig.run(*LAUNCH, "demo.launch.py", "motion:=tumbling", "plot:=plot.png")
    assert launch.wait(2 * PATIENCE_S) == 0
    assert "none lost" in rig.log(launch)
    assert (rig.folder / "plot.png").exists()


def test_bag(rig):
    pytest.importorskip("rosbags")
    if subprocess.run(["ros2", "bag", "play", "--help"], timeout=PATIENCE_S).returncode:
        pytest.skip("ros2 bag is not installed")
    assert main(["simulate", "-o", str(rig.folder / "bag"), "--duration-s=2", "--rate-hz=100"]) == 0
    settled = rig.listen(QuaternionStamped, "/attitude")
    assert rig.run(*LAUNCH, "bag.launch.py", "bag:=bag").wait(PATIENCE_S) == 0
    assert len(settled.messages(201)) == 201
