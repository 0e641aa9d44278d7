"""`state_file`: what one run has learnt is a prior of the next. Angles are in degrees."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml
from numpy.testing import assert_allclose, assert_array_equal
from scenes import Mounted, driven, record, unwrapped, wandering

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Rest, Tumbling
from runge_attitude.validation.metrics import attitude_errors

BIAS = (0.017, -0.014, 0.021)
FILE = Path("state.yaml")
CUT = 6000
RELEASED = Path(__file__).with_name("released") / "format_1" / "state.yaml"


def part(run, rows, later_s=0.0):
    run = run._make(column[rows] for column in run)
    return run._replace(stamps_ns=run.stamps_ns + round(later_s * 1e9))


def start(**settings):
    return ra.Estimator(ra.Settings(state_file=FILE, **settings))


def learn(run, **settings):
    estimator = start(**settings)
    estimator.push(*run[:4])
    estimator.save_state()
    return estimator


def resume(run, estimator=None):
    """Return the attitudes, the errors of tilt and heading, and the heading's σ."""
    estimator = estimator or start()
    rows = ra.Attitudes.concatenate([estimator.push(*run[:4]), estimator.flush()])
    errors = attitude_errors(rows.quaternions, run.truth)
    sigma = np.degrees(np.sqrt(rows.covariances[:, 2, 2]))
    return rows, np.degrees(errors.inclination), unwrapped(np.degrees(errors.heading)), sigma


def drive(bias=BIAS):
    return driven(wandering(10, 300), 180, gyro_bias=bias)


@pytest.mark.parametrize(
    "settings", [{}, {"world_frame": "ned", "yaw_offset": 0.4, "mounting_rpy": (0, 0, 1)}]
)
def test_a_restart_in_a_turn_keeps_the_heading_and_the_bias(settings):
    run = drive()
    learn(part(run, slice(CUT)), **settings)
    rows = resume(part(run, slice(CUT + 50, None)), start(**settings))[0]
    unbroken = resume(run, ra.Estimator(ra.Settings(**settings)))[0][CUT + 50 :]
    apart = np.degrees(attitude_errors(rows.quaternions, unbroken.quaternions).heading)
    assert abs(apart[0]) < 5
    assert np.ptp(apart) < 4
    assert_allclose(rows.gyro_bias[0], BIAS, atol=1e-3)


def test_smoothing_starts_warm_too():
    run = drive()
    learn(part(run, slice(CUT)))
    smoothing = ra.Estimator(ra.Settings(state_file=FILE), smooth=True)
    _, tilt, heading, _ = resume(part(run, slice(CUT + 50, None)), smoothing)
    assert tilt.max() < 1
    assert np.abs(heading).max() < 10


@pytest.mark.parametrize("later_s", [3600, -3600])
def test_after_a_long_pause_the_bias_is_kept_and_the_heading_is_not(later_s):
    run = drive()
    learn(part(run, slice(CUT + 300)))
    rows, _, heading, _ = resume(part(run, slice(CUT + 300, None), later_s))
    assert abs(quaternion.to_roll_pitch_yaw(rows.quaternions[0])[2]) < 1e-6
    assert np.ptp(heading) < 10


@pytest.mark.parametrize("bias", [(-0.02, 0.01, -0.015), (0, 0, 0)])
@pytest.mark.parametrize("first", [0, CUT])
def test_the_state_of_another_imu_is_overruled(bias, first):
    learn(part(drive(), slice(CUT)))
    _, tilt, heading, sigma = resume(part(drive(bias), slice(first, None), 600))
    assert tilt[2000:].max() < 2
    assert np.all(np.abs(heading - heading[1000])[1000:] < 3 * sigma[1000:] + 1)
    assert first or np.ptp(heading[500:]) < 5


def test_a_robot_that_was_carried_off_is_unsure_of_its_heading():
    learn(record(Rest(), 10))
    _, _, heading, sigma = resume(part(record(Mounted(Rest(), yaw=2.5), 5), slice(None), 14))
    assert np.all(np.abs(heading) < 3 * sigma)


def test_the_hard_iron_is_kept_and_a_compass_outranks_the_stored_heading():
    run = record(Tumbling(0.5), 70)
    run.mag[:] += (2e-5, -1e-5, 1e-5)
    first = start(aiding="magnetic")
    first.push(*part(run, slice(12_000))[:4])
    first.set_heading(1.0)
    first.save_state()
    second = start(aiding="magnetic")
    heading = resume(part(run, slice(12_100, 12_400)), second)[2]
    assert np.abs(heading).max() < 5
    assert_allclose(second.hard_iron, (2e-5, -1e-5, 1e-5), atol=2e-6)


