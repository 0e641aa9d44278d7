"""The sparse algebra and the backward pass, against the textbook's dense equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from runge_attitude.fusion.kalman import tape as tapes
from runge_attitude.fusion.kalman.backward import Adjoint
from runge_attitude.fusion.kalman.forward import MAX_DEFERRED, Kalman, SparseRow
from runge_attitude.fusion.states import COUNT, DYNAMIC, GYRO_BIAS
from runge_attitude.maths.geometry import Vector3


def some_filter(random):
    root, kalman = random.standard_normal((COUNT, COUNT)), Kalman()
    kalman.covariance = (root @ root.T / COUNT).tolist()
    return kalman


def some_transition(kalman, random):
    transition = np.eye(COUNT)
    for target in random.permutation(DYNAMIC).tolist():
        for source in sorted({target, *random.integers(COUNT, size=3)}, key=lambda s: s != target):
            gain = random.normal(0, 0.3)
            kalman.add_transition(target, int(source), gain)
            transition[target] += gain * transition[source]
    return transition


def some_update(kalman, random, value=0.7):
    """Return its dense Jacobian. Its variance is 0.2."""
    sparse, dense = SparseRow(), np.zeros(COUNT)
    for state in random.integers(COUNT, size=6):
        weight = random.standard_normal()
        sparse.add(int(state), weight)
        dense[state] += weight
    kalman.innovate(sparse, value, 0.2)
    kalman.update(sparse)
    return dense


def test_the_steps_make_the_transition():
    random = np.random.default_rng(0)
    kalman = some_filter(random)
    before, transition = np.array(kalman.covariance), some_transition(kalman, random)
    kalman.predict()
    assert_allclose(kalman.covariance, transition @ before @ transition.T, atol=1e-12)


def test_a_partial_update_has_the_covariance_of_its_gain():
    random, up = np.random.default_rng(1), np.array([0.6, 0, 0.8])
    kalman = some_filter(random)
    before, row = np.array(kalman.covariance), some_update(kalman, random)
    kalman.partial_update(GYRO_BIAS, Vector3.of(up), 0.25)
    kalman.commit()
    gain, bias = before @ row / (row @ before @ row + 0.2), slice(GYRO_BIAS, GYRO_BIAS + 3)
    gain[bias] -= 0.75 * up * (up @ gain[bias])
    kept = np.eye(COUNT) - np.outer(gain, row)
    assert_allclose(kalman.error, 0.7 * gain, atol=1e-12)
    joseph = kept @ before @ kept.T + 0.2 * np.outer(gain, gain)
    assert_allclose(kalman.covariance, joseph, atol=1e-12)


def test_each_measurement_sees_those_before_it():
    random = np.random.default_rng(3)
    kalman = some_filter(random)
    covariance, error = np.array(kalman.covariance), np.zeros(COUNT)
    for step in range(3 * MAX_DEFERRED):
        row = some_update(kalman, random)
        gain = covariance @ row / (row @ covariance @ row + 0.2)
        error += gain * (0.7 - row @ error)
        covariance -= np.outer(gain, row @ covariance)
        if step == MAX_DEFERRED + 2:
            kalman.reset_state(7, 0.0)
            covariance[7] = covariance[:, 7] = error[7] = 0
        assert_allclose(kalman.variance(step), covariance[step, step], atol=1e-12)
        assert_allclose(np.array(kalman.block(3)), covariance[3:6, 3:6], atol=1e-12)
    kalman.commit()
    assert_allclose(kalman.error, error, atol=1e-12)
    assert_allclose(kalman.covariance, covariance, atol=1e-12)


@pytest.mark.parametrize("page", [tapes.PAGE, 70], ids=["in memory", "over many pages"])
def test_the_backward_pass_is_that_of_rauch_tung_and_striebel(page, monkeypatch):
    monkeypatch.setattr(tapes, "PAGE", page)
    random = np.random.default_rng(2)
    kalman, tape = some_filter(random), tapes.Tape()
    kalman.tape, before = tape, np.array(kalman.covariance)
    transition = some_transition(kalman, random)
    kalman.predict()
    kalman.add_noise(3, 0.5)
    predicted = np.array(kalman.covariance)
    for value in (0.7, -0.4):
        some_update(kalman, random, value)
    kalman.commit()
    adjoint, gain = Adjoint(), before @ transition.T @ np.linalg.inv(predicted)
    adjoint.rewind(tape)
    assert_allclose(before @ adjoint.vector, gain @ kalman.error, atol=1e-8)
    reduction = gain @ (predicted - kalman.covariance) @ gain.T
    assert_allclose(before @ adjoint.information @ before, reduction, atol=1e-8)
