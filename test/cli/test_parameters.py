"""The node's parameter files, velocities, a base frame and Euler angles, in a replay."""

from pathlib import Path

import numpy as np
import pytest
from files import (
    expected,
    plain_table,
    quaternions,
    read_csv,
    short,
    typestore,
    write_bag,
    write_table,
)
from numpy.testing import assert_allclose, assert_array_equal
from scenes import driven, readings, wandering
from scipy.spatial.transform import Rotation

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.recordings.parameter_file import write_parameters

ROOT = Path(__file__).parents[2]


def params(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    return "--params-file", tmp_path / name


def test_later_files_and_then_flags_win(command, tmp_path):
    first = params(
        tmp_path,
        "a.yaml",
        "/**:\n  ros__parameters: {window: 4, borrow: 4, yaw_offset: 1e-1, use_sim_time: true}\n"
        "ekf:\n  ros__parameters: {frequency: 30.0, world_frame: odom, two_d_mode: true}\n"
        "robot:\n  attitude_node:\n    ros__parameters:\n      publish_tf: yes\n      borrow: 5\n"
        "      qos_overrides: {/imu: {subscription: {depth: 5}}}\n",
    )
    second = params(
        tmp_path, "b.yaml", "/**/attitude_node: {ros__parameters: {constant_dt: 0.004, window: 6}}"
    )
    q = command.replay(plain_table(tmp_path / "imu.csv"), *first, *second, "--window", "7")[1]
    assert_array_equal(q, expected(window=7, borrow=5, yaw_offset=0.1, rate_hz=250).quaternions)


@pytest.mark.parametrize(
    "path", [ROOT / "config/attitude.yaml", ROOT / "test/released/format_1/parameters.yaml"]
)
def test_the_nodes_own_files_are_taken(command, tmp_path, path):
    assert len(command.replay(plain_table(tmp_path / "imu.csv"), "--params-file", path)[1]) == 600
    assert "ignored" not in command.said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("/**: {ros__parameters: {windw: 4}}", "nearest known one is 'window'"),
        ("/**: {ros__parameters: {window: '4'}}", "a.yaml: window must be"),
        ("/**:\n\tros__parameters: {}", "line 2 is indented with a tab"),
        (
            "/**:\n  ros__parameters:\n    window:\xa04\n    borrow: 4",
            "line 3 has a no-break space",
        ),
        ("window: 4", "ros__parameters"),
        ("a: &a [1]\nb: *a", "aliases"),
        (
            "/a/attitude_node: {ros__parameters: {}}\n/b/attitude_node: {ros__parameters: {}}",
            "--node-name",
        ),
    ],
)
def test_a_bad_file_is_refused(command, tmp_path, text, words):
    assert words in command.refusal(
        plain_table(tmp_path / "imu.csv"), *params(tmp_path, "a.yaml", text)
    )


def test_a_bags_velocities_are_offered_and_used(command):
    flags = "--motion car --duration-s 40 --rate-hz 100 --odom-hz 20 --gnss-hz 5 --gyro-noise 2e-4"
    assert command("simulate", "-o", "sim", *flags.split()) == 0
    command.replay("sim")
    assert "--odom-topic /odom" in command.said
    assert "--gnss-velocity-topic /gnss/vel" in command.said
    command.replay("sim", "--odom-topic", "odom", "--gnss-velocity-topic", "/gnss/vel")
    assert "from the gnss" in command.said
    assert "faults        none" in command.said
    assert "pass --" not in command.said


