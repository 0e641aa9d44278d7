import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from runge_attitude.maths import quaternion

vectors = st.tuples(*[st.floats(-4, 4)] * 3).map(np.array)


@given(vectors, vectors, vectors)
def test_products_and_rotations_agree_with_scipy(a, b, point):
    q = quaternion.multiply(quaternion.from_rotation_vector(a), quaternion.from_rotation_vector(b))
    expected = Rotation.from_rotvec(a) * Rotation.from_rotvec(b)
    assert quaternion.angle_between(q, expected.as_quat()) < 1e-14
    assert_allclose(quaternion.rotate(q, point), expected.apply(point), rtol=0, atol=1e-13)


@given(vectors)
def test_roll_pitch_and_yaw_are_about_fixed_axes(angles):
    expected = Rotation.from_euler("xyz", angles).as_quat()
    assert quaternion.angle_between(quaternion.from_roll_pitch_yaw(angles), expected) < 1e-14


@pytest.mark.parametrize("angle", [0, 1e-100, 1e-9, 1, np.pi - 1e-9])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_logarithm_undoes_the_exponential(angle, sign):
    vector = angle * np.array([2, -1, 2]) / 3
    q = sign * quaternion.from_rotation_vector(vector)
    assert_allclose(quaternion.to_rotation_vector(q), vector, rtol=1e-15, atol=0)


def test_a_series_keeps_its_sign():
    smooth = quaternion.from_rotation_vector(np.outer(np.linspace(0, 20, 50), [0, 0.6, 0.8]))
    signs = np.random.default_rng(0).choice([-1, 1], (50, 1))
    assert_allclose(quaternion.keep_sign(signs * smooth), signs[0] * smooth, rtol=0, atol=0)
