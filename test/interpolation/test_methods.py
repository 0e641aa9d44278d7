import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation, RotationSpline, Slerp

import runge_attitude as ra
from runge_attitude.interpolation import METHODS
from runge_attitude.interpolation.splines import continuous_axis_angle
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Coning, Tumbling

VARIANTS = [{"method": method} for method in METHODS]
VARIANTS.append({"method": "mlqi", "renormalize_axis": False})
every_variant = pytest.mark.parametrize(
    "variant", VARIANTS, ids=lambda variant: "-".join(map(str, variant.values()))
)
seeds = st.integers(0, 2**32 - 1)


def turn(x, y, z):
    return Rotation.from_rotvec(np.column_stack(np.broadcast_arrays(x, y, z)))


def gentle(t):
    """Does not commute, and stays clear of every method's singularities."""
    return turn(1 + 0.5 * np.sin(2 * t), 0.6 * np.cos(3 * t), 0.8 + 0.3 * t).as_quat()


SMOOTH = {
    "many turns": lambda t: (turn(0, 0, 12 * t + np.sin(t)) * turn(np.sin(3 * t), 0, 0)).as_quat(),
    "fast spin": lambda t: (turn(0.4 * np.sin(3 * t), 0, 0) * turn(0, 0, 50 * t)).as_quat(),
    "tumble": Tumbling().attitude,
    "graze": lambda t: turn(0.3 * np.sin(6 * t), 1e-4, 0.2 * np.sin(12 * t)).as_quat(),
    "coning": Coning(4, 0.3).attitude,
}


def uneven(count, seed=0):
    return np.cumsum(np.random.default_rng(seed).uniform(0.5, 1.5, count)) / count * 2


def largest_error(motion, times_s, **variant):
    t = np.linspace(times_s[0], times_s[-1], 3001)
    curve = ra.interpolate_attitude(times_s, motion(times_s), **variant)
    return quaternion.angle_between(curve(t), motion(t)).max()


@every_variant
@given(seed=seeds, count=st.integers(2, 20))
def test_any_keyframes_are_met_by_a_finite_unit_curve(variant, seed, count):
    random = np.random.default_rng(seed)
    times_s = np.cumsum(10 ** random.uniform(-3, 0, count))
    special = np.array([[0, 0, 0, 1], [0, 0, 0, -1], [1, 0, 0, 0], [1e-13, 0, 0, 1]])
    keys = random.normal(size=(count, 4))
    replaced = random.random(count) < 0.4
    keys[replaced] = special[random.integers(4, size=replaced.sum())]
    curve = ra.interpolate_attitude(times_s, keys, **variant)
    t = np.linspace(times_s[0], times_s[-1], 200)
    assert quaternion.angle_between(curve(times_s), keys).max() < 1e-8
    assert_allclose(np.linalg.norm(curve(t), axis=1), 1, rtol=0, atol=1e-12)
    assert np.isfinite([curve.angular_velocity(t), curve.angular_acceleration(t)]).all()


@every_variant
@pytest.mark.parametrize("motion", [gentle, Tumbling().attitude], ids=["gentle", "tumble"])
def test_rates_are_the_derivatives_of_the_curve_in_the_body_frame(variant, motion):
    times_s = uneven(12)
    curve = ra.interpolate_attitude(times_s, motion(times_s), **variant)
    t, h = times_s[:-1] + 0.37 * np.diff(times_s), 1e-6
    step = Rotation.from_quat(curve(t - h)).inv() * Rotation.from_quat(curve(t + h))
    change = curve.angular_velocity(t + h) - curve.angular_velocity(t - h)
    assert_allclose(curve.angular_velocity(t), step.as_rotvec() / (2 * h), rtol=0, atol=1e-7)
    assert_allclose(curve.angular_acceleration(t), change / (2 * h), rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("method", "order"),
    [("slerp", 2), ("squad", 3), ("rqbez", 4), ("lqi", 4), ("mlqi", 4), ("auto", 6)],
)
@pytest.mark.parametrize("warp", [0, 0.2], ids=["even", "uneven"])
def test_order_of_convergence(method, order, warp):
    grids = (np.linspace(0, 2, count) for count in (81, 161))
    coarse, fine = (largest_error(gentle, t + warp * np.sin(2 * t), method=method) for t in grids)
    assert np.log2(coarse / fine) == pytest.approx(order, abs=0.4)


