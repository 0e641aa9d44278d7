import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import streams
from numpy.testing import assert_allclose, assert_array_equal

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Coning, simulate

MODELS = ["mean_rate", "increment", "instant_rate"]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("rate_hz", [250.0, 300.0])
def test_estimate_without_aiding_is_integrate(model, rate_hz):
    stream = streams.clean(model, 2.0, rate_hz)
    attitudes = ra.estimate(*stream[:3], aiding="none", gyro_model=model)
    expected = ra.integrate(stream.gyro, rate_hz, gyro_model=model)
    assert_array_equal(attitudes.stamps_ns, stream.stamps)
    assert_allclose(attitudes.quaternions, expected, rtol=0, atol=1e-14)


@pytest.mark.parametrize("aiding", ["none", "gravity"])
@pytest.mark.parametrize("chunk", [1, 7, 100])
def test_chunking_changes_nothing(aiding, chunk):
    stream = streams.clean(duration_s=2.0)
    whole, _ = streams.run(stream, aiding=aiding)
    pieces, _ = streams.run(stream, chunk=chunk, aiding=aiding)
    for name, column in vars(whole).items():
        assert_array_equal(getattr(pieces, name), column, name)


@pytest.mark.parametrize("model", MODELS)
def test_live_is_at_the_newest_sample_and_settled_trails_by_the_borrow(model):
    run = simulate(Coning(), duration_s=1, gyro_model=model)
    settings = ra.Settings(aiding="none", gyro_model=model, initial_attitude=run.truth[0])
    estimator = ra.Estimator(settings)
    assert estimator.live is None
    errors, pending = [], []
    for stamp, gyro, truth in zip(run.stamps_ns + 10**9, run.gyro, run.truth, strict=True):
        estimator.push(stamp, gyro)
        assert estimator.live.stamps_ns == [stamp]
        errors.append(quaternion.angle_between(estimator.live.quaternions[0], truth))
        pending.append(estimator.status.pending)
    assert max(errors[16:]) < (2e-5 if model == "instant_rate" else 1e-6)
    assert (min(pending[16:]), max(pending[16:])) == (8, 15)


def test_the_stream_goes_on_after_a_flush():
    stream = streams.clean(duration_s=2.0)
    estimator = ra.Estimator(ra.Settings(aiding="none", initial_attitude=stream.truth[0]))
    parts = []
    for rows in np.split(stream.index, [1, 2, 3, 100, 333]):
        parts += [estimator.push(*stream.rows(rows)[:3]), estimator.flush()]
    errors = quaternion.angle_between(ra.Attitudes.concatenate(parts).quaternions, stream.truth)
    assert errors.max() < 1e-5
    assert estimator.faults == {}


def test_reset_starts_afresh():
    stream = streams.clean(duration_s=2.0)
    estimator = ra.Estimator()
    estimator.push(*stream.rows(slice(300, None))[:3])
    estimator.reset()
    again = ra.Attitudes.concatenate([estimator.push(*stream[:3]), estimator.flush()])
    assert_array_equal(again.quaternions, ra.estimate(*stream[:3]).quaternions)


def test_no_samples_give_no_rows():
    assert ra.estimate([], []).quaternions.shape == (0, 4)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((np.arange(4), np.zeros((5, 3))), r"gyro must have shape \(4, 3\)"),
        ((np.arange(4), np.zeros((4, 3)), np.zeros((4, 2))), "accel must have shape"),
        ((np.arange(4) / 100, np.zeros((4, 3))), "whole nanoseconds"),
        ((np.arange(40) * 1000, np.zeros((40, 3))), "really in nanoseconds"),
        ((np.zeros(40, int), np.ones((40, 3))), "set rate_hz"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(ra.AttitudeError, match=words):
        ra.estimate(*arguments)


def test_uncompiled_sources_give_the_same_result_with_a_warning(tmp_path):
    package = Path(ra.__file__).parent
    shutil.copytree(package, tmp_path / package.name, ignore=shutil.ignore_patterns("*.so"))
    random = np.random.default_rng(0)
    stream = streams.clean(duration_s=2.0)
    for fault in (streams.single_losses, streams.bad_values, streams.step_back):
        stream = fault(stream, random)
    np.savez(tmp_path / "in.npz", stamps_ns=stream.stamps, gyro=stream.gyro, accel=stream.accel)
    script = (
        "import numpy as np, runge_attitude as ra;"
        "np.save('out.npy', ra.estimate(**np.load('in.npz')).quaternions)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, timeout=100
    )
    assert "is not compiled" in done.stderr
    assert done.returncode == 0, done.stderr
    expected = ra.estimate(*stream[:3]).quaternions
    assert_allclose(np.load(tmp_path / "out.npy"), expected, rtol=0, atol=1e-9)
