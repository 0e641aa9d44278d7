import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import runge_attitude as ra
from runge_attitude.interpolation.synchronizer import REACH, RequestCounts, Resampled, Synchronizer
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Tumbling, simulate

EPOCH_NS = 1_700_000_000_123_456_789
MS = 1_000_000


def truth(stamps_ns):
    return Tumbling().attitude((np.asarray(stamps_ns) - EPOCH_NS) * 1e-9)


def stream(first_ms, stop_ms, run=0):
    """Rows at 200 Hz."""
    stamps_ns = EPOCH_NS + np.arange(first_ms, stop_ms, 5) * MS
    rows = ra.Attitudes.empty(len(stamps_ns))
    rows.stamps_ns[:] = rows.sampled_ns[:] = stamps_ns
    rows.quaternions[:], rows.runs[:] = truth(stamps_ns), run
    return rows


def at(*times_ms):
    return EPOCH_NS + np.round(np.array(times_ms) * MS).astype(np.int64)


@pytest.mark.parametrize("chunk", [1, 8, 1000])
@pytest.mark.parametrize("early", [True, False])
def test_answers_do_not_depend_on_when_they_are_asked_or_how_the_stream_is_cut(chunk, early):
    rows = ra.Attitudes.concatenate([stream(0, 300), stream(900, 920, 1), stream(2000, 2300, 2)])
    rows.quaternions[:] += np.random.default_rng(0).normal(0, 1e-4, (len(rows), 4))
    rows.quaternions[:] = quaternion.normalize(rows.quaternions)
    wanted = at(*np.arange(0, 2296, 1.7))
    whole = Synchronizer(rates=True)
    whole.push(rows)
    expected = Resampled.concatenate([whole.request(wanted), whole.flush()])

    sync = Synchronizer(max_waiting=len(wanted), rates=True)
    parts = [sync.request(wanted[::-1])] if early else []
    for start in range(0, len(rows), chunk):
        parts.append(sync.push(rows[start : start + chunk]))
        if not early:
            passed = wanted <= rows[start : start + chunk].stamps_ns[-1]
            parts.append(sync.request(wanted[passed]))
            wanted = wanted[~passed]
    found = Resampled.concatenate([*parts, sync.flush()])
    assert_array_equal(found.stamps_ns, expected.stamps_ns)
    assert_allclose(found.quaternions, expected.quaternions, rtol=0, atol=1e-13)
    assert_allclose(found.rates, expected.rates, rtol=0, atol=1e-7)


def test_the_estimators_stream_is_answered_at_the_exact_stamps():
    run = simulate(Tumbling(), rate_hz=200, duration_s=3)
    estimator = ra.Estimator(ra.Settings(aiding="none", initial_attitude=run.truth[0]))
    sync, wanted = Synchronizer(rates=True), at(*np.arange(100, 2800, 33.333333))
    sync.request(wanted)
    found = sync.push(estimator.push(EPOCH_NS + run.stamps_ns, run.gyro))
    assert_array_equal(found.stamps_ns, wanted)
    assert quaternion.angle_between(found.quaternions, truth(wanted)).max() < 1e-11
    rates = Tumbling().rate((wanted - EPOCH_NS) * 1e-9)
    assert_allclose(found.rates[:, :3], rates, rtol=0, atol=1e-8)


def test_a_request_waits_for_the_rows_that_shape_its_interval():
    sync = Synchronizer()
    sync.request(at(102))
    assert not len(sync.push(stream(0, 105 + 5 * REACH)))
    assert sync.waiting == 1
    assert len(sync.push(stream(105 + 5 * REACH, 110 + 5 * REACH))) == 1


def test_every_request_that_cannot_be_answered_is_counted():
    sync = Synchronizer(history_s=1, max_waiting=2)
    sync.push(ra.Attitudes.concatenate([stream(0, 1500), stream(1800, 2000, run=1)]))
    found = sync.request(at(-5, 900, 1495, 1496, 1799, 1800, 3000, 4000, 5000))
    assert_array_equal(found.stamps_ns, at(1495, 1800))
    assert not len(sync.flush())
    assert sync.counts == RequestCounts(2, too_old=2, in_gap=2, overflowed=1, unreached=2)
    assert sync.waiting == 0


def test_a_request_from_before_the_stream_is_too_old():
    sync = Synchronizer()
    sync.request([0, EPOCH_NS - 1])
    assert not len(sync.push(stream(0, 100)))
    assert sync.counts == RequestCounts(too_old=2)


def test_a_run_of_one_row_answers_its_own_stamp_without_rates():
    sync = Synchronizer(rates=True)
    sync.push(stream(0, 5))
    sync.request(at(0))
    found = sync.flush()
    assert_array_equal(found.quaternions, truth(at(0)))
    assert np.isnan(found.rates).all()


def test_a_jump_back_erases_the_history():
    sync = Synchronizer()
    sync.push(stream(0, 500))
    again = stream(200, 400, run=1)
    again.quaternions[:] = quaternion.IDENTITY
    sync.push(again)
    assert_allclose(sync.request(at(100, 301)).quaternions, [quaternion.IDENTITY], atol=1e-15)
    assert sync.counts.too_old == 1


def test_reset_forgets_rows_and_requests():
    sync = Synchronizer()
    sync.push(stream(0, 500))
    sync.request(at(600))
    sync.reset()
    assert not len(sync.request(at(100)))
    assert not len(sync.push(stream(500, 800, run=1)))
    assert sync.counts == RequestCounts(too_old=1, unreached=1)


def test_memory_is_bounded():
    sync, rows = Synchronizer(history_s=1, max_waiting=10), stream(0, 200_000)
    tracemalloc.start()
    for start in range(0, len(rows), 100):
        sync.push(rows[start : start + 100])
        sync.request(np.full(100, 2 * EPOCH_NS))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < rows.quaternions.nbytes / 8


@pytest.mark.parametrize("options", [{"history_s": -1}, {"history_s": np.nan}, {"max_waiting": 0}])
def test_bad_bounds_are_refused(options):
    with pytest.raises(ra.AttitudeError, match=next(iter(options))):
        Synchronizer(**options)
