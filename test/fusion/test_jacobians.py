"""Every measurement's H, and the filter's F, against finite differences."""

import copy

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import runge_attitude as ra
from runge_attitude.faults import no_faults
from runge_attitude.fusion import states
from runge_attitude.fusion.aids.gnss import GnssVelocity
from runge_attitude.fusion.aids.rest import ZeroRate, ZeroVelocity
from runge_attitude.fusion.aids.sensor import Sensor
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.fusion.bank.members import MEMBERS
from runge_attitude.fusion.heading.compass import MagneticHeading
from runge_attitude.fusion.ins import Filter
from runge_attitude.fusion.measurement import Innovation, Measurement, form_innovation
from runge_attitude.fusion.mechanisation import State
from runge_attitude.fusion.models.earth import turn_with_earth
from runge_attitude.fusion.models.forward import Forward, LevelGround
from runge_attitude.fusion.models.imu import imu_errors
from runge_attitude.fusion.models.motion import MotionModel
from runge_attitude.fusion.models.velocity_walk import VelocityWalk
from runge_attitude.fusion.preintegration import G, Preintegrator
from runge_attitude.intake.readings import AXES, Reading
from runge_attitude.intake.samples import Sample
from runge_attitude.maths.geometry import Matrix3, Quaternion, Vector3

SETTINGS = ra.Settings(gnss_antenna_xyz=(0.4, -0.3, 0.8))
MEASUREMENTS = [
    *(kind(SETTINGS, states.AID_STATES) for kind in dict.fromkeys(a.measurement for a in AIDS)),
    *(member[0]() for member in MEMBERS),
    *(LevelGround(), ZeroRate(), ZeroVelocity(), VelocityWalk(), MagneticHeading(0.2)),
]
GRAVITY = np.array([0, 0, -G])
STEP = 1e-6


def group(first, size=3):
    return slice(first, first + size)


def some_state(random, standing):
    state, x = State(), random.normal(0, 0.3, states.COUNT)
    x[: states.YAW] = x[group(states.MOUNTING)] = x[states.ACCEL_SCALE] = 0
    state.x = x.tolist()
    rotation, axes = Rotation.from_rotvec(random.normal(0, 0.5, (2, 3))).as_matrix()
    state.rotation, state.axes = Matrix3.of(rotation), Matrix3.of(axes)
    rate, velocity, acceleration = random.normal(0, 1, (3, 3)) * (not standing)
    state.rotation_rate = Matrix3.of(rotation @ np.cross(np.eye(3), rate))
    state.rate, state.velocity = Vector3.of(rate), Vector3.of(3 * velocity)
    state.acceleration, state.age = Vector3.of(acceleration), 0.125
    return state


def perturbed(state, error):
    """Return the true state, by the definition of the errors in `states`."""
    true, tilt = copy.copy(state), Rotation.from_rotvec([*error[:2], 0]).as_matrix()
    true.x = (state.x + error).tolist()
    rotation = np.array(state.rotation)
    true.rotation = Matrix3.of(tilt @ rotation)
    true.rotation_rate = Matrix3.of(tilt @ np.array(state.rotation_rate))
    true.velocity = Vector3.of(tilt @ np.array(state.velocity) + error[group(states.VELOCITY)])
    true.rate = Vector3.of(np.array(state.rate) - error[group(states.GYRO_BIAS)])
    force = (1 - error[states.ACCEL_SCALE]) * (np.array(state.acceleration) - GRAVITY)
    force -= rotation @ error[group(states.ACCEL_BIAS)]
    true.acceleration = Vector3.of(tilt @ force + GRAVITY)
    mounting = Rotation.from_rotvec(-error[group(states.MOUNTING)]).as_matrix()
    true.axes = Matrix3.of(mounting @ np.array(state.axes))
    return true


def some_reading(values):
    reading = Reading()
    reading.values, reading.counts, reading.variances = list(values), [1] * AXES, [1e-6] * AXES
    reading.span = 0.25
    return reading


def dense(innovation):
    """Return the values and H."""
    jacobian = np.zeros((innovation.count, states.COUNT))
    for dense_row, row in zip(jacobian, innovation.rows, strict=False):
        np.add.at(dense_row, row.states[: row.count], row.values[: row.count])
    return np.array(innovation.value[: innovation.count]), jacobian


def rows_of(measurement, state, values):
    out = Innovation()
    measurement.linearise(state, some_reading(values), out)
    return dense(out)


def differences(function, size):
    steps = STEP * np.eye(size)
    return np.transpose([function(step) - function(-step) for step in steps]) / (2 * STEP)


def explained_values(measurement, state, random):
    """Return a reading that the state predicts, since that is where H is taken."""
    values = random.normal(0, 1, AXES)
    for _ in range(8):
        slope = differences(lambda d, v=values: rows_of(measurement, state, v + d)[0], AXES)
        values = values - np.linalg.pinv(slope, 1e-6) @ rows_of(measurement, state, values)[0]
    return values


def test_no_measurement_is_left_out():
    def kinds(base):
        own = [kind for kind in base.__subclasses__() if kind.__module__.startswith("runge_")]
        return {*own, *(kind for each in own for kind in kinds(each))}

    assert kinds(Measurement) - {Sensor, MotionModel, Forward} == set(map(type, MEASUREMENTS))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("measurement", MEASUREMENTS, ids=lambda each: type(each).__name__)
