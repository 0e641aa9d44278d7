import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import runge_attitude as ra
from runge_attitude.interpolation import METHODS, track
from runge_attitude.interpolation.track import Track
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Tumbling

MS = 1_000_000


def truth(stamps_ns):
    return Tumbling().attitude(stamps_ns * 1e-9)


def test_one_lost_row_is_bridged_and_two_are_a_dropout():
    stamps_ns = np.arange(200) * 10 * MS
    keys = truth(stamps_ns)
    keys[50], keys[100], keys[101] = np.nan, 0, np.inf
    found = Track(stamps_ns, keys)
    wanted = np.array([1021, 990, -1, 500, 991, 1019, 1020, 1990, 1991]) * MS
    known = np.array([1, 1, 0, 1, 0, 0, 1, 1, 0], bool)
    quaternions = found.at(wanted).quaternions
    assert found.lost == 3
    assert_array_equal(found.spans_ns, np.array([[0, 990], [1020, 1990]]) * MS)
    assert_array_equal(np.isfinite(quaternions).all(axis=1), known)
    assert quaternion.angle_between(quaternions[known], truth(wanted[known])).max() < 1e-8


@pytest.mark.parametrize("method", METHODS)
def test_a_run_knows_nothing_of_the_next(method):
    stamps_ns = np.arange(40) * 10 * MS
    keys, runs = truth(stamps_ns), np.arange(40) // 20
    keys[20:] = quaternion.IDENTITY
    wanted = np.arange(0, 191) * MS
    alone = ra.interpolate_attitude(stamps_ns[:20] * 1e-9, keys[:20], method)(wanted * 1e-9)
    found = Track(stamps_ns, keys, runs, method=method)
    assert_allclose(found.at(wanted).quaternions, alone, rtol=0, atol=1e-14)
    assert not found.covers(np.array([195 * MS]))[0]


def test_stamps_that_come_in_bursts_are_one_run():
    stamps_ns = np.cumsum(np.tile([40 * MS, 1000, 1000, 1000], 50))
    assert len(Track(stamps_ns, truth(stamps_ns)).spans_ns) == 1
    assert len(Track(stamps_ns, truth(stamps_ns), max_gap_s=0.03).spans_ns) == 50


@pytest.mark.parametrize("method", [method for method in METHODS if method != "lqi"])
@pytest.mark.parametrize("smooth_s", [0, 0.2])
def test_blocks_leave_no_seam(monkeypatch, method, smooth_s):
    stamps_ns, wanted = np.arange(900) * 10 * MS, np.arange(0, 8990, 7) * MS
    series = Track(stamps_ns, truth(stamps_ns), method=method)
    whole = series.at(wanted, True, smooth_s)
    monkeypatch.setattr(track, "_BLOCK", 100)
    cut = series.at(wanted, True, smooth_s)
    assert_allclose(cut.quaternions, whole.quaternions, rtol=0, atol=1e-11)
    assert_allclose(cut.rates, whole.rates, rtol=0, atol=1e-6)


def test_smoothed_rates_beat_the_curves_own_on_noisy_attitudes():
    stamps_ns = np.arange(1000) * 5 * MS
    t, motion = stamps_ns * 1e-9, Tumbling()
    noise = quaternion.from_rotation_vector(np.random.default_rng(0).normal(0, 1e-3, (1000, 3)))
    series = Track(stamps_ns, quaternion.multiply(truth(stamps_ns), noise))
    expected = np.hstack([motion.rate(t), (motion.rate(t + 1e-6) - motion.rate(t - 1e-6)) / 2e-6])
    raw, smooth = (
        (series.at(stamps_ns, True, smooth_s).rates - expected).std(axis=0)
        for smooth_s in (0, 0.15)
    )
    assert (smooth[:3] < raw[:3] / 5).all()
    assert (smooth[3:] < raw[3:] / 50).all()


def test_a_run_that_is_too_short_has_attitudes_but_no_rates():
    stamps_ns = np.array([*range(0, 1000, 10), 2000, 3000, 3010]) * MS
    found = Track(stamps_ns, truth(stamps_ns)).at(stamps_ns[-4:], smooth_s=0.1)
    assert np.isfinite(found.quaternions).all()
    assert np.isnan(found.rates).all(axis=1).tolist() == [False, True, True, True]


def test_of_repeated_stamps_the_first_is_used():
    found = Track([0, 5, 5, 10], [[0, 0, 0, 1], [0, 0, 0, 1], [1, 0, 0, 0], [0, 0, 0, 1]])
    assert found.repeated == 1
    assert_allclose(found.at([5, 7]).quaternions, [quaternion.IDENTITY] * 2, atol=1e-15)


@pytest.mark.parametrize(
    ("stamps_ns", "options", "message"),
    [
        ([0, 2000, 1000], {}, "go back by 1e-06 s at row 2"),
        ([5, 5, 5], {}, "at least 2 attitudes"),
        ([0, 1, 2], {"method": "cubic"}, "method must be one of"),
    ],
)
def test_bad_series_are_named(stamps_ns, options, message):
    with pytest.raises(ra.AttitudeError, match=message):
        Track(stamps_ns, np.eye(4)[:3], **options)
