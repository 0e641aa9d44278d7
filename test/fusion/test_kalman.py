"""The sparse algebra and the pass backwards, against the textbook's dense equations."""

import numpy as np
from numpy.testing import assert_allclose

from runge_attitude.fusion.kalman import MOST_PENDING, Kalman
from runge_attitude.fusion.smoothing.backward import Backward
from runge_attitude.fusion.smoothing.ledger import Ledger
from runge_attitude.fusion.smoothing.tape import Tape
from runge_attitude.fusion.states import COUNT, GYRO_BIAS, MOVING


def some_filter(random):
    root, kalman = random.standard_normal((COUNT, COUNT)), Kalman()
    kalman.covariance = (root @ root.T / COUNT).tolist()
    return kalman


def link_some(kalman, random):
    transition = np.eye(COUNT)
    for target in random.permutation(MOVING).tolist():
        for source in sorted({target, *random.integers(COUNT, size=3)}, key=lambda s: s != target):
            gain = random.normal(0, 0.3)
            kalman.link(target, int(source), gain)
            transition[target] += gain * transition[source]
    return transition


def involve_some(kalman, random):
    row = np.zeros(COUNT)
    for state in random.integers(COUNT, size=6):
        weight = random.standard_normal()
        kalman.depend(int(state), weight)
        row[state] += weight
    return row


def test_links_make_the_transition():
    random = np.random.default_rng(0)
    kalman = some_filter(random)
    before, transition = np.array(kalman.covariance), link_some(kalman, random)
    kalman.propagate()
    assert_allclose(kalman.covariance, transition @ before @ transition.T, atol=1e-12)


def test_a_partial_update_has_the_covariance_of_its_gain():
    random, up = np.random.default_rng(1), np.array([0.6, 0, 0.8])
    kalman = some_filter(random)
    before, row = np.array(kalman.covariance), involve_some(kalman, random)
    kalman.foresee(0.7, 0.2)
    kalman.fuse_partly(GYRO_BIAS, up, 0.25)
    kalman.settle()
    gain, bias = before @ row / (row @ before @ row + 0.2), slice(GYRO_BIAS, GYRO_BIAS + 3)
    gain[bias] -= 0.75 * up * (up @ gain[bias])
    kept = np.eye(COUNT) - np.outer(gain, row)
    assert_allclose(kalman.error, 0.7 * gain, atol=1e-12)
    joseph = kept @ before @ kept.T + 0.2 * np.outer(gain, gain)
    assert_allclose(kalman.covariance, joseph, atol=1e-12)


def test_each_measurement_sees_those_before_it():
    random = np.random.default_rng(3)
    kalman = some_filter(random)
    covariance, error, up = np.array(kalman.covariance), np.zeros(COUNT), np.array([0.6, 0, 0.8])
    for step in range(3 * MOST_PENDING):
        row = involve_some(kalman, random)
        kalman.foresee(0.7, 0.2)
        kalman.fuse()
        gain = covariance @ row / (row @ covariance @ row + 0.2)
        error += gain * (0.7 - row @ error)
        covariance -= np.outer(gain, row @ covariance)
        if step == MOST_PENDING + 2:
            kalman.forget(7)
            covariance[7] = covariance[:, 7] = error[7] = 0
        assert_allclose(kalman.variance(step), covariance[step, step], atol=1e-12)
        assert_allclose(kalman.variance_along(3, up), up @ covariance[3:6, 3:6] @ up, atol=1e-12)
    kalman.settle()
    assert_allclose(kalman.error, error, atol=1e-12)
    assert_allclose(kalman.covariance, covariance, atol=1e-12)


def test_the_pass_backwards_is_that_of_rauch_tung_and_striebel():
    random = np.random.default_rng(2)
    kalman, tape = some_filter(random), Tape()
    kalman.tape, before = tape, np.array(kalman.covariance)
    transition = link_some(kalman, random)
    kalman.propagate()
    kalman.widen(3, 0.5)
    predicted = np.array(kalman.covariance)
    for innovation in (0.7, -0.4):
        involve_some(kalman, random)
        kalman.foresee(innovation, 0.2)
        kalman.fuse()
    kalman.settle()
    backward = Backward(Ledger(0), np.empty(0))
    backward.read(tape.page[: tape.used])
    adjoint, gain = backward._adjoint, before @ transition.T @ np.linalg.inv(predicted)
    assert_allclose(before @ adjoint.vector, gain @ kalman.error, atol=1e-8)
    narrowed = gain @ (predicted - kalman.covariance) @ gain.T
    assert_allclose(before @ adjoint.information @ before, narrowed, atol=1e-8)
