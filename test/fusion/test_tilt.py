"""Gravity aiding, on simulated sensors. Angles are in degrees."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scenes import Mounted, Swaying, during, record, tilt_variance, track, turntable
from scipy.spatial.transform import Rotation

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import MOTIONS, Rest, Tumbling, Vehicle

MOUNTS = [(0, 0, 0), (np.pi, 0, 0), (0, np.pi / 2, 0), (0, -np.pi / 2, 0), (1, -2, 0.5)]
MOVING = {"tumbling": Tumbling(0.3), "swaying": Swaying()}


@pytest.mark.parametrize("mount", MOUNTS)
@pytest.mark.parametrize("motion", [Rest(), Tumbling(0.5)])
def test_any_mounting_is_levelled_from_the_first_sample(motion, mount):
    _, tilt, _, faults = track(record(Mounted(motion, mount), 10))
    assert tilt.max() < 0.6
    assert faults == {}


def test_yaw_starts_at_zero():
    attitudes, *_ = track(record(Mounted(Rest(), (0.3, -0.4, 2)), 1))
    assert abs(Rotation.from_quat(attitudes.quaternions[0]).as_euler("xyz")[2]) < 1e-12


@pytest.mark.parametrize("jolt", [(8, 0, 0), (0, -15, -5), (0, 0, -19)])
def test_a_start_in_mid_swing_is_put_right(jolt):
    run = record(Tumbling(0.3), 15)
    run.accel[during(0, 0.1)] += jolt
    assert track(run)[1][during(8)].max() < 1


@pytest.mark.parametrize("bias", [(0.1, 0, 0), (0, 0, 0.1), (-0.1, 0.1, -0.1)])
def test_the_bias_is_learnt_at_rest(bias):
    attitudes, tilt, heading, _ = track(record(Rest(), 20, gyro_bias=bias))
    assert_allclose(attitudes.gyro_bias[during(3)] - bias, 0, atol=6e-4)
    assert tilt[during(3)].max() < 0.2
    assert np.abs(heading[during(3)]).max() < 1


@pytest.mark.parametrize("bias", [(0.1, 0, 0), (0, 0, 0.1), (-0.06, 0.06, -0.06)])
@pytest.mark.parametrize("motion", MOVING)
def test_the_bias_is_learnt_in_motion(motion, bias):
    attitudes, tilt, *_ = track(record(MOVING[motion], 90, gyro_bias=bias))
    assert_allclose(attitudes.gyro_bias[-1], bias, atol=3e-3)
    assert tilt[during(30)].max() < 0.7


@pytest.mark.parametrize("motion", [Rest(), Tumbling(0.3), turntable((5, 1, 0.3))])
def test_a_bias_that_drifts_as_the_sensor_warms_is_followed(motion):
    run = record(motion, 300, rate_hz=100)
    run.gyro[:] += np.outer(1 - np.exp(-run.stamps_ns / 100e9), (0.004, -0.003, 0.003))
    assert track(run)[1].max() < 1


def test_the_heading_stands_still_while_a_resting_sensor_warms():
    run = record(Rest(), 300, rate_hz=100)
    run.gyro[:, 2] += 0.003 * (1 - np.exp(-run.stamps_ns / 100e9))
    assert np.abs(track(run)[2]).max() < 3


@pytest.mark.parametrize("rest_s", [3, 20])
@pytest.mark.parametrize("onset_s", [0.01, 2])
def test_a_slow_turn_after_rest_is_not_taken_for_bias(rest_s, onset_s):
    run = record(turntable((rest_s, onset_s, np.radians(1))), 120, gyro_bias=(0.01, 0.01, 0.01))
    attitudes, _, heading, _ = track(run)
    assert abs(attitudes.gyro_bias[-1, 2] - 0.01) < 5e-4
    assert np.abs(heading[during(3)]).max() < 3


def test_a_start_in_mid_turn_is_unlearnt_at_rest():
    attitudes, *_ = track(record(turntable((-2, 1, 0.1), (10, 1, -0.1)), 20))
    assert np.abs(attitudes.gyro_bias[-1]).max() < 5e-4


VEHICLES = {
    "car": (MOTIONS["car"], 0.6),
    "gentle car": (Vehicle(((5, 20, 15), (80, 15, -15)), ((30, 3, -0.05), (70, 3, 0.05))), 1.5),
    "smooth car": (
        Vehicle(((5, 5, 14), (80, 4, -14)), ((20, 1, 0.2), (60, 1, -0.2)), sway_rad=0),
        1,
    ),
    "aircraft": (MOTIONS["aircraft"], 4),
    "take-off": (Vehicle(((5, 20, 40),), ((35, 3, 0.12), (80, 3, -0.12)), True, sway_rad=0), 1),
}


@pytest.mark.parametrize("name", VEHICLES)
def test_sustained_acceleration_is_not_taken_for_tilt(name):
    motion, bound = VEHICLES[name]
    _, tilt, _, faults = track(record(motion, 100, gyro_bias=(0.004, -0.003, 0.005)))
    assert np.sqrt(np.mean(tilt**2)) < bound
    assert faults == {}


@pytest.mark.slow
def test_the_tilt_holds_through_a_long_drive():
    bends = [
        (30 + 20 * k + 10 * end, 2, (-1) ** (k + end) * 0.1) for k in range(56) for end in (0, 1)
    ]
    run = record(Vehicle(((10, 10, 20),), tuple(bends)), 1200, rate_hz=50, accel_bias=(0.03, 0, 0))
    run.gyro[:] += np.outer(run.stamps_ns / 1200e9, (0.001, -0.001, 0.001))
    assert track(run)[1].max() < 3


@pytest.mark.parametrize(
    ("accel", "fault"), [(None, "no_accel"), (np.nan, "no_accel"), (0.0, "no_gravity")]
)
def test_without_gravity_the_gyro_carries_on(accel, fault):
    run = record(Tumbling(0.3), 10, gyro_noise=0)
    run = run._replace(accel=None if accel is None else np.full_like(run.accel, accel))
    attitudes, tilt, _, faults = track(run)
    assert tilt.max() < 1e-6
    assert set(faults) == {fault}
    assert tilt_variance(attitudes).min() > 1


def test_an_accelerometer_with_gravity_removed_tilts_nothing():
    run = record(MOTIONS["car"], 100, gyro_noise=0)
    run.accel[:] -= quaternion.rotate(quaternion.conjugate(run.truth), (0, 0, 9.80665))
    _, tilt, _, faults = track(run)
    assert tilt.max() < 1e-6
    assert "no_gravity" in faults


def fall(run):
    run.accel[during(10, 11)] = 0
    return run


def shock(run):
    run.accel[during(10, 10.01)] += (150, -100, 80)
    return run


def gap(run):
    return type(run)(*(np.delete(column, during(8, 11), axis=0) for column in run))


def saturate(run):
    run.gyro[during(10, 10.3), 0] = np.radians(250)
    return run


@pytest.mark.parametrize(
    ("mishap", "fault"),
    [(fall, "free_fall"), (shock, "shock"), (gap, "gap"), (saturate, "saturated")],
)
@pytest.mark.parametrize("motion", [Rest(), *MOVING.values()])
def test_a_mishap_widens_the_covariance_and_the_tilt_recovers(motion, mishap, fault):
    run = mishap(record(motion, 25))
    attitudes, tilt, _, faults = track(run)
    assert fault in faults
    variance, times_s = tilt_variance(attitudes), run.stamps_ns / 1e9
    assert variance[abs(times_s - 10.7) < 0.7].max() > 1.02 * variance[times_s < 10][-1]
    assert tilt[times_s > 15].max() < 1


@pytest.mark.parametrize("angle", [5, 12, 30, 90, 175])
@pytest.mark.parametrize("motion", [Rest(), *MOVING.values()])
def test_a_tilt_that_goes_wrong_unseen_comes_back(motion, angle):
    run = record(motion, 60)
    run.gyro[during(20, 20.2), 0] += np.radians(angle) / 0.2 * np.hanning(40) * 40 / 19.5
    assert track(run)[1][during(45)].max() < 1


@pytest.mark.parametrize("angle", [3, 10, 30])
def test_a_shock_that_jars_the_gyro_is_got_over(angle):
    run = shock(record(Rest(), 25))
    run.gyro[during(10, 10.02), 0] += np.radians(angle) * np.array([40, 60, 55, 45])
    assert track(run)[1][during(16)].max() < 1


@pytest.mark.parametrize("angle", [5, 60, 170])
def test_a_turn_in_a_short_gap_is_got_over(angle):
    before, after = record(Rest(), 10), record(Mounted(Rest(), (np.radians(angle), 0, 0)), 5)
    after = after._replace(stamps_ns=after.stamps_ns + 10_400_000_000)
    run = type(before)(*map(np.concatenate, zip(before, after, strict=True)))
    assert track(run)[1][during(11)].max() < 1


def test_the_earths_rotation_is_removed_over_an_hour():
    sensor = {"gyro_noise": 3e-7, "latitude_deg": 48.0}
    run = record(Rest(), 3600, rate_hz=20, **sensor)
    stated = sensor | {"gyro_bias_sigma": 1e-7, "initial_attitude": tuple(run.truth[0])}
    for aiding, bound in (("none", 0.01), ("gravity", 0.1)):
        _, tilt, heading, _ = track(run, aiding=aiding, **stated)
        assert np.hypot(tilt, heading)[200:].max() < bound
    _, tilt, heading, _ = track(run, aiding="none")
    assert np.hypot(tilt, heading)[-1] == pytest.approx(15.04, abs=0.05)
    pure = ra.integrate(run.gyro, 20, latitude_deg=48.0)
    assert np.degrees(quaternion.angle_between(pure, run.truth)).max() < 0.01


@pytest.mark.parametrize("aiding", ["gravity", "magnetic"])
def test_smoothing_puts_the_start_right(aiding):
    run = record(Tumbling(0.3), 40, gyro_bias=(0.03, -0.04, 0.02))
    forward, forward_tilt, *_ = track(run, aiding=aiding)
    smoothed, tilt, heading, _ = track(run, smooth=True, aiding=aiding)
    assert tilt.max() < min(0.3, forward_tilt.max() / 5)
    assert np.abs(heading).max() < 1
    assert_allclose(smoothed.gyro_bias[0], (0.03, -0.04, 0.02), atol=1e-3)
    assert_array_equal(smoothed.stamps_ns, forward.stamps_ns)
    assert np.all(tilt_variance(smoothed)[:-8] <= tilt_variance(forward)[:-8] * 1.001)
    assert np.linalg.eigvalsh(smoothed.covariances).min() > 0


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("rpy", [(0, 0, 0), (1, -2, 0.5)])
def test_the_covariance_allows_for_a_sensor_that_lags_in_fast_turns(smooth, rpy):
    motion, mounting = Tumbling(4), Rotation.from_euler("xyz", rpy)
    run = record(motion, 30)
    truth = Rotation.from_quat(motion.attitude(run.stamps_ns / 1e9 + 2e-3)) * mounting.inv()
    rows = ra.estimate(*run[:3], smooth=smooth, mounting_rpy=rpy)
    up = (Rotation.from_quat(rows.quaternions) * truth.inv()).apply([0, 0, 1])
    misses = np.column_stack([up[:, 1], -up[:, 0]])[during(10)]
    inverses = np.linalg.inv(rows.covariances[during(10), :2, :2])
    assert np.degrees(np.linalg.norm(misses, axis=1).mean()) > 0.7
    assert np.mean(np.einsum("ni,nij,nj->n", misses, inverses, misses) < 5.991) > 0.95


@pytest.mark.parametrize("gyro_model", ["mean_rate", "increment"])
def test_the_live_covariance_is_the_settled_one_in_a_fast_turn(gyro_model):
    run = record(Tumbling(4), 10.1, gyro_model=gyro_model)
    estimator = ra.Estimator(ra.Settings(gyro_model=gyro_model))
    estimator.push(*run[:3])
    live, settled = estimator.live.covariances[0], estimator.flush().covariances[-1]
    assert_allclose(live, settled, atol=1e-7)


@pytest.mark.parametrize("mishap", [fall, shock, gap, saturate])
def test_smoothing_spreads_no_mishap(mishap):
    run = mishap(record(Tumbling(0.3), 25))
    tilt = track(run, smooth=True)[1]
    assert tilt[abs(run.stamps_ns / 1e9 - 10) > 1.5].max() < 1
