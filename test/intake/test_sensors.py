"""Broken sensors are named, and healthy ones never."""

import numpy as np
import pytest
import trials
from scenes import Mounted, Swaying, driven, record, track, turntable, unwrapped, wandering

import runge_attitude as ra
from runge_attitude.simulation import MOTIONS, Rest, Tumbling, Vehicle, simulate

G = 9.80665
BROKEN = {
    *("frozen_imu", "frozen_mag", "gyro_axes", "gyro_scale", "mag_axes"),
    *("large_bias", "two_sensors", "accel_unit", "gyro_unit"),
    *("accel_scale", "gyro_dead_band", "bias_jump"),
}


def named(run, **settings):
    return set(track(run, **settings)[3]) & BROKEN


def swaying():
    return driven(Swaying(), 40)


@pytest.mark.parametrize("sensors", [("gyro", "accel"), ("gyro",), ("accel",)])
def test_a_frozen_imu_is_not_integrated(sensors):
    run = driven(wandering(2, 100), 40)
    for name in sensors:
        getattr(run, name)[900:] = getattr(run, name)[899]
    attitudes, _, _, faults = track(run)
    assert set(faults) == {"frozen_imu"}
    if "gyro" in sensors:
        assert np.ptp(attitudes.quaternions[1200:, 2]) < 0.01
        assert attitudes.covariances[-1, 2, 2] > 1


@pytest.mark.parametrize("repeats_its_last", [False, True])
def test_a_simulated_body_may_sleep_but_a_sensor_at_rest_may_not_hang(repeats_its_last):
    asleep = record(Rest(), 10, gyro_noise=2e-6, accel_noise=1e-4)
    hung = record(Rest(), 10)
    for run in (asleep, hung):
        run.gyro[900:], run.accel[900:] = run.gyro[899], run.accel[899]
    if not repeats_its_last:
        asleep.gyro[900:], asleep.accel[900:] = 0, (0, 0, 9.8)
    attitudes, _, _, faults = track(asleep)
    assert faults == {}
    assert attitudes.covariances[-1, 2, 2] < 1e-3
    assert set(track(hung)[3]) == {"frozen_imu"}


def test_a_frozen_magnetometer_is_not_fused():
    run = driven(wandering(5, 200), 90)
    run.mag[3000:] = run.mag[2999]
    _, _, heading, faults = track(run, aiding="magnetic")
    assert set(faults) == {"frozen_mag"}
    assert np.ptp(unwrapped(heading)[2000:]) < 5


@pytest.mark.parametrize(
    ("order", "factors", "fault"),
    [
        ([0, 1, 2], (1, -1, 1), "gyro_axes"),
        ([0, 1, 2], (-1, -1, -1), "gyro_axes"),
        ([1, 0, 2], (1, 1, 1), "gyro_axes"),
        ([2, 0, 1], (1, -1, 1), "gyro_axes"),
        ([0, 1, 2], (2, 2, 2), "gyro_scale"),
        ([0, 1, 2], (0.25, 0.25, 0.25), "gyro_scale"),
        ([0, 1, 2], (1.4, 1.4, 1.4), "gyro_scale"),
        ([0, 1, 2], (2, 1, 1), "gyro_scale"),
    ],
)
def test_a_gyro_that_disagrees_with_gravity(order, factors, fault):
    run = swaying()
    run = run._replace(gyro=run.gyro[:, order] * factors)
    assert named(run, aiding="magnetic") - {"large_bias"} == {fault}


@pytest.mark.parametrize(("order", "signs"), [([1, 0, 2], (1, 1, -1)), ([0, 1, 2], (1, 1, -1))])
def test_a_magnetometer_that_disagrees_with_the_gyro(order, signs):
    run = swaying()
    assert named(run._replace(mag=run.mag[:, order] * signs), aiding="magnetic") == {"mag_axes"}


