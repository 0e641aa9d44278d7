"""Laws that hold whatever is thrown at the estimator."""

import tracemalloc

import numpy as np
import pytest
import streams
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import runge_attitude as ra
from runge_attitude.maths import quaternion


def spoiled(faults, seed, model="mean_rate"):
    stream, random = streams.clean(model, 4.0), np.random.default_rng(seed)
    for fault in faults:
        stream = fault(stream, random)
    return stream


@settings(max_examples=150)
@given(
    faults=st.lists(st.sampled_from(streams.ALL), min_size=2, max_size=6),
    seed=st.integers(0, 2**32),
    chunk=st.integers(1, 300),
    model=st.sampled_from(["mean_rate", "increment", "instant_rate"]),
    aiding=st.sampled_from(["none", "gravity", "magnetic"]),
    on_jump_back=st.sampled_from(["continue", "reset"]),
)
@pytest.mark.slow
def test_outputs_are_finite_unit_and_independent_of_chunking(
    faults, seed, chunk, model, aiding, on_jump_back
):
    stream = spoiled(faults, seed, model)
    chosen = {"gyro_model": model, "aiding": aiding, "on_jump_back": on_jump_back}
    received = streams.EPOCH_NS + stream.index * streams.PERIOD_NS
    whole, counts = streams.run(stream, received, **chosen)
    pieces, same_counts = streams.run(stream, received, chunk, **chosen)
    assert len(whole) + counts.get("repeat", 0) == len(stream.stamps)
    assert counts == same_counts
    for name, column in vars(whole).items():
        assert np.isfinite(column).all(), name
        assert_array_equal(getattr(pieces, name), column, name)
    assert_allclose(np.linalg.norm(whole.quaternions, axis=1), 1, rtol=0, atol=1e-12)
    assert np.linalg.eigvalsh(whole.covariances).min() > 0


@pytest.mark.parametrize(
    ("faults", "seed"),
    [
        ("gap stalls repeats single_losses", 3832142092),
        ("repeats slower_clock stalls random_bursts", 2654536525),
        ("random_bursts usb_polling stalls stalls regular_bursts gap", 3561900123),
    ],
)
def test_the_backlog_after_a_stall_is_no_new_rate(faults, seed):
    stream = spoiled([getattr(streams, name) for name in faults.split()], seed)
    counts = streams.run(stream, streams.EPOCH_NS + stream.index * streams.PERIOD_NS)[1]
    assert counts.get("lost", 0) < len(stream.stamps)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.once
def test_memory_stays_bounded(seed):
    random, estimator, sizes = np.random.default_rng(seed), ra.Estimator(), []
    tracemalloc.start()
    for turn in range(200):
        stream = spoiled(random.choice(streams.ALL, 3), turn)
        estimator.push_mag(stream.stamps + 10**10 * turn, stream.accel)
        estimator.push(stream.stamps + 4 * 10**9 * turn, stream.gyro, stream.accel)
        assert np.isfinite(estimator.live.quaternions).all()
        assert estimator.status.pending < 10_000
        sizes.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert max(sizes[100:]) < max(sizes[:100]) + 1e6


@pytest.mark.parametrize("seed", [183, 902, 1319, 1422, *range(20)])
def test_a_stream_that_turns_clean_is_followed_again(seed):
    random, whole = np.random.default_rng(seed), streams.clean(duration_s=24.0)
    start, rest = whole.rows(slice(1500)), whole.rows(slice(1500, None))
    for fault in random.choice(streams.ALL, random.integers(2, 5)):
        start = fault(start, random)
    resumed_ns = (start.stamps[-1] or streams.EPOCH_NS) + streams.PERIOD_NS
    rest = rest._replace(stamps=rest.stamps - rest.stamps[0] + resumed_ns)
    stream = streams.Stream(*map(np.concatenate, zip(start, rest, strict=True)))
    attitudes, _ = streams.run(stream, streams.EPOCH_NS + stream.index * streams.PERIOD_NS)
    series = (attitudes.quaternions, stream.truth)
    turned = [quaternion.multiply(quaternion.conjugate(q[-2000]), q[-1]) for q in series]
    assert quaternion.angle_between(*turned) < np.linalg.norm(whole.gyro, axis=1).max() / 250
