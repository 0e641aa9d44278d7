import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from numpy.testing import assert_allclose, assert_array_equal
from scipy import interpolate
from scipy.integrate import solve_ivp

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Coning, Tumbling, simulate
from runge_attitude.strapdown import barycentric
from runge_attitude.strapdown.classical import integrate_classically

MODELS = ["mean_rate", "increment", "instant_rate"]
CONING_HZ = [10, 50, 100, 200, 300]
# Largest error in rad over 10 s, from an independent NumPy implementation.
REFERENCE = {
    ("polynomial", 8, 0): [1.7e-15, 4.1e-8, 3.8e-5, 2.7e-2, 2.6e-3],
    ("efh", 8, 8): [1.6e-15, 2.0e-10, 9.8e-9, 1.8e-4, 6.6e-3],
    ("bac", 8, 8): [1.0e-15, 4.6e-15, 1.3e-14, 3.8e-7, 1.5e-3],
    ("bac", 16, 16): [8.9e-16, 1.8e-15, 4.8e-15, 3.6e-13, 2.2e-5],
    ("bac", 8, 32): [1.1e-15, 4.1e-15, 6.3e-15, 3.2e-15, 2.6e-8],
}


def drift(attitudes, truth):
    """The error of the rotation since the first row."""
    turned = [quaternion.multiply(quaternion.conjugate(q[0]), q) for q in (attitudes, truth)]
    return quaternion.angle_between(*turned)


@pytest.mark.parametrize("column", range(5), ids=CONING_HZ)
def test_coning_matches_the_reference_table(column):
    run = simulate(Coning(CONING_HZ[column]), duration_s=10.064)
    for (method, window, borrow), expected in REFERENCE.items():
        attitudes = ra.integrate(run.gyro, 1000, method=method, window=window, borrow=borrow)
        error = drift(attitudes[32:-32], run.truth[32:-32]).max()
        if expected[column] > 1e-13:
            assert 1 / 3 < error / expected[column] < 3, (method, window, borrow)
        else:
            assert error <= 1e-13, (method, window, borrow)


@pytest.mark.parametrize(("coning", "expected"), [(False, 7.8e-3), (True, 1.5e-4)])
def test_the_classical_methods_match_the_reference(coning, expected):
    run = simulate(Coning(50), gyro_model="increment")
    error = drift(integrate_classically(run.gyro, coning), run.truth)[-1]
    assert error == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("method", ["bac", "efh", "polynomial"])
def test_tumbling_is_exact_at_every_sample(model, method):
    run = simulate(Tumbling(), duration_s=10.003, gyro_model=model)
    settings = {"method": method, "gyro_model": model, "initial_attitude": run.truth[0]}
    assert (
        quaternion.angle_between(ra.integrate(run.gyro, 1000, **settings), run.truth).max() < 1e-12
    )


@pytest.mark.parametrize("window", [1, 3, 8, 21, 64])
@pytest.mark.parametrize("count", [0, 1, 2, 7, 9, 17, 26, 301])
def test_any_window_takes_any_length(window, count):
    run = simulate(Tumbling(), duration_s=0.3)
    attitudes = ra.integrate(run.gyro[:count], 1000, window=window, borrow=max(window, 6))
    assert attitudes.shape == (count, 4)
    if count:
        assert_array_equal(attitudes[0], [0, 0, 0, 1])
        assert drift(attitudes, run.truth[:count]).max() < (1e-12 if count > 6 else 1e-7)


def test_the_kernel_equals_the_papers_equations():
    noisy = {"gyro_model": "increment", "gyro_noise": 2e-4}
    increments = simulate(Tumbling(), rate_hz=100, duration_s=0.24, **noisy).gyro
    angles = np.cumsum(increments, axis=0) - increments[0]
    nodes = (np.arange(25) - 12) / 4
    x, y, z = (
        Chebyshev.interpolate(interpolate.BarycentricInterpolator(nodes, angle), 24).deriv() / 2
        for angle in angles.T
    )
    qx, qy, qz, qw = (Chebyshev([value]) for value in (0, 0, 0, 1))
    for _ in range(20):
        rates = [
            qw * x + qy * z - qz * y,
            qw * y + qz * x - qx * z,
            qw * z + qx * y - qy * x,
            -qx * x - qy * y - qz * z,
        ]
        qx, qy, qz, qw = (rate.integ(lbnd=-1).cutdeg(60) for rate in rates)
        qw += 1
    expected = np.column_stack([part(nodes[8:17]) for part in (qx, qy, qz, qw)])
    attitudes = ra.integrate(increments, 100, gyro_model="increment")[8:17]
    assert drift(attitudes, expected).max() < 1e-11
    assert drift(integrate_classically(increments, coning=True)[8:17], expected).max() > 1e-9


