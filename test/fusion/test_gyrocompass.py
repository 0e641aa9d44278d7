"""Gyros that feel the Earth turn keep their accuracy, find north, and are checked."""

from dataclasses import replace

import numpy as np
import pytest
import trials
from earth import NAVIGATION, TACTICAL, record
from navigation_grade import errors, recording

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import MOTIONS, Rest, simulate
from runge_attitude.validation.metrics import attitude_errors

pytestmark = pytest.mark.once
SEEDS = pytest.mark.parametrize("seed", range(3))


def is_honest(found):
    return found.tilt_sigmas < 3 and found.north_sigmas < 3


def test_a_real_laser_gyro_at_rest_finds_north(data):
    found = errors(recording(data, "static_laser_gyro"), 200)
    assert found.tilt < 0.02
    assert found.north < 0.2
    assert found.sigma < 0.5
    assert is_honest(found)
    assert (found.source, found.faults) == ("gyrocompass", set())


@pytest.mark.parametrize("name", ["underwater_snapir_arc", "underwater_snapir_surfacing"])
def test_a_real_vehicle_finds_north_with_its_doppler_log_and_keeps_it_without(data, name):
    trial = recording(data, name)
    cold = errors(trial, 300, "odometry")
    assert cold.tilt < 0.03
    assert cold.north < 2
    assert cold.north_sigmas < 3
    alone = errors(trial, 10, initial_attitude=tuple(trial.truth[0]))
    assert alone.tilt < 0.03
    assert alone.north < 0.1


@pytest.mark.parametrize("motion", ["aircraft", "car", "coning"])
def test_a_perfect_sensor_is_neither_spoilt_nor_doubted(motion):
    made = simulate(MOTIONS[motion], rate_hz=400, duration_s=60, latitude_deg=47)
    trial = trials.Trial(motion, *made[:3], None, made.truth, NAVIGATION | {"latitude_deg": 47})
    found = errors(trial, 1, initial_attitude=tuple(made.truth[0]))
    assert max(found.tilt, found.north) < 0.02
    assert found.sigma < 1
    assert not found.faults


@SEEDS
@pytest.mark.parametrize(
    ("path", "sheet", "aids", "after_s", "most"),
    [
        ("parked", NAVIGATION, [], 200, 0.4),
        ("parked", TACTICAL, [], 180, 10),
        ("moored", NAVIGATION, [], 300, 2),
        ("driven", NAVIGATION, [], 300, 2),
        ("driven", NAVIGATION, ["odometry"], 300, 0.5),
        ("driven", TACTICAL, ["gnss_velocity"], 100, 0.1),
    ],
)
def test_north_is_found_from_any_heading(path, sheet, aids, after_s, most, seed):
    found = errors(record(path, sheet, after_s + 20, seed=seed), after_s, *aids)
    assert found.north < most
    assert is_honest(found)
    assert found.source == ("gnss" if "gnss_velocity" in aids else "gyrocompass")
    assert not found.faults


@pytest.mark.parametrize("seed", range(6))
def test_the_transport_rate_and_coriolis_of_an_airliner_are_allowed_for(seed):
    """They are 7°/h and 0.14° of tilt."""
    found = errors(record("flown", NAVIGATION, 320, seed=seed), 300, "gnss_fix", latitude_deg=None)
    assert found.tilt < 0.02
    assert found.north < 0.02
    assert not found.faults


@pytest.mark.parametrize("seed", range(7))
@pytest.mark.parametrize("sheet", [NAVIGATION, TACTICAL], ids=["navigation", "tactical"])
@pytest.mark.parametrize("path", ["flown", "flown_in_calm_air"])
def test_an_airliner_in_a_cross_wind_does_not_take_its_course_for_north(path, sheet, seed):
    assert errors(record(path, sheet, 90, seed=seed), 60, "gnss_velocity").north_sigmas < 3


@SEEDS
@pytest.mark.parametrize("path", ["parked", "driven"])
def test_a_tactical_gyro_with_a_laser_gyros_figures_is_not_sure_of_north(path, seed):
    found = errors(record(path, TACTICAL, 400, seed=seed), 380, **NAVIGATION)
    assert found.north_sigmas < 3
    assert "worse_than_stated" in found.faults or path == "driven"


MISLED = pytest.mark.xfail(
    strict=True, reason="With no aid, nothing tells which bank a start in a bend has misled"
)


@pytest.mark.parametrize(
    ("aids", "seed"),
    [(["odometry"], 3), (["gnss_velocity"], 2), pytest.param([], 15, marks=MISLED)],
)
def test_a_good_gyro_is_not_blamed_for_a_start_in_a_bend(aids, seed):
    assert not errors(record("driven", NAVIGATION, 100, seed=seed), 90, *aids).faults


