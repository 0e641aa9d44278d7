"""Faults of the values, and sensors with topics of their own."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from streams import EPOCH_NS, clean, run

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import MOTIONS, Tumbling, simulate


def tilt_errors(attitudes, truth):
    ups = [quaternion.rotate(quaternion.conjugate(q), [0, 0, 1]) for q in (attitudes, truth)]
    return np.linalg.norm(ups[0] - ups[1], axis=1)


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300, 1e6])
@pytest.mark.parametrize("row", [0, 1, 700])
@pytest.mark.parametrize("field", ["gyro", "accel"])
def test_one_bad_sample_poisons_nothing(field, row, value):
    stream = clean(duration_s=8.0)
    values = getattr(stream, field).copy()
    values[row, 1] = value
    attitudes, _ = run(stream._replace(**{field: values}), aiding="gravity")
    assert all(np.isfinite(column).all() for column in vars(attitudes).values())
    assert tilt_errors(attitudes.quaternions, stream.truth)[-250:].max() < 2e-3


@pytest.mark.parametrize("settings", [{}, {"gyro_range": np.radians(250)}])
def test_a_gyro_at_its_limit_is_named_and_widens_the_covariance(settings):
    stream = clean(duration_s=2.0)
    clipped = stream._replace(gyro=np.clip(stream.gyro, -np.radians(250), np.radians(250)))
    attitudes, faults = run(clipped, **settings)
    assert faults["saturated"] > 50
    assert np.trace(attitudes.covariances[-1]) > 10 * np.trace(run(stream)[0].covariances[-1])


@pytest.mark.parametrize("speed", [0.05, 1])
@pytest.mark.parametrize(
    ("field", "factor", "setting", "unit"),
    [("gyro", 180 / np.pi, "gyro_unit", "deg/s"), ("accel", 1 / 9.80665, "accel_unit", "g")],
)
def test_a_wrong_unit_is_named_and_its_setting_puts_it_right(field, factor, setting, unit, speed):
    made = simulate(Tumbling(speed), rate_hz=250, duration_s=5)
    right = {"stamps_ns": made.stamps_ns, "gyro": made.gyro, "accel": made.accel}
    wrong = {**right, field: factor * right[field]}
    with pytest.warns(RuntimeWarning, match=setting):
        ra.estimate(**wrong)
    attitudes = ra.estimate(**wrong, **{setting: unit})
    assert_allclose(attitudes.quaternions, ra.estimate(**right).quaternions, rtol=0, atol=1e-9)


def test_frame_ids_are_watched():
    estimator = ra.Estimator()
    for row, frame_id in enumerate(["", "", "imu", "imu", "other"]):
        estimator.push(EPOCH_NS + row * 10**7, [0, 0, 0], frame_id=frame_id)
    assert estimator.faults == {"empty_frame_id": 2, "frame_id_changed": 2}


@pytest.mark.parametrize(("gyro_hz", "accel_hz"), [(200, 63), (200, 250), (400, 100)])
@pytest.mark.parametrize("clock_offset_ns", [0, -(10**15)])
def test_an_accelerometer_at_its_own_rate_levels_the_attitude(gyro_hz, accel_hz, clock_offset_ns):
    motion = Tumbling(0.3)
    gyro = simulate(motion, rate_hz=gyro_hz, duration_s=30, gyro_bias=(0.01, -0.02, 0.01))
    accel = simulate(motion, rate_hz=accel_hz, duration_s=30)
    estimator = ra.Estimator()
    received = accel.stamps_ns + EPOCH_NS
    estimator.push_accel(received + clock_offset_ns, accel.accel, received)
    parts = [estimator.push(gyro.stamps_ns + EPOCH_NS, gyro.gyro), estimator.flush()]
    errors = tilt_errors(ra.Attitudes.concatenate(parts).quaternions, gyro.truth)
    assert errors[-10 * gyro_hz :].max() < np.radians(0.2)
    assert estimator.faults == {}


@pytest.mark.parametrize("unit", [1.0, 9.80665])
@pytest.mark.parametrize("is_apart", [False, True])
def test_velocity_increments_give_what_the_forces_give(unit, is_apart):
    run = simulate(MOTIONS["car"], rate_hz=200, duration_s=20)
    found = []
    for increments, scale in ((False, 1.0), (True, 1 / 200)):
        stated = {"accel_increments": increments, "accel_unit": "g" if unit > 1 else "m/s^2"}
        estimator, accel = ra.Estimator(ra.Settings(**stated)), run.accel * scale / unit
        if is_apart:
            estimator.push_accel(run.stamps_ns, accel)
        first = estimator.push(run.stamps_ns, run.gyro, None if is_apart else accel)
        found.append(ra.Attitudes.concatenate([first, estimator.flush()]).quaternions)
        assert not estimator.faults
    assert_allclose(*found, atol=1e-9)