@pytest.mark.parametrize("method", [method for method in METHODS if method != "slerp"])
def test_rates_are_continuous_at_uneven_keyframes(method):
    times_s = uneven(12)
    curve = ra.interpolate_attitude(times_s, gentle(times_s), method)
    before, after = times_s[1:-1] - 1e-10, times_s[1:-1] + 1e-10
    rates = [curve.angular_velocity, curve.angular_acceleration]
    for rate in rates[: 1 if method == "squad" else 2]:
        assert_allclose(rate(before), rate(after), rtol=0, atol=1e-7)


def test_slerp_agrees_with_scipy():
    times_s, keys = uneven(15), Rotation.random(15, random_state=1)
    t = np.linspace(times_s[0], times_s[-1], 200)
    ours = ra.interpolate_attitude(times_s, keys.as_quat(), "slerp")(t)
    assert quaternion.angle_between(ours, Slerp(times_s, keys)(t).as_quat()).max() < 1e-14


def test_squad_on_even_keyframes_is_shoemakes_formula():
    def blend(p, q, h):
        return p * Rotation.from_rotvec(h * (p.inv() * q).as_rotvec())

    def control(i):
        logs = (keys[i].inv() * keys[i - 1]).as_rotvec() + (keys[i].inv() * keys[i + 1]).as_rotvec()
        return keys[i] * Rotation.from_rotvec(-logs / 4)

    times_s, h = np.arange(5) * 0.4, 0.3
    keys = Rotation.from_quat(gentle(times_s))
    expected = blend(blend(keys[1], keys[2], h), blend(control(1), control(2), h), 2 * h * (1 - h))
    curve = ra.interpolate_attitude(times_s, keys.as_quat(), "squad")
    assert quaternion.angle_between(curve(0.4 * (1 + h)), expected.as_quat()) < 1e-14


@every_variant
def test_signs_and_lengths_of_keyframes_do_not_matter(variant):
    times_s, t = np.linspace(0, 3, 40), np.linspace(0, 3, 500)
    keys = Tumbling().attitude(times_s + 0.3)
    scales = np.random.default_rng(0).choice([-1, 1, -1e-200, 1e200], (40, 1))
    scales[0] = -1
    plain = ra.interpolate_attitude(times_s, keys, **variant)(t)
    scaled = ra.interpolate_attitude(times_s, keys * scales, **variant)(t)
    assert_allclose(scaled, -plain, rtol=0, atol=1e-12)
    assert np.einsum("ij,ij->i", plain[1:], plain[:-1]).min() > 0.9


@pytest.mark.parametrize("method", ["auto", "slerp", "squad", "lqi", "mlqi"])
@pytest.mark.parametrize("start", [0, 1e-13, 1e-9, -0.3])
def test_a_steady_turn_through_pi_and_the_identity_is_exact(method, start):
    def steady(t):
        return Rotation.from_rotvec(np.outer(2 * np.pi * t + start, [0.6, 0, 0.8])).as_quat()

    assert largest_error(steady, np.arange(-16, 81) / 8, method=method) < 1e-11


@pytest.mark.parametrize("method", ["lqi", "mlqi"])
def test_a_rest_at_the_identity_stays_near_it(method):
    def waking(t):
        return turn(*np.outer([1, 0.5, 0], np.clip(t - 1, 0, None) ** 4)).as_quat()

    assert largest_error(waking, np.linspace(0, 2, 101), method=method) < 1e-6