def test_a_gyro_is_not_blamed_for_an_accelerometer_that_is_not_stated():
    found = errors(record("parked", NAVIGATION, 2400), 600, accel_noise=None, accel_bias_sigma=None)
    assert found.north < 1
    assert not found.faults


def test_a_fix_gives_the_latitude():
    found = errors(record("parked", NAVIGATION, 220, -34), 200, "gnss_fix", latitude_deg=None)
    assert found.north < 0.4
    assert found.source == "gyrocompass"


def test_the_heading_is_unknown_from_the_first_sample():
    trial = record("parked", NAVIGATION, 2)
    out = ra.estimate(trial.stamps_ns, trial.gyro, trial.accel, **trial.stated)
    assert out.covariances[:, 2, 2].min() > 3


def test_at_a_pole_there_is_no_north():
    found = errors(record("parked", NAVIGATION, 300, 89.95), 200)
    assert found.tilt < 0.02
    assert found.sigma > 90
    assert found.source == "gyro"


@pytest.mark.parametrize("path", ["parked", "driven"])
def test_without_a_latitude_the_earths_rate_is_an_unknown(path):
    found = errors(record(path, NAVIGATION, 400), 300, latitude_deg=None)
    assert found.tilt < 0.05
    assert found.tilt_sigmas < 3
    assert (found.source, found.faults) == ("gyro", set())


@SEEDS
def test_without_north_a_start_in_motion_leaves_the_heading_to_the_gyro(seed):
    """With no latitude the Earth turns it by 0.4° in this time."""
    trial = record("driven", TACTICAL, 120, seed=seed)
    out = ra.estimate(trial.stamps_ns, trial.gyro, trial.accel, **TACTICAL)
    heading = np.unwrap(attitude_errors(out.quaternions, trial.truth).heading[1000:])
    assert np.degrees(np.ptp(heading)) < 1


def test_smoothing_carries_north_back_to_the_start():
    found = errors(record("parked", NAVIGATION, 200), 0, smooth=True)
    assert found.north < 0.4
    assert is_honest(found)


def test_a_wrong_initial_attitude_is_overruled():
    trial = record("parked", NAVIGATION, 320)
    wrong = quaternion.multiply([0, 0, np.sin(0.4), np.cos(0.4)], trial.truth[0])
    assert errors(trial, 300, initial_attitude=tuple(wrong)).north < 0.4


def test_a_latitude_of_the_wrong_sign_is_named():
    found = errors(record("parked", NAVIGATION, 700), 200, latitude_deg=-47)
    assert "worse_than_stated" in found.faults
    assert is_honest(found)


@pytest.mark.parametrize("name", ["car_highway", "handheld_phone_pocket", "multirotor_euroc_mh03"])
def test_a_consumer_imu_with_a_laser_gyros_figures_is_named_and_no_worse(data, name):
    (trial,) = trials.vehicles([data / "fleet" / f"{name}.npz"])
    hopeful = errors(replace(trial, stated=NAVIGATION | {"latitude_deg": 47}), 10)
    assert "worse_than_stated" in hopeful.faults
    assert hopeful.tilt < 1.1 * errors(replace(trial, stated={}), 10).tilt
    assert hopeful.sigma > 90


def test_a_new_fixed_bias_leaves_what_was_learnt_of_the_whole():
    """At rest it is the bias about north that is learnt."""
    trial = record("parked", TACTICAL, 400)
    north = quaternion.rotate(quaternion.conjugate(trial.truth[0]), [0, 1, 0])
    estimator, at = ra.Estimator(ra.Settings(**trial.stated)), 30_000
    before = estimator.push(trial.stamps_ns[:at], trial.gyro[:at], trial.accel[:at]).gyro_bias[-1]
    estimator._pipeline.retune(ra.Settings(**trial.stated, gyro_bias=tuple(1e-5 * north)))
    after = estimator.push(trial.stamps_ns[at:], trial.gyro[at:], trial.accel[at:]).gyro_bias[500]
    assert abs((after - before) @ north) < 2e-6


@pytest.mark.parametrize("aiding", ["none", "gravity"])
def test_a_heading_that_is_set_says_about_which_axis_the_earth_turns(aiding):
    run = simulate(Rest(), rate_hz=20, duration_s=600, latitude_deg=47)
    wrong = (0, 0, 1, 0)
    estimator = ra.Estimator(ra.Settings(aiding=aiding, latitude_deg=47, initial_attitude=wrong))
    estimator.set_heading(0)
    last = estimator.push(*run[:3]).quaternions[-1]
    assert np.degrees(quaternion.angle_between(last, run.truth[-1])) < 0.05