@pytest.mark.parametrize("bias", [(0.03, 0.15, -0.07), (0, 0, 0.15), (0.7, 0, 0)])
def test_a_large_bias(bias):
    assert named(driven(Rest(), 20, gyro_bias=bias)) == {"large_bias"}
    assert named(driven(Rest(), 20, gyro_bias=bias), gyro_bias=bias) == set()


def test_a_parked_gyro_in_degrees():
    run = driven(Rest(), 30)
    assert named(run._replace(gyro=np.degrees(run.gyro))) & {"large_bias", "gyro_unit"}


@pytest.mark.parametrize("signs", [(1, -1, -1), (-1, 1, -1)])
@pytest.mark.parametrize("is_regular", [True, False])
def test_two_imus_on_one_topic(signs, is_regular):
    run = driven(wandering(5, 100), 20)
    other = np.arange(2001) % 2 if is_regular else np.random.default_rng(0).integers(0, 2, 2001)
    run.gyro[other > 0] *= signs
    run.accel[other > 0] *= signs
    assert named(run) == {"two_sensors"}


def test_an_accelerometer_in_g_works_unless_a_unit_is_given():
    run = swaying()
    run = run._replace(accel=run.accel / G)
    _, tilt, _, faults = track(run)
    assert tilt[1000:].max() < 1
    assert set(faults) == {"accel_unit"}
    assert {"accel_unit", "no_gravity"} <= set(track(run, accel_unit="m/s^2")[3])
    assert track(run, accel_unit="g")[3] == {}


def coarse(motion):
    run = driven(motion, 90, gyro_noise=2e-5, accel_noise=2e-4)
    steps = {"gyro": 0.0175, "accel": 0.153, "mag": 1e-6}
    return run._replace(**{k: np.round(getattr(run, k) / step) * step for k, step in steps.items()})


def rocket():
    run = driven(Rest(), 30)
    run.accel[500:1100, 2] = 10 * G + run.accel[500:1100, 0]
    run.accel[1100:2000, 2] -= G + 1
    return run


def held():
    run = swaying()
    rows = np.arange(len(run.gyro))
    return run._replace(
        gyro=run.gyro[rows // 2 * 2], accel=run.accel[rows // 25 * 25], mag=run.mag[rows // 50 * 50]
    )


HEALTHY = {
    "noiseless rest": lambda: simulate(Rest(), rate_hz=100, duration_s=30),
    "noiseless stop": lambda: simulate(MOTIONS["car"], rate_hz=100, duration_s=100),
    "noiseless turntable": lambda: simulate(turntable((3, 1, 0.8)), rate_hz=100, duration_s=60),
    "coarse at rest": lambda: coarse(Rest()),
    "coarse after a drive": lambda: coarse(wandering(5, 70)),
    "held values": held,
    "rocket": rocket,
    "steep turn": lambda: driven(Vehicle((), ((5, 2, 0.5),), True, 20), 60),
    "shallow turn": lambda: driven(Vehicle((), ((5, 2, 0.15),), True, 15), 60),
    "tumbling": lambda: record(Mounted(Tumbling(), (1, 2, 0)), 30, rate_hz=100),
}


@pytest.mark.parametrize("name", HEALTHY)
def test_a_healthy_stream_is_left_alone(name):
    assert named(HEALTHY[name](), aiding="magnetic") == set()


@pytest.mark.once
def test_no_real_recording_is_called_broken(data):
    vehicles = trials.fleet(data)
    group = [*trials.broad(data), *trials.asl(data / "euroc"), *trials.asl(data / "tumvi")]
    for trial in [*group, *vehicles, *(run for each in vehicles for run in trials.restarts(each))]:
        estimator = ra.Estimator(ra.Settings(aiding="magnetic"))
        estimator.push(trial.stamps_ns, trial.gyro, trial.accel, trial.mag)
        assert set(estimator.faults) & BROKEN == set(), trial.name