def test_the_odds_of_the_motions_are_kept():
    run = driven(wandering(2, 300, 8), 62)
    assert learn(part(run, slice(CUT))).motion["wheel"] > 0.5
    warm, cold = start(), ra.Estimator()
    for each in (warm, cold):
        each.push(*part(run, slice(CUT, None))[:3])
    assert warm.motion["wheel"] > 2 * cold.motion["wheel"]


def test_a_missing_file_is_a_cold_start_and_nothing_is_saved_before_the_first_sample():
    run, estimator = record(Tumbling(), 2), start()
    estimator.save_state()
    assert not FILE.exists()
    assert_array_equal(resume(run, estimator)[0].quaternions, ra.estimate(*run[:3]).quaternions)
    with pytest.raises(ra.AttitudeError, match="Set state_file"):
        ra.Estimator().save_state()


def assert_cold(cause, **settings):
    run = record(Tumbling(), 1)
    with pytest.warns(RuntimeWarning, match=cause):
        estimator = start(**settings)
    cold = ra.estimate(*run[:3], **settings)
    assert_array_equal(resume(run, estimator)[0].quaternions, cold.quaternions)
    return estimator


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"runge_attitude_state": 2}, "later version, 2"),
        ({"runge_attitude_state": "one"}, "damaged: it has no version"),
        ({"gyro_bias": [0, float("nan"), 0]}, "damaged: gyro_bias must be 3 numbers"),
        ({"gyro_bias_variance": [-1, 0, 0]}, "damaged: gyro_bias_variance"),
        ({"attitude": [0, 0, 0, 0]}, "damaged: attitude"),
        ({"motion": {"slow": "much"}}, "damaged: motion"),
        ({"settings": 3}, "damaged: settings"),
    ],
)
def test_a_file_of_no_use_gives_a_warning_and_a_cold_start(change, cause):
    FILE.write_text(yaml.safe_dump(yaml.safe_load(RELEASED.read_text("utf-8")) | change), "utf-8")
    assert_cold(cause).save_state()
    start()  # Ours has been replaced, so there is no warning now.


def test_a_file_that_is_cut_anywhere_is_named_as_damaged():
    text = RELEASED.read_bytes().rstrip()
    for length in range(0, len(text), 7):
        FILE.write_bytes(text[:length])
        with pytest.warns(RuntimeWarning, match="is damaged"):
            start()


@pytest.mark.parametrize("settings", [{"platform": "ground"}, {"gyro_bias": (0.01, 0, 0)}])
def test_a_file_of_other_settings(settings):
    shutil.copy(RELEASED, FILE)
    assert_cold(f"other settings: {next(iter(settings))} was", **settings)


@pytest.mark.parametrize("content", [b"/**:\n  ros__parameters: {}\n", b"\x89PNG\xff\xfe", b"42"])
def test_a_file_that_is_not_ours_is_never_overwritten(content):
    FILE.write_bytes(content)
    estimator = assert_cold("no state file")
    with pytest.raises(ra.AttitudeError, match="no state file"):
        estimator.save_state()
    assert FILE.read_bytes() == content


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo])
def test_a_path_that_is_no_file(make):
    make(FILE)
    with pytest.raises(ra.AttitudeError, match="no regular file"):
        assert_cold("no regular file").save_state()


def test_a_write_that_is_cut_short_loses_nothing(monkeypatch):
    estimator = learn(record(Rest(), 2))
    before = FILE.read_bytes()
    estimator.push(*part(record(Rest(), 2), slice(None), 2.005)[:3])

    def fail(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(ra.AttitudeError, match="No space left"):
        estimator.save_state()
    assert FILE.read_bytes() == before
    assert os.listdir() == [FILE.name]


def test_a_file_of_version_1_opens_whole():
    """It is of a sensor that had rested for 10 s, with a heading that was set to 1 rad."""
    shutil.copy(RELEASED, FILE)
    rows = resume(part(record(Rest(), 1, gyro_bias=BIAS), slice(None), 10.1))[0]
    assert_allclose(rows.gyro_bias[0], BIAS, atol=3e-4)
    assert_allclose(rows.quaternions[0], (0, 0, np.sin(0.5), np.cos(0.5)), atol=0.01)
