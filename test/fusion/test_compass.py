"""Magnetic aiding and the world frames. Angles are in degrees."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import Mounted, during, record, track, turntable
from scipy.spatial.transform import Rotation

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Rest, Tumbling
from runge_attitude.simulation.sensor import FIELD_TESLA

TUMBLING = Mounted(Tumbling(0.3), yaw=2.0)


def in_body(run, field):
    return quaternion.rotate(quaternion.conjugate(run.truth), field)


@pytest.mark.parametrize("motion", [TUMBLING, Mounted(Rest(), (3, 0, 0), yaw=-3.1)])
@pytest.mark.parametrize("unit", [1, 1e6])
def test_north_is_found_at_once_in_any_unit(motion, unit):
    run = record(motion, 20)
    _, _, heading, faults = track(run._replace(mag=run.mag * unit), aiding="magnetic")
    assert np.abs(heading).max() < 1.5
    assert faults == {}


@pytest.mark.parametrize("frame", ["world", "body"])
@pytest.mark.parametrize("motion", [TUMBLING, Rest()])
def test_a_disturbance_is_rejected_and_tilts_nothing(motion, frame):
    run = record(motion, 60, gyro_bias=(0.01, 0, 0.01))
    magnet = np.array([3e-5, 1e-5, 1e-5])
    run.mag[during(20, 35)] += in_body(run, magnet)[during(20, 35)] if frame == "world" else magnet
    _, tilt, heading, faults = track(run, aiding="magnetic")
    assert np.abs(heading[during(10)]).max() < 1.5
    assert_allclose(tilt, track(run)[1], rtol=0, atol=1e-9)
    assert set(faults) == {"mag_disturbed"}


@pytest.mark.parametrize("motion", [TUMBLING, turntable((6, 1, 0.3)), Rest()])
def test_a_start_beside_a_magnet_is_put_right(motion):
    run = record(motion, 90)
    run.mag[during(0, 5)] += in_body(run, (3e-5, 1e-5, 1e-5))[during(0, 5)]
    heading = track(run, aiding="magnetic")[2]
    assert abs(heading[0]) > 30
    assert np.abs(heading[during(70)]).max() < 2


def test_a_new_field_is_adopted_soon_by_a_body_that_turns_in_it():
    run = record(TUMBLING, 70)
    run.mag[during(30)] *= 1.3
    increments = track(run, aiding="magnetic")[3]["mag_disturbed"]
    assert 10 < increments / 4 < 25


def test_a_bias_about_the_vertical_does_not_drag_the_heading():
    run = record(turntable((-2, 1, 0.5)), 120, gyro_bias=(0, 0, 0.05))
    assert np.abs(track(run, aiding="magnetic")[2][during(60)]).max() < 3


@pytest.mark.parametrize("value", [None, 0.0, np.nan, np.inf])
def test_a_dead_magnetometer_leaves_gravity_aiding(value):
    run = record(Tumbling(0.3), 5)
    run = run._replace(mag=None if value is None else np.full_like(run.mag, value))
    attitudes, _, _, faults = track(run, aiding="magnetic")
    assert_allclose(attitudes.quaternions, track(run)[0].quaternions, rtol=0, atol=1e-12)
    assert set(faults) == {"no_mag"}
    assert attitudes.covariances[-1, 2, 2] > 1


@pytest.mark.parametrize("plugged", [during(0, 10), during(10)])
@pytest.mark.parametrize("smooth", [False, True])
def test_a_magnetometer_may_come_or_go(plugged, smooth):
    run = record(TUMBLING, 30)
    mag = np.full_like(run.mag, np.nan)
    mag[plugged] = run.mag[plugged]
    _, _, heading, faults = track(run._replace(mag=mag), smooth, aiding="magnetic")
    assert np.abs(heading[during(0 if smooth else 10.1)]).max() < 1.5
    assert "no_mag" in faults


@pytest.mark.parametrize("lag_s", [0, 0.03])
def test_a_slow_and_late_magnetometer_on_its_own_topic_will_do(lag_s):
    motion = Mounted(Tumbling(), yaw=1.0)
    run, slow = record(motion, 60), record(motion, 60, rate_hz=23)
    estimator = ra.Estimator(ra.Settings(aiding="magnetic"))
    estimator.push_mag(slow.stamps_ns + round(lag_s * 1e9), slow.mag)
    attitudes = ra.Attitudes.concatenate([estimator.push(*run[:3]), estimator.flush()])
    errors = quaternion.angle_between(attitudes.quaternions, run.truth)
    assert np.degrees(errors[during(40)]).max() < 1


def test_declination_and_iron_are_taken_out():
    run = record(TUMBLING, 10)
    soft, hard = np.array([[1.2, 0.1, 0], [0, 0.9, -0.1], [0.05, 0, 1]]), np.array([2e-5, 0, -1e-5])
    field = Rotation.from_euler("z", -0.2).apply(FIELD_TESLA)
    assert field[0] > 0  # Magnetic north lies to the east.
    run = run._replace(mag=np.linalg.solve(soft, in_body(run, field).T).T + hard)
    settings = {"declination": 0.2, "hard_iron": hard, "soft_iron": soft.ravel()}
    assert np.abs(track(run, aiding="magnetic", **settings)[2]).max() < 1


@pytest.mark.parametrize(
    ("frame", "north", "up"),
    [("enu", (0, 1, 0), 1), ("nwu", (1, 0, 0), 1), ("ned", (1, 0, 0), -1)],
)
def test_world_frames(frame, north, up):
    run = record(TUMBLING, 5)
    q = track(run, aiding="magnetic", world_frame=frame)[0].quaternions
    assert_allclose(quaternion.rotate(q, in_body(run, (0, 1, 0)))[-1], north, atol=0.02)
    assert_allclose(quaternion.rotate(q, in_body(run, (0, 0, 1)))[-1], (0, 0, up), atol=0.02)


def test_yaw_offset_turns_the_output_and_its_covariance():
    run = record(TUMBLING, 5)
    plain, turned = track(run)[0], track(run, yaw_offset=0.7)[0]
    turn = Rotation.from_euler("z", 0.7)
    expected = (turn * Rotation.from_quat(plain.quaternions)).as_quat()
    assert quaternion.angle_between(turned.quaternions, expected).max() < 1e-12
    matrix = turn.as_matrix()
    assert_allclose(turned.covariances, matrix @ plain.covariances @ matrix.T, atol=1e-12)


def yaws(attitudes):
    return quaternion.to_roll_pitch_yaw(attitudes.quaternions)[:, 2]


@pytest.mark.parametrize("at", [0, 3, 2000])
@pytest.mark.parametrize(
    "settings",
    [{}, {"aiding": "none"}, {"aiding": "magnetic"}, {"world_frame": "ned", "yaw_offset": 1.0}],
    ids=["gravity", "none", "magnetic", "ned"],
)
def test_the_heading_is_set_and_nothing_else_changes(settings, at):
    run = record(Mounted(turntable((4, 1, 0.2)), (0.2, 0.1, 0)), 15, gyro_bias=(0, 0, 1e-3))
    plain, estimator = track(run, **settings)[0], ra.Estimator(ra.Settings(**settings))
    estimator.push(*(column[:at] for column in run[:4]))
    estimator.set_heading(-2.5)
    assert at == 0 or yaws(estimator.live) == pytest.approx(-2.5)
    rest = estimator.push(*(column[at:] for column in run[:4]))
    end = ra.Attitudes.concatenate([rest, estimator.flush()])[-1:]
    turned = yaws(plain)[-1] - yaws(plain)[max(at - 1, 0)]
    assert np.exp(1j * yaws(end)) == pytest.approx(np.exp(1j * (turned - 2.5)), abs=0.01)
    angles = [quaternion.to_roll_pitch_yaw(each.quaternions[-1])[:2] for each in (end, plain)]
    assert_allclose(*angles, atol=1e-4)
    assert_allclose(end.gyro_bias[0], plain.gyro_bias[-1], atol=1e-5)


def test_a_heading_that_is_set_is_sure():
    run, estimator = record(turntable((-2, 1, 0.5)), 30, gyro_bias=(0.04, 0, 0)), ra.Estimator()
    estimator.push(*run[:3])
    assert estimator.live.covariances[0, 2, 2] > 0.1
    estimator.set_heading(0)
    assert estimator.live.covariances[0, 2, 2] < 1e-3
    with pytest.raises(ra.AttitudeError, match="finite"):
        estimator.set_heading(np.nan)


def test_the_live_attitude_after_a_loop_is_right_or_unsure():
    run, estimator = record(Tumbling(0.3), 3), ra.Estimator(ra.Settings(on_jump_back="reset"))
    estimator.push(*run[:3])
    for k in range(100):
        estimator.push(run.stamps_ns[k], run.gyro[k], run.accel[k])
        error = quaternion.angle_between(estimator.live.quaternions[0], run.truth[k])
        assert error < 3 * np.sqrt(estimator.live.covariances[0, 0, 0])
    assert error < 0.02
