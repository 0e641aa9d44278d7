"""The stated platform and the mounting. Angles are in degrees."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import Mounted, Swaying, driven, track, wandering
from scipy.spatial.transform import Rotation

import runge_attitude as ra
from runge_attitude.checks.options import options_of
from runge_attitude.fusion.bank.members import PLATFORMS
from runge_attitude.maths import quaternion
from runge_attitude.simulation import MOTIONS


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_every_platform_is_a_choice():
    assert options_of(ra.Settings)["platform"].choices == ("any", *PLATFORMS)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("rpy", [(np.pi, 0, np.pi / 2), (0.3, -1.2, 2.5)])
def test_a_mounting_that_is_stated_changes_nothing(rpy, smooth):
    run, turn = driven(wandering(5, 70), 80), Rotation.from_euler("xyz", rpy)
    upright = ra.estimate(*run[:3], smooth=smooth, platform="ground")
    gyro, accel = (turn.inv().apply(values) for values in run[1:3])
    turned = ra.estimate(
        run.stamps_ns, gyro, accel, None, smooth, platform="ground", mounting_rpy=rpy
    )
    assert (
        np.degrees(quaternion.angle_between(turned.quaternions, upright.quaternions)).max() < 0.05
    )
    assert_allclose(turned.covariances[-1], upright.covariances[-1], rtol=0.05, atol=1e-6)
    assert_allclose(turn.apply(turned.gyro_bias[-1]), upright.gyro_bias[-1], atol=1e-5)


@pytest.mark.parametrize(("name", "platform"), [("car", "ground"), ("aircraft", "fixed_wing")])
def test_the_right_platform_is_not_contradicted(name, platform):
    run = driven(MOTIONS[name], 100)
    _, tilt, _, faults = track(run, platform=platform)
    assert faults == {}
    assert rms(tilt[1000:]) < max(rms(track(run)[1][1000:]), 0.5)


@pytest.mark.parametrize("platform", ["ground", "legged", "multirotor", "fixed_wing"])
@pytest.mark.parametrize(
    "motion",
    [Mounted(MOTIONS["car"], (np.pi, 0, 0)), Mounted(MOTIONS["car"], (0, 1.5, 0)), Swaying()],
    ids=["upside down", "on end", "picked up"],
)
def test_a_platform_that_is_contradicted_is_named_and_does_no_harm(motion, platform):
    run = driven(motion, 100)
    _, tilt, _, faults = track(run, platform=platform)
    assert "platform_mismatch" in faults
    assert rms(tilt[1000:]) < 1.1 * rms(track(run)[1][1000:]) + 0.1


@pytest.mark.parametrize("yaw", [0.8, np.pi / 2])
def test_a_sensor_that_points_sideways_is_named(yaw):
    run = driven(Mounted(wandering(5, 200, 6), (0, 0, yaw)), 120)
    _, tilt, _, faults = track(run, platform="ground")
    assert "platform_mismatch" in faults
    assert rms(tilt[1000:]) < 1.1 * rms(track(run)[1][1000:]) + 0.1
