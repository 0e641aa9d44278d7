"""From fixes to velocities, against a sphere's geometry and the WGS 84 lengths of a degree."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from runge_attitude.intake.positions import PositionDifferences


def differences(times_s, fixes, variances=0.0):
    """Return the time, east, north, scatter and variance of each velocity."""
    positions, rows = PositionDifferences(), []
    for time, fix, variance in zip(times_s, fixes, variances + 0 * times_s, strict=True):
        positions.add(time, [*fix, np.nan], variance)
        if positions.close():
            rows.append(
                (positions.time, *positions.velocity[:2], positions.scatter, positions.variance)
            )
    return np.array(rows).T


@pytest.mark.parametrize("longitude", [8.0, 179.9999, -180.0, 359.9999])
@pytest.mark.parametrize(
    ("latitude", "metres"), [(0, (111_319.5, 110_574.3)), (-60, (55_800.0, 111_412.3))]
)
def test_a_degree_has_its_length_anywhere(latitude, longitude, metres):
    t = np.arange(40) / 5
    wrap = 360 if longitude > 180 else 180
    fixes = np.c_[latitude + 1e-5 * t, (longitude + 1e-4 * t + 360 - wrap) % 360 - 360 + wrap]
    _, east, north, *_ = differences(t, fixes)
    assert len(east) > 30
    assert_allclose(east, 1e-4 * metres[0], rtol=1e-5)
    assert_allclose(north, 1e-5 * metres[1], rtol=1e-5)


def test_white_noise_is_averaged_and_its_size_is_known():
    t = np.arange(3000) / 10
    noise = np.random.default_rng(0).normal(0, 0.5 / 111e3, (len(t), 2))
    _, east, _, scatter, _ = differences(t, np.c_[1e-4 * t, 0 * t] + noise)
    assert east[10:].std() < 0.3
    assert np.median(scatter) == pytest.approx(east[10:].std(), rel=0.4)


def test_a_repeat_is_no_halt_until_it_lasts():
    t = np.arange(100) / 5
    times, _, north, *_ = differences(t, np.c_[1e-4 * np.minimum(t // 1, 10), 0 * t])
    assert_allclose(north[times < 10], 11.057, rtol=1e-3)
    assert (times > 11).any()
    assert not north[times > 11].any()


def test_no_velocity_spans_an_outage():
    t = np.r_[np.arange(20), np.arange(40, 60)] / 5
    assert differences(t, np.c_[1e-4 * t + (t > 5), 0 * t])[2].max() < 12


def test_a_change_of_the_stated_accuracy_allows_for_a_leap():
    t = np.arange(50) / 5
    found = differences(t, np.c_[2 / 110_574 * (t > 5) + 1e-6 * t, 0 * t], np.where(t > 5, 1e-4, 4))
    leap = np.argmax(found[2])
    assert found[2, leap] < 1.1 * np.sqrt(found[4, leap])
    assert np.count_nonzero(found[4] > 1e-9) == 1
