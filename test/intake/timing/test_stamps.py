"""Faults of the stamps, on a three-axis motion at 250 Hz for 20 s."""

import numpy as np
import pytest
import streams
from numpy.testing import assert_array_equal
from streams import PERIOD_NS, clean, final_share, run

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Tumbling

MODELS = ["mean_rate", "increment", "instant_rate"]
SEEDS = range(8)


def errors(attitudes, stream):
    return quaternion.angle_between(attitudes.quaternions, stream.truth)


@pytest.mark.parametrize("model", MODELS)
def test_a_clean_stream_is_exact_and_has_no_faults(model):
    attitudes, faults = run(clean(model), gyro_model=model)
    assert errors(attitudes, clean(model)).max() < 1e-12
    assert faults == {}


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("fault", [*streams.NOISY_STAMPS, *streams.MISHAPS])
def test_each_fault_is_absorbed_and_counted(fault, model):
    name = {**streams.NOISY_STAMPS, **streams.MISHAPS}[fault]
    for seed in SEEDS:
        stream = fault(clean(model), np.random.default_rng(seed))
        attitudes, faults = run(stream, gyro_model=model)
        assert final_share(attitudes, stream) <= (0.02 if fault in streams.MISHAPS else 0.3), seed
        assert name in faults
        assert_array_equal(attitudes.stamps_ns, (clean() if name == "repeat" else stream).stamps)


@pytest.mark.parametrize("factor", [0.97, 1.03, 1.000123])
def test_a_clock_off_nominal_is_followed(factor):
    stream = clean(rate_hz=250 * factor)
    attitudes, faults = run(stream)
    assert errors(attitudes, stream).max() < 1e-5
    assert faults == {}


def test_rate_hz_overrides_the_stamps_and_says_so():
    stream = clean().delayed(0.03 * clean().index)
    attitudes, faults = run(stream, rate_hz=250)
    assert errors(attitudes, stream).max() < 1e-12
    assert "rate_mismatch" in faults


def sampled_at(times_s):
    t = np.round(times_s * 1e9).astype(np.longdouble) / 1e9
    stamps = np.round(t * 1e9).astype(np.int64) + streams.EPOCH_NS
    motion = Tumbling(0.2 if np.diff(times_s).mean() > 0.03 else 1)
    return streams.Stream(stamps, motion.rate(t), np.full((len(t), 3), np.nan), motion.attitude(t))


@pytest.mark.parametrize("later_hz", [50, 100, 125, 200, 240, 400, 500, 1000])
def test_a_change_of_rate_is_followed(later_hz):
    steps = [*[1 / 250] * 2500, *[1 / later_hz] * (10 * later_hz)]
    stream = sampled_at(np.cumsum([0, *steps]))
    attitudes, faults = run(stream, gyro_model="instant_rate")
    assert final_share(attitudes, stream) <= 0.3
    assert faults["rate_change"] == 1


@pytest.mark.parametrize("rate_hz", [10, 20])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_polled_sensor_is_integrated_by_its_stamps(rate_hz, seed):
    steps = np.random.default_rng(seed).uniform(0.7, 1.3, 20 * rate_hz) / rate_hz
    stream = sampled_at(np.cumsum([0, *steps]))
    attitudes, faults = run(stream, gyro_model="instant_rate")
    turn = np.linalg.norm(stream.gyro, axis=1).max() / rate_hz
    assert errors(attitudes, stream).max() < 0.1 * turn
    assert "polled" in faults


@pytest.mark.parametrize("stamp", [0, streams.EPOCH_NS - 10**12])
def test_frozen_stamps_give_way_to_the_receive_time(stamp):
    received = streams.jitter(clean(), np.random.default_rng(0)).stamps
    stream = clean()._replace(stamps=np.full_like(received, stamp))
    attitudes, faults = run(stream, receive_ns=received)
    assert final_share(attitudes, stream) <= 0.3
    assert_array_equal(attitudes.stamps_ns, received)
    assert faults["frozen_stamp"] == len(received)


def test_frozen_stamps_give_way_to_rate_hz():
    stream = clean()._replace(stamps=np.zeros_like(clean().stamps))
    attitudes, _ = run(stream, rate_hz=250)
    assert errors(attitudes, stream).max() < 1e-12


@pytest.mark.parametrize("seed", SEEDS)
def test_stamps_that_freeze_for_a_while_lose_no_turn(seed):
    stream = streams.frozen_for_a_while(clean(), np.random.default_rng(seed))
    attitudes, _ = run(stream, receive_ns=clean().stamps + 2_000_000)
    assert final_share(attitudes, stream) <= 0.3


def test_across_a_gap_the_attitude_is_held_and_less_certain():
    stream = clean().rows(np.r_[:2000, 2750:5001])
    attitudes, faults = run(stream)
    before, after = attitudes[1999:2000], attitudes[2000:2001]
    step = quaternion.angle_between(before.quaternions, after.quaternions)
    assert step < 1.1 * np.linalg.norm(stream.gyro[2000]) * PERIOD_NS / 1e9
    assert np.trace(after.covariances[0]) > np.trace(before.covariances[0]) + 1
    assert before.runs != after.runs
    assert faults == {"gap": 1}


def test_a_jump_back_resets_when_asked():
    looped = clean().rows(np.r_[:1000, :1000])
    attitudes, faults = run(looped, on_jump_back="reset")
    assert errors(attitudes, looped).max() < 1e-12
    assert faults == {"jump_back": 1}


def test_one_stray_stamp_is_no_jump_back():
    stream = streams.stray_stamps(clean(), np.random.default_rng(0))
    attitudes, _ = run(stream, on_jump_back="reset")
    assert errors(attitudes, stream).max() < 1e-12


def test_noisy_stamps_delay_the_settled_stream_by_a_second_at_most():
    stream = streams.jitter(clean(), np.random.default_rng(0))
    estimator = ra.Estimator()
    estimator.push(*stream.rows(slice(1))[:3])
    assert estimator.live.stamps_ns == stream.stamps[:1]
    assert len(estimator.push(*stream.rows(slice(1, 253))[:3])) > 200


@pytest.mark.parametrize("kind", ["datetime64[us]", "datetime64[ms]", "timedelta64[ms]"])
def test_numpys_times_keep_their_unit(kind):
    stream = clean().rows(slice(100))
    times = stream.stamps.astype(f"{kind.split('[')[0]}[ns]").astype(kind)
    assert (ra.estimate(times, stream.gyro).stamps_ns == stream.stamps).all()


def test_stamps_that_run_a_thousand_times_too_fast_are_named():
    stream = clean().rows(slice(1000))
    racing = stream._replace(stamps=(stream.stamps - stream.stamps[0] + 10**9) * 1000)
    attitudes, faults = run(racing, stream.stamps)
    assert list(faults) == ["fast_stamps"]
    assert (attitudes.quaternions == run(stream)[0].quaternions).all()
    assert "fast_stamps" in run(racing)[1]


def test_stamps_that_lie_impossibly_close_do_not_make_a_pause_into_lost_samples():
    stamps = np.cumsum(np.repeat([10**7, 1, 10**6], [3, 18, 2]))
    faults = run(clean().rows(slice(23))._replace(stamps=stamps), rate_hz=100)[1]
    assert faults.get("lost", 0) < 100