def test_the_jacobian_is_the_derivative_of_the_prediction(measurement, seed):
    random = np.random.default_rng(seed)
    state = some_state(random, isinstance(measurement, ZeroVelocity))
    values = explained_values(measurement, state, random)
    jacobian = rows_of(measurement, state, values)[1]
    expected = -differences(
        lambda error: rows_of(measurement, perturbed(state, error), values)[0], states.COUNT
    )
    assert np.abs(jacobian).max() > 0.1
    assert_allclose(jacobian, expected, atol=1e-6)


def test_a_receivers_variances_do_not_depend_on_the_filters_axes():
    reading, out = some_reading([0.0] * AXES), Innovation()
    reading.variances[:2] = 4.0, 1.0
    state = some_state(np.random.default_rng(0), standing=True)
    GnssVelocity(SETTINGS, states.AID_STATES).linearise(state, reading, out)
    assert out.variance[:2] == [2.5, 2.5]


def increment_of(rate, force, count=50, dt=0.005):
    preintegrator, sample = Preintegrator(no_faults()), Sample()
    sample.rate, sample.accel, sample.has_accel = list(rate), list(force), True
    for _ in range(count):
        preintegrator.add(sample, Quaternion.exp(dt * Vector3.of(rate)), dt, 0.0)
    return preintegrator.close(False)


def advanced(error, increment):
    """Return a filter that began with this error, and has been propagated."""
    ins = Filter(imu_errors("good", ra.Settings()), True)
    turn = Rotation.from_rotvec(error[:3])
    ins.set_attitude(Quaternion.of((turn * Rotation.from_rotvec([0.1, -0.2, 0.7])).as_quat()))
    x = error.copy()
    x[:3], x[group(states.VELOCITY)] = 0, turn.apply([6, -3, 1]) + error[group(states.VELOCITY)]
    ins.state.x, ins.state.axes = x.tolist(), Matrix3.diagonal(1.0, 1.0, 1.0)
    ins.propagate(increment)
    return ins


def error_between(true, nominal, start):
    turn = Rotation.from_quat(true.attitude) * Rotation.from_quat(nominal.attitude).inv()
    velocity = np.array(true.state.newest_velocity) - turn.apply(nominal.state.newest_velocity)
    return np.r_[turn.as_rotvec(), velocity, start[6:]]


def transition_of(increment):
    """Return the nominal filter, and F by finite differences."""
    nominal = advanced(np.zeros(states.COUNT), increment)
    return nominal, differences(
        lambda error: error_between(advanced(error, increment), nominal, error), states.COUNT
    )


def test_the_transition_is_the_derivative_of_the_mechanisation():
    nominal, expected = transition_of(increment_of((0.2, -0.3, 0.4), (1.0, 0.5, G)))
    nominal.kalman.covariance = np.eye(states.COUNT).tolist()
    nominal.kalman.predict()
    covariance, moved = np.array(nominal.kalman.covariance), expected @ expected.T
    assert_allclose(covariance, moved, atol=0.02)  # F takes the velocity at the middle.
    assert_allclose(covariance[:3], moved[:3], atol=0.005)


def turned_with_earth(error, increment):
    """An airliner's filter begins with this error. Its yaw is in R, so that north is the same."""
    ins = Filter(imu_errors("good", ra.Settings()), True)
    turn = Rotation.from_rotvec(error[:3])
    ins.set_attitude(Quaternion.of(turn.as_quat()))
    x = np.zeros(states.COUNT)
    x[group(states.VELOCITY)] = turn.apply([200, -120, 5]) + error[group(states.VELOCITY)]
    ins.state.x = x.tolist()
    turn_with_earth(ins, increment)
    return ins


def test_the_earths_terms_of_the_transition_are_derivatives_too():
    increment = increment_of((0, 0, 0), (0, 0, G))
    increment.latitude = 0.8
    nominal = turned_with_earth(np.zeros(states.COUNT), increment)
    expected = differences(
        lambda error: error_between(turned_with_earth(error, increment), nominal, error),
        states.COUNT,
    )[:6, :6]
    for state in range(6):
        ins = turned_with_earth(np.zeros(states.COUNT), increment)
        covariance = np.zeros((states.COUNT, states.COUNT))
        covariance[np.ix_([state, states.DYNAMIC], [state, states.DYNAMIC])] = 1
        ins.kalman.covariance = covariance.tolist()
        ins.kalman.predict()
        column = np.array(ins.kalman.covariance)[:6, states.DYNAMIC]
        change = expected[:, state] - np.eye(6)[state]
        assert_allclose(column, expected[:, state], atol=0.01 * np.abs(change).max())


def test_a_late_reading_is_referred_to_the_errors_now():
    """The state is the mean over the increment, so the reading is half of that late."""
    increment, measurement = increment_of((0.02, -0.03, 0.04), (1.0, 0.5, G)), MEASUREMENTS[0]
    nominal, transition = transition_of(increment)
    values = np.r_[nominal.state.body_velocity(False), 0, 0, nominal.state.rate.z]
    jacobian = dense(form_innovation(measurement, nominal.state, some_reading(values)))[1]
    expected = -differences(
        lambda error: rows_of(measurement, advanced(error, increment).state, values)[0],
        states.COUNT,
    )
    kept = slice(states.GYRO_BIAS + 3)
    assert np.abs(expected[:, group(states.GYRO_BIAS)]).max() > 0.5
    assert_allclose((jacobian @ transition)[:, kept], expected[:, kept], atol=0.1)
