"""A gyro that spikes, sticks or hides slow turns, and a force of the wrong size. In degrees."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import Swaying, driven, record, seconds, track, turntable, unwrapped, wandering
from scipy.spatial.transform import Rotation

import runge_attitude as ra
from runge_attitude.faults import FAULTS
from runge_attitude.maths import quaternion
from runge_attitude.simulation import MOTIONS, Rest, Tumbling

DEG = np.pi / 180


def heading_sigmas(attitudes, heading):
    return np.abs(unwrapped(heading)) / (np.sqrt(attitudes.covariances[:, 2, 2]) / DEG + 0.1)


@pytest.mark.parametrize("size", [250, 2048])
@pytest.mark.parametrize("gyro_model", ["mean_rate", "increment"])
def test_a_lone_spike_is_bridged(size, gyro_model):
    run = record(Tumbling(0.3), 10, gyro_model=gyro_model)
    clean = track(run, gyro_model=gyro_model)[0]
    run.gyro[[700, 1100, 1500], [0, 1, 2]] += size * DEG / (200 if gyro_model == "increment" else 1)
    attitudes, _, _, faults = track(run, gyro_model=gyro_model)
    assert faults == {"bad_gyro": 3}
    assert quaternion.angle_between(attitudes.quaternions, clean.quaternions).max() < 0.05 * DEG


def test_a_spike_never_reaches_the_live_attitude():
    run, estimator = record(Rest(), 3), ra.Estimator()
    run.gyro[500, 0] = 30
    estimator.push(*(column[:501] for column in run[:3]))
    assert quaternion.angle_between(estimator.live.quaternions[0], run.truth[500]) < 0.5 * DEG


def test_a_real_leap_of_the_rate_loses_no_sample():
    gyro = np.outer(np.arange(200) >= 100, [0, 0, 10.0])
    estimator = ra.Estimator(ra.Settings(aiding="none"))
    rows = ra.Attitudes.concatenate(
        [estimator.push(np.arange(200) * 10**7, gyro), estimator.flush()]
    )
    assert estimator.faults == {}
    assert_allclose(rows.quaternions, ra.integrate(gyro, 100), atol=1e-12)


@pytest.mark.parametrize("count", [2.7e-4, 1.1e-3])
def test_a_gyro_that_sticks_to_within_a_count(count):
    run = driven(Swaying(), 30)
    run.gyro[:] += np.random.default_rng(1).normal(0, 0.004, run.gyro.shape)
    run.gyro[1500:1620] = run.gyro[1499] + count * np.random.default_rng(0).integers(
        -1, 2, (120, 3)
    )
    attitudes, tilt, heading, faults = track(run._replace(gyro=np.round(run.gyro / count) * count))
    assert "frozen_imu" in faults
    assert tilt[2000:].max() < 1.5
    assert heading_sigmas(attitudes, heading)[1600:].max() < 3


@pytest.mark.parametrize("motion", [Rest(), turntable((2, 0.5, 1.0)), MOTIONS["car"]])
@pytest.mark.parametrize("count", [1.1e-3, 0.017])
def test_a_coarse_gyro_is_not_stuck_and_has_no_dead_band(motion, count):
    run = record(motion, 60, gyro_noise=3e-5)
    assert track(run._replace(gyro=np.round(run.gyro / count) * count))[3] == {}


def test_a_simulator_that_glides_on_after_a_bump_is_not_stuck():
    run = record(turntable((1, 0.5, 0.05)), 10, gyro_noise=0)
    run.gyro[300:400] += np.random.default_rng(0).normal(0, 0.02, (100, 3))
    run.gyro[400:, 2] += 3e-5 * np.sin(np.arange(len(run.gyro) - 400) / 20)
    assert "frozen_imu" not in track(run)[3]


def test_a_dead_band_is_named_and_the_variance_covers_it():
    bends = [(at, 3, (-1) ** k * 0.3) for k, at in enumerate(range(6, 30, 4))]
    motion = type(turntable())(((3, 1, 0.4),), (*bends, (32, 1, 1.5 * DEG)), sway_rad=0)
    run = driven(motion, 70, gyro_bias=(0, 0, 0))
    run.gyro[np.abs(run.gyro).max(axis=1) < 3 * DEG] = 0
    attitudes, _, heading, faults = track(run)
    assert "gyro_dead_band" in faults
    assert abs(heading[-1]) > 30
    assert heading_sigmas(attitudes, heading)[-1] < 3


def test_a_dead_band_on_each_axis_is_named():
    run = driven(Swaying(), 60)
    run.gyro[np.abs(run.gyro) < 3 * DEG] = 0
    assert "gyro_dead_band" in track(run)[3]


@pytest.mark.parametrize("scale", [0.25, 0.5, 2.04, 4])
@pytest.mark.parametrize("parked_s", [5, -10])
def test_a_force_whose_scale_is_far_off(scale, parked_s):
    run = driven(wandering(parked_s, 200), 90)
    _, tilt, _, faults = track(run._replace(accel=scale * run.accel))
    assert "accel_scale" in faults
    assert tilt[seconds(run) > (3 if parked_s > 0 else 60)].max() < 1.5


@pytest.mark.parametrize("offset", [-1.0, -0.6, -0.4, 0.4, 0.6, 1.0])
def test_an_offset_along_gravity_leaves_the_rest_a_rest(offset):
    run = driven(wandering(5, 200), 60)
    run.accel[:, 2] += offset
    _, tilt, heading, faults = track(run)
    assert faults == {}
    assert tilt[400:].max() < 1.5
    assert np.ptp(heading[400:]) < 3


@pytest.mark.parametrize("rate", [3, 8, 16, 25, 33])
@pytest.mark.parametrize("radius", [0, 0.02, 0.1])
def test_an_imu_that_spins_with_a_wheel_raises_no_alarm(rate, radius):
    t, rng = np.arange(8000) / 200, np.random.default_rng(0)
    spin = rate * (0.5 - 0.5 * np.cos(np.pi * np.clip((t - 3) / 8, 0, 1)))
    truth = Rotation.from_rotvec(np.outer(np.cumsum(spin) / 200, [0, 1, 0]))
    place = truth.apply([radius, 0, 0]) + np.outer(0.3 * np.cumsum(spin) / 200, [1, 0, 0])
    force = np.gradient(np.gradient(place, t, axis=0), t, axis=0) + np.array([0, 0, 9.81])
    gyro = np.outer(spin, [0, 1, 0]) + rng.normal(0.003, 0.003, (len(t), 3))
    accel = truth.inv().apply(force) + rng.normal(0, 0.05, (len(t), 3))
    estimator = ra.Estimator()
    estimator.push(np.arange(len(t)) * 5_000_000, gyro, accel)
    assert [name for name in estimator.faults if FAULTS[name].serious] == []