@pytest.mark.parametrize(
    ("kind", "header", "axes", "factors", "wanted"),
    [
        ("odometry", "twist.linear.x,twist.angular.z", [0, 5], 1, "wheels.csv"),
        ("odometry", "speed (km/h),yaw rate (deg/s)", [0, 5], (3.6, 180 / np.pi), "wheels"),
        ("odometry", "a,b", [0, 5], 1, "a,b"),
        ("gnss_velocity", "vel_n,vel_e,vel_d", [1, 0, 2], (1, 1, -1), "wheels.csv"),
    ],
)
def test_a_second_table_gives_a_velocity(command, tmp_path, kind, header, axes, factors, wanted):
    run = driven(motion := wandering(3, 100, 5), 20)
    stamps_ns, values = readings(kind, motion, run, 10)
    imu = write_table(
        tmp_path / "imu.csv", "t [ns],gx,gy,gz,ax,ay,az", run.stamps_ns, *np.hstack(run[1:3]).T
    )
    second = write_table(
        tmp_path / "wheels.csv", f"t [ns],{header}", stamps_ns, *(values[:, axes] * factors).T
    )
    flag = "--odom-topic" if kind == "odometry" else "--gnss-velocity-topic"
    q = command.replay(imu, *[second] * (not wanted.endswith(".csv")), flag, wanted)[1]
    assert_allclose(q, ra.estimate(*run[:3], **{kind: (stamps_ns, values)}).quaternions, atol=1e-9)


@pytest.mark.parametrize("storage", ["MCAP", "ROS1"])
def test_the_mounting_comes_from_a_chain_in_tf_static(command, tmp_path, storage):
    first, second = Rotation.from_euler("z", 1.5), Rotation.from_euler("x", np.pi)
    store, to_imu = typestore(storage == "ROS1"), (first * second).inv()
    kinds = store.types

    def link(parent, child, turn, height=0.0):
        header = kinds["std_msgs/msg/Header"](
            *[0] * (storage == "ROS1"), kinds["builtin_interfaces/msg/Time"](0, 0), parent
        )
        pose = (
            kinds["geometry_msgs/msg/Vector3"](0, 0, height),
            kinds["geometry_msgs/msg/Quaternion"](*turn.as_quat()),
        )
        return kinds["geometry_msgs/msg/TransformStamped"](
            header, child, kinds["geometry_msgs/msg/Transform"](*pose)
        )

    links = [link("base_link", "mast", first), link("mast", "imu_link", second)]
    stream = short()._replace(gyro=to_imu.apply(short().gyro), accel=to_imu.apply(short().accel))
    bag = write_bag(tmp_path / "a.bag", {"/imu": stream}, storage, transforms=links)
    q = command.replay(bag, "--base-frame", "base_link")[1]
    assert quaternion.angle_between(q, expected().quaternions).max() < 1e-4
    command.output.unlink()
    assert "from chassis to imu_link" in command.refusal(bag, "--base-frame", "chassis")

    links[0] = link("base_link", "mast", first, 0.5)
    bag = write_bag(tmp_path / "b.bag", {"/imu": stream}, storage, transforms=links)
    flags = "--base-frame", "base_link", "--mounting-rpy", np.pi, 0, 1.4
    stated = command.replay(bag, *flags, "--mounting-xyz", 0, 0, 0.5)[1]
    assert_array_equal(command.replay(bag, *flags)[1], stated)
    assert (command.replay(bag, *flags, "--mounting-xyz", 0, 0, 0)[1] != stated).any()


def test_euler_angles_are_those_of_the_quaternion(command, tmp_path):
    command.replay(plain_table(tmp_path / "imu.csv"), "--euler")
    assert command("resample", command.output, "-o", "slow.csv", "--at-hz", "30", "--euler") == 0
    for columns in map(read_csv, (command.output, tmp_path / "slow.csv")):
        angles = np.column_stack([columns[f"{name}_deg"] for name in ("roll", "pitch", "yaw")])
        turns = Rotation.from_euler("xyz", angles, degrees=True).as_quat()
        assert quaternion.angle_between(turns, quaternions(columns)).max() < 1e-9


def test_a_key_that_is_a_list_is_refused_and_the_file_is_kept(tmp_path):
    (path := tmp_path / "a.yaml").write_text("/**:\n  ros__parameters:\n    ? [a]\n    : 1\n")
    with pytest.raises(ValueError, match="not a parameter file"):
        write_parameters(path, {"window": "5"}, ["window"])
    assert path.read_text().endswith("    : 1\n")


def test_a_switch_that_is_on_can_be_turned_off(command, tmp_path):
    table = plain_table(tmp_path / "imu.csv")
    for flags, shown in (((), "true"), (("--no-learn-hard-iron",), "false")):
        command.replay(table, *flags, "--report", "report.html")
        assert f"learn_hard_iron</th><td>{shown}<" in (tmp_path / "report.html").read_text("utf-8")
