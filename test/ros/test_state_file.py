"""The node saves its state, and starts from it."""

import signal

import numpy as np
import pytest
import yaml
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from rig import imu_messages, numbers, send, wait_until
from scenes import driven, wandering
from std_srvs.srv import Trigger

from runge_attitude.maths import quaternion

BIAS = (0.017, -0.014, 0.021)


def drive(rig, rows):
    run = driven(wandering(4, 100), 20, gyro_bias=BIAS)
    heard = len(rig.live)
    send(rig.publisher(), messages := imu_messages(*(column[rows] for column in run[:3])))
    live = rig.live.messages(heard + len(messages))[heard:]
    found = np.array([numbers(message.orientation) for message in live])
    return np.degrees(quaternion.angle_between(found, run.truth[rows]))


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_node_that_is_stopped_in_a_turn_goes_on_where_it_was(rig, stop):
    node = rig.start(state_file="state.yaml")
    drive(rig, slice(1100))
    node.send_signal(stop)
    assert node.wait(20) == 0
    assert (
        yaml.safe_load((rig.folder / "state.yaml").read_text("utf-8"))["stamp_ns"] == 10_990_000_000
    )
    wait_until(lambda: not rig.live.subscription.get_publisher_count(), "the node to leave")
    rig.start(state_file="state.yaml")
    assert drive(rig, slice(1130, None))[400:].max() < 4


def test_it_saves_while_it_runs_counts_resets_and_keeps_its_path(rig):
    rig.start(state_file="state.yaml")
    drive(rig, slice(500))
    assert rig.call(Trigger, "attitude_node/zero_heading").success
    rig.status(resets=1)
    wait_until((rig.folder / "state.yaml").exists, "the state file")
    parameters = [Parameter("state_file", value="other.yaml").to_parameter_msg()]
    response = rig.call(SetParameters, "attitude_node/set_parameters", parameters=parameters)
    assert not response.results[0].successful


def test_a_file_that_is_not_ours_is_named_and_left_alone(rig):
    (rig.folder / "notes.txt").write_text("Mine\n", "utf-8")
    node = rig.start(state_file="notes.txt")
    drive(rig, slice(100))
    node.send_signal(signal.SIGTERM)
    assert node.wait(20) == 0
    assert "Starting cold" in rig.log(node)
    assert "the state is not saved" in rig.log(node)
    assert (rig.folder / "notes.txt").read_text("utf-8") == "Mine\n"