def test_the_axis_angle_series_is_recovered_through_zero_and_many_turns():
    t = np.arange(-40, 200) / 20
    angles, axes = np.pi * t, np.column_stack([np.cos(t), np.sin(t), np.ones(len(t))]) / np.sqrt(2)
    found_angles, found_axes = continuous_axis_angle(
        t, quaternion.from_rotation_vector(angles[:, None] * axes)
    )
    sign = np.sign(found_axes[0, 2])
    assert_allclose(sign * found_axes, axes, rtol=0, atol=1e-3)
    assert_allclose(sign * np.diff(found_angles), np.diff(angles), rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", SMOOTH)
@pytest.mark.parametrize("jitter_s", [0, 0.005])
def test_auto_has_a_tenth_of_the_error_of_rotation_spline(name, jitter_s):
    motion = SMOOTH[name]
    times_s = np.arange(201) / 50 + np.random.default_rng(0).uniform(-1, 1, 201) * jitter_s
    t = np.linspace(times_s[0], times_s[-1], 3001)
    peer = RotationSpline(times_s, Rotation.from_quat(motion(times_s)))(t).as_quat()
    assert largest_error(motion, times_s) < quaternion.angle_between(peer, motion(t)).max() / 10


def test_auto_gives_the_true_rate():
    times_s, t = np.arange(201) / 50, np.linspace(0, 4, 999)
    curve = ra.interpolate_attitude(times_s, Tumbling().attitude(times_s))
    assert_allclose(curve.angular_velocity(t), Tumbling().rate(t), rtol=0, atol=1e-6)


def test_auto_does_not_depend_on_the_world_or_the_body_frame():
    world, body = Rotation.random(2, random_state=0).as_quat()
    times_s = uneven(30)
    t, keys = np.linspace(times_s[0], times_s[-1], 99), Tumbling().attitude(times_s)

    def moved(q):
        return quaternion.multiply(world, quaternion.multiply(q, body))

    expected = moved(ra.interpolate_attitude(times_s, keys)(t))
    assert_allclose(ra.interpolate_attitude(times_s, moved(keys))(t), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    "lengths_s",
    [
        [0.01] * 60,
        [0.01] * 30 + [0.1] + [0.01] * 30,
        [0.02, 1e-5] * 30,
        [0.04, 1e-4, 1e-4, 1e-4] * 15,
        [0.02, 1e-4, 0.02, 0.02, 0.02],
        np.random.default_rng(0).exponential(0.01, 300),
    ],
    ids=["even", "hole", "pairs", "bursts", "short", "poisson"],
)
def test_auto_does_not_magnify_noise(lengths_s):
    times_s = np.cumsum([0, *lengths_s])
    noise = np.random.default_rng(1).normal(0, 1e-3, (len(times_s), 3))
    curve = ra.interpolate_attitude(times_s, quaternion.from_rotation_vector(noise))
    strayed = quaternion.angle_between(curve(np.linspace(0, times_s[-1], 5000)), [0, 0, 0, 1])
    assert strayed.max() < 4 * np.linalg.norm(noise, axis=1).max()


def test_auto_keeps_a_jolt_local():
    times_s, t = np.arange(40.0), np.linspace(0, 39, 1000)
    curve = ra.interpolate_attitude(times_s, turn(0, 0, 1.0 * (times_s >= 20)).as_quat())
    angle = Rotation.from_quat(curve(t)).as_rotvec()[:, 2]
    assert_allclose(
        angle[np.abs(t - 19.5) > 6.5], 1.0 * (t[np.abs(t - 19.5) > 6.5] > 20), atol=1e-14
    )
    assert np.abs(angle - 0.5).max() < 0.65


@every_variant
def test_instants_keep_their_shape_and_order(variant):
    times_s = 1.7e9 + np.arange(9.0) / 4
    curve = ra.interpolate_attitude(times_s, gentle(times_s - times_s[0]), **variant)
    t = times_s[0] + np.array([[1.9, 0.1, 2.0], [0.0, 0.1, 0.7]])
    assert curve(t).shape == (2, 3, 4)
    assert curve.angular_acceleration([]).shape == (0, 3)
    assert_allclose(curve(t)[1, 2], curve(t[1, 2]), rtol=0, atol=1e-15)


@pytest.mark.parametrize(
    ("times_s", "keys", "options", "message"),
    [
        ([0, 2, 1], np.eye(4)[:3], {}, "goes back at row 2"),
        ([0, 1, 1], np.eye(4)[:3], {}, "repeats at row 2"),
        ([0, np.nan], np.eye(4)[:2], {}, "times_s is not finite at row 1"),
        ([0, 1], [[0, 0, 0, 1], [0, 0, 0, 0]], {}, "zero at row 1"),
        ([0, 1], [[0, 0, 0, 1], [0, np.inf, 0, 1]], {}, "not finite at row 1"),
        ([0], np.eye(4)[:1], {}, "at least 2 keyframes"),
        ([], [], {}, "at least 2 keyframes"),
        ([0, 1], np.eye(4), {}, r"shape \(2, 4\)"),
        ([0, 1], np.eye(4)[:2], {"method": "cubic"}, "one of auto, slerp"),
        ([0, 1], np.eye(4)[:2], {"renormalize_axis": False}, "applies to mlqi"),
    ],
)
def test_bad_keyframes_are_named(times_s, keys, options, message):
    with pytest.raises(ra.AttitudeError, match=message):
        ra.interpolate_attitude(times_s, keys, **options)


@pytest.mark.parametrize(
    ("t", "message"), [(-1e-9, "outside"), (1.1, "outside"), (np.nan, "finite")]
)
def test_nothing_is_extrapolated(t, message):
    curve = ra.interpolate_attitude([0, 1], np.eye(4)[:2])
    for sample in (curve, curve.angular_velocity, curve.angular_acceleration):
        with pytest.raises(ra.AttitudeError, match=message):
            sample([0.5, t])
