"""Public recordings, with no flags."""

import shutil

import numpy as np
import pytest

from runge_attitude.interpolation.track import Track
from runge_attitude.maths import quaternion
from runge_attitude.recordings.reading import read_series
from runge_attitude.validation.metrics import attitude_errors

MICROSTRAIN = ["bags/microstrain/magsweep", "bags/microstrain/neuro_labra_lattia_pyorii"]


def tilt_deg(result, reference):
    truth = Track(reference.stamps_ns, reference.quaternions).at(result[0]).quaternions
    return np.degrees(np.nanmedian(attitude_errors(result[1], truth).inclination))


@pytest.mark.parametrize(
    ("name", "rate_hz"),
    [
        ("bags/ros1/turtlebot3.bag", 25),
        ("text/xio_fusion/sensor_data.csv", 100),
        ("text/xio_gait/short_walk.csv", 400),
        ("text/skinematics/data_xsens.txt", 50),
        ("text/skinematics/ngimu_sensors.csv", 50),
        ("text/sensor_logger", 100),
        ("euroc/MH04_imu.csv", 200),
        ("tumvi/room4_imu.csv", 200),
    ],
)
def test_it_replays_in_the_right_units(command, data, name, rate_hz):
    stamps_ns, q = command.replay(data / name)
    assert (len(q) - 1) / np.ptp(stamps_ns) * 1e9 == pytest.approx(rate_hz, rel=0.1)
    np.testing.assert_allclose(np.linalg.norm(q, axis=1), 1)
    for fault in ("gyro_unit", "accel_unit", "relevelled", "no_accel"):
        assert f"{fault} (" not in command.said


@pytest.mark.parametrize("flags", [[], ["--aiding=none"]])
def test_gazebo_follows_the_simulator(command, data, flags):
    _, q = command.replay(data / "bags/gazebo/rosbag", *flags)
    truth = read_series(data / "bags/gazebo/rosbag", "/imu/data").quaternions
    turned = [quaternion.multiply(quaternion.conjugate(series[0]), series) for series in (q, truth)]
    assert np.degrees(quaternion.angle_between(*turned)).max() < 0.6


@pytest.mark.parametrize("name", MICROSTRAIN)
@pytest.mark.parametrize("aiding", ["gravity", "magnetic"])
def test_the_tilt_is_the_microstrains_own(command, data, tmp_path, name, aiding):
    bag = shutil.copytree(data / name, tmp_path / "bag")
    assert tilt_deg(command.replay(bag, "--aiding", aiding), read_series(bag, "/imu/data")) < 1


def test_the_tilt_is_the_xsens_own(command, data):
    table = data / "text/skinematics/data_xsens.txt"
    assert tilt_deg(command.replay(table), read_series(table)) < 2
