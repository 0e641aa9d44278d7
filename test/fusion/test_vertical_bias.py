"""The bias about the vertical, and the heading that follows from it. Angles are in degrees."""

import numpy as np
import pytest
from scenes import driven, record, track, turntable, unwrapped, wandering

import runge_attitude as ra
from runge_attitude.fusion.heading.point_mass import PointMassFilter
from runge_attitude.simulation import Rest, Vehicle

DEG = np.pi / 180


def weighed(rates_deg, sigma_deg):
    grid = PointMassFilter()
    for rate in rates_deg:
        grid.add(rate * DEG, 0.25)
    grid.weigh(0.0, (sigma_deg * DEG) ** 2)
    return grid.shift / DEG, sigma_deg * grid.narrowing**0.5


def test_the_rate_at_which_a_vehicle_dwells_is_its_bias():
    t = np.arange(0, 120, 0.25)
    bends = np.where(t % 20 < 6, 12 * np.sin(np.pi * (t % 20) / 6) * (-1) ** (t // 20), 0)
    mean, sigma = weighed(0.6 + bends + np.random.default_rng(0).normal(0, 0.05, len(t)), 1)
    assert mean == pytest.approx(0.6, abs=0.15)
    assert sigma < 0.5


def test_a_steady_turn_far_outside_the_prior_is_no_bias():
    assert abs(weighed(np.full(800, 0.6), 0.02)[0]) < 0.01


def test_a_long_slow_arc_that_wobbles_is_a_turn():
    run = record(Vehicle((), ((-2, 1, 0.6 * DEG),), initial_speed=2, sway_rad=0.004), 200)
    assert np.ptp(unwrapped(track(run)[2])) < 5


def test_a_vehicle_that_never_stops_finds_its_bias_on_the_straights():
    bends = [(at + s, 2, (-1) ** (k + s // 4) * 0.2) for k, at in enumerate(range(5, 200, 15))
             for s in (0, 4)]  # fmt: skip
    motion = Vehicle((), tuple(bends), initial_speed=1)
    attitudes = track(driven(motion, 200, gyro_bias=(0.01, -0.008, 0.012)))[0]
    assert attitudes.gyro_bias[-1, 2] == pytest.approx(0.012, abs=0.002)


@pytest.mark.parametrize("rate_hz", [10, 25, 100, 500])
@pytest.mark.parametrize("bias", [0.02, 0.1])
def test_a_rest_wins_at_once_at_any_sample_rate(rate_hz, bias):
    run = record(Rest(), 20, rate_hz=rate_hz, gyro_bias=(0, 0, bias))
    attitudes, _, heading, _ = track(run)
    assert np.abs(attitudes.gyro_bias[4 * rate_hz :, 2] - bias).max() < 1e-3
    assert np.ptp(heading[4 * rate_hz :]) < 0.5


def test_the_heading_does_not_hang_on_the_sample_rate():
    run = driven(wandering(5, 200), 120)
    thinned = run._make(column[::4] for column in run)
    assert max(np.ptp(unwrapped(track(each)[2])[100:]) for each in (run, thinned)) < 6


@pytest.mark.parametrize("aiding", ["none", "gravity"])
def test_the_variance_stops_at_that_of_an_unknown_heading(aiding):
    run = record(turntable((-2, 1, 0.5)), 1200, rate_hz=20, gyro_bias=(0.03, 0.03, 0))
    assert 3 < ra.estimate(*run[:3], aiding=aiding).covariances[:, 2, 2].max() < 3.31


@pytest.mark.slow
@pytest.mark.once
def test_a_day_parked_tilts_nothing():
    estimator, rng, count = ra.Estimator(), np.random.default_rng(0), 36_000
    for hour in range(24):
        gyro = rng.normal(np.array([0.3, -0.2, 0.25]) * DEG, 5e-4, (count, 3))
        accel = rng.normal([0, 0, 9.81], 0.007, (count, 3))
        rows = estimator.push((np.arange(count) + hour * count) * 10**8, gyro, accel)
    assert np.hypot(*rows.quaternions[:, :2].T).max() * 2 / DEG < 0.1
    assert rows.covariances[-1, 2, 2] ** 0.5 / DEG < 20
    assert estimator.faults == {}


def test_the_bias_that_a_rest_has_shown_outlasts_a_gap_that_loses_the_tilt():
    run = driven(wandering(10, 200), 120, gyro_bias=(0.005, -0.004, 0.014))
    run = run._make(np.delete(column, slice(4000, 4300), axis=0) for column in run)
    assert np.ptp(unwrapped(track(run)[2])[4500:]) < 3