@pytest.mark.skipif(not hasattr(interpolate, "FloaterHormannInterpolator"), reason="SciPy < 1.15")
def test_efh_is_scipys_floater_hormann_interpolant():
    rates = simulate(Tumbling(), rate_hz=100, duration_s=0.24, gyro_noise=2e-3).gyro
    peer = interpolate.FloaterHormannInterpolator(np.arange(25.0), rates, d=8)
    at = np.linspace(8, 16, 97)
    ours = barycentric.cardinals(barycentric.window_weights("efh", 8, 8), at) @ rates
    assert_allclose(ours.astype(float), peer(at), rtol=0, atol=1e-13)

    def slope(t, q):
        return quaternion.multiply(q, [*peer(np.array([t]))[0] / 200, 0])

    truth = solve_ivp(
        slope, (8, 16), [0, 0, 0, 1.0], "DOP853", range(8, 17), rtol=1e-13, atol=1e-14
    )
    attitudes = ra.integrate(rates, 100, method="efh", gyro_model="instant_rate")[8:17]
    assert drift(attitudes, truth.y.T).max() < 1e-11


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        (("polynomial", 8, 0), 10.9),
        (("polynomial", 16, 0), 926),
        (("bac", 8, 8), 2.8),
        (("efh", 8, 8), 2.6),
        (("bac", 16, 16), 6.1),
    ],
)
def test_borrowing_tames_the_lebesgue_constant(shape, expected):
    assert barycentric.lebesgue_constant(*shape) == pytest.approx(expected, rel=0.03)


def test_a_window_of_many_radians_is_split():
    def rate(t):
        return np.array([150 + 30 * np.sin(3 * t), 40 * np.cos(5 * t), 20 * t]).T

    def slope(t, q):
        return quaternion.multiply(q, [*rate(t) / 2, 0])

    t = np.arange(41) / 100
    truth = solve_ivp(slope, (0, 0.4), [0, 0, 0, 1.0], "DOP853", t, rtol=1e-13, atol=1e-14).y.T
    assert drift(ra.integrate(rate(t), 100, gyro_model="instant_rate"), truth).max() < 1e-10


def test_a_window_that_cannot_converge_is_reported():
    with pytest.warns(RuntimeWarning, match="did not converge"):
        attitudes = ra.integrate(np.random.default_rng(0).normal(0, 1e3, (40, 3)), 1)
    assert_allclose(np.linalg.norm(attitudes, axis=1), 1, rtol=0, atol=1e-12)


def test_bias_and_unit_are_taken_out():
    run = simulate(Tumbling(), duration_s=1, gyro_bias=(0.1, -0.2, 0.05))
    attitudes = ra.integrate(
        np.degrees(run.gyro), 1000, gyro_unit="deg/s", gyro_bias=(0.1, -0.2, 0.05)
    )
    assert drift(attitudes, run.truth).max() < 1e-12


@pytest.mark.parametrize(
    ("gyro", "rate_hz", "words"),
    [
        (np.zeros((3, 10)), 100, r"shape \(n, 3\), not \(3, 10\)"),
        ([[0, 0, 0], [0, np.nan, 0]], 100, "not finite at row 1"),
        ([["a", "b", "c"]], 100, "real numbers"),
        (np.zeros((9, 3)), 0, "rate_hz"),
        (np.zeros((9, 3)), -1, "rate_hz"),
    ],
)
def test_bad_input_is_named(gyro, rate_hz, words):
    with pytest.raises(ra.AttitudeError, match=words):
        ra.integrate(gyro, rate_hz)
