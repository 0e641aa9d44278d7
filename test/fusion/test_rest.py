"""Rest ends a heading's drift whatever came before, and a turn stays a turn. In degrees."""

import numpy as np
import pytest
from scenes import Mounted, Swaying, driven, record, seconds, track, turntable, unwrapped, wandering

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Rest, Vehicle

pytestmark = pytest.mark.parametrize(("seed", "size"), [(0, 0.7), (1, 1.4)])
DEG = np.pi / 180


def assert_parked(run, since_s):
    attitudes, _, heading, _ = track(run)
    heading = unwrapped(heading)
    assert np.ptp(heading[seconds(run) > since_s]) < 3
    assert abs(heading[-1] - heading[0]) < 3 * (
        np.sqrt(attitudes.covariances[-1, 2, 2]) / DEG + 0.1
    )


def test_a_gyro_that_warmed_on_the_way(seed, size):
    run = driven(wandering(5, 180), 400, seed)
    run.gyro[:, 2] += np.interp(seconds(run), (5, 180), (0, 0.3 * size * DEG))
    assert_parked(run, 190)


def test_a_knock_that_shifts_the_bias(seed, size):
    run = driven(Rest(), 200, seed)
    run.accel[6000:6002] += (60, 0, 40)
    run.gyro[6000:, 2] += 0.5 * size * DEG
    assert_parked(run, 70)


def test_a_start_in_a_slow_turn(seed, size):
    rate = size * DEG
    motion = Vehicle(
        ((19, 1, -0.2),), ((-2, 1, rate), (19, 1, -rate)), initial_speed=0.2, sway_rad=0
    )
    assert_parked(driven(motion, 200, seed), 30)


def test_a_turn_that_is_eased_in_after_rest(seed, size):
    run = driven(turntable((20, 20, 2 * size * DEG)), 100, seed)
    assert np.ptp(unwrapped(track(run)[2])[1000:]) < 15


def test_a_turn_that_cancels_the_bias(seed, size):
    rate = 2.5 * size * DEG
    run = driven(Vehicle(((20, 1, 0.3),), ((20, 1, -rate),)), 80, seed, gyro_bias=(0, 0, rate))
    assert np.ptp(unwrapped(track(run)[2])[1000:]) < 5


def test_a_bias_of_fifteen_degrees_a_second(seed, size):
    run = driven(Rest(), 60, seed, gyro_bias=np.array([9, -7, 10]) * size * DEG)
    _, tilt, heading, faults = track(run)
    assert tilt[1000:].max() < 1
    assert np.ptp(unwrapped(heading)[1000:]) < 3
    assert "large_bias" in faults


def test_a_turn_that_the_gyro_invents(seed, size):
    run = record(Swaying(), 70, rate_hz=100, seed=seed)
    run.gyro[4000:4020, 0] += 40 * size * DEG
    assert track(run)[1][5500:].max() < 1


def test_every_start_with_the_nose_up_is_alike(seed, size):
    motion = Mounted(Rest(), (0, -np.pi / 2, 0))
    runs = [driven(motion, 3, 10 * seed + k, accel_noise=2e-3 * size) for k in range(6)]
    ends = np.array([ra.estimate(*run[:3]).quaternions[-1] for run in runs])
    assert quaternion.angle_between(ends, ends[0]).max() < 3 * DEG


def test_a_rest_ends_when_the_tilt_is_lost(seed, size):
    """The IMU comes back from a gap with no accelerometer, and the body then turns."""
    run = driven(turntable((25, 1, 0.3 * size)), 40, seed)
    run.accel[seconds(run) > 10] = np.nan
    run = run._make(column[(seconds(run) < 10) | (seconds(run) > 20)] for column in run)
    heading = unwrapped(track(run)[2])
    assert np.ptp(heading[seconds(run) > 22]) < 3
