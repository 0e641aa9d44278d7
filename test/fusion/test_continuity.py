"""Within a run the output follows the gyro, and no correction is faster than 10°/s."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scenes import Mounted, Swaying, driven, readings, record, seconds, track, wandering
from scipy.spatial.transform import Rotation

import runge_attitude as ra
from runge_attitude.maths import quaternion
from runge_attitude.simulation import Rest, Tumbling


def corrections(rows, run):
    """Return in degrees a second how fast each row leaves the turn of the gyro less its bias."""
    attitudes, spans = Rotation.from_quat(rows.quaternions), np.diff(seconds(run))[:, None]
    free = Rotation.from_quat(ra.estimate(*run[:2], aiding="none").quaternions)
    beyond = (free[:-1].inv() * free[1:]).inv() * attitudes[:-1].inv() * attitudes[1:]
    rates = np.linalg.norm(beyond.as_rotvec() / spans + rows.gyro_bias[1:], axis=1)
    return np.degrees(rates) * (np.diff(rows.runs) == 0) * (seconds(run)[1:] > 4)


def streamed(run, live, **settings):
    estimator, lives, settled = ra.Estimator(ra.Settings(**settings)), [], []
    for sample in zip(*run[:4], strict=True):
        settled.append(estimator.push(*sample))
        lives.append(estimator.live)
    return ra.Attitudes.concatenate(lives if live else [*settled, estimator.flush()])


def glitched(motion, degrees):
    """The gyro reports a turn that never happened, during a shock."""
    run = record(motion, 20, rate_hz=100)
    run.gyro[800:840, 0] += np.radians(degrees) * 100 * np.hanning(40) / 19.5
    run.accel[800] += (150, -100, 80)
    return run


BOTH = pytest.mark.parametrize("live", [False, True], ids=["settled", "live"])


@BOTH
def test_a_correction_is_spread_out_and_the_covariance_covers_the_rest(live):
    run = glitched(Rest(), 15)
    rows = streamed(run, live)
    error = quaternion.angle_between(rows.quaternions, run.truth)
    assert np.ptp(rows.runs) == 0
    assert 8 < corrections(rows, run).max() < 10
    assert np.degrees(error[-1]) < 0.5
    # At each row, so much is still to be applied before the output has caught up.
    applying = corrections(rows, run) > 8
    for row in np.flatnonzero(applying):
        left = 0.09 * (np.argmin(applying[row : row + 20]) or 20)
        assert np.degrees(np.sqrt(rows.covariances[row, 0, 0])) > 0.5 * left


@BOTH
@pytest.mark.parametrize("motion", [Rest(), Swaying()])
def test_a_correction_too_large_for_that_begins_a_run(motion, live):
    run = glitched(motion, 120)
    rows = streamed(run, live)
    assert 1 <= np.ptp(rows.runs) <= 2
    assert corrections(rows, run)[850:].max() < 10
    assert track(run)[1][-1] < 3


@BOTH
def test_a_bias_that_jumps_makes_no_step(live):
    run = record(Rest(), 12, rate_hz=100)
    run.gyro[600:] += (0.05, -0.04, 0.05)
    rows = streamed(run, live)
    assert_allclose(rows.gyro_bias[-1], (0.05, -0.04, 0.05), atol=1e-3)
    assert corrections(rows, run).max() < 10


@BOTH
def test_a_compass_turns_the_heading_slowly(live):
    run = record(Tumbling(0.3), 40, rate_hz=100)
    run.mag[:500] += quaternion.rotate(quaternion.conjugate(run.truth[:500]), (3e-5, 1e-5, 1e-5))
    rows = streamed(run, live, aiding="magnetic")
    assert corrections(rows, run).max() < 10
    assert np.ptp(rows.runs) <= 2
    assert np.degrees(quaternion.angle_between(rows.quaternions[-1], run.truth[-1])) < 10


def test_the_first_north_is_one_reset():
    motion = Mounted(wandering(5, 100, 6), yaw=2.0)
    run = driven(motion, 60)
    rows, _, heading, _ = track(run, gnss_velocity=readings("gnss_velocity", motion, run, 5))
    assert np.count_nonzero(np.diff(rows.runs)) == 1
    assert corrections(rows, run).max() < 10
    assert abs(heading[-1]) < 3


def test_a_heading_that_is_set_begins_a_run():
    run, estimator = record(Rest(), 6), ra.Estimator()
    before = estimator.push(*(column[:1000] for column in run[:3]))
    estimator.set_heading(1.0)
    assert estimator.live.runs[0] == before.runs[-1] + 1
    assert set(estimator.push(*(column[1000:] for column in run[:3])).runs) == {before.runs[-1] + 1}


def test_the_sample_times_keep_pace_with_the_attitude_under_erratic_stamps():
    rng = np.random.default_rng(0)
    steps_ms = rng.uniform(12, 48, 4000) * np.repeat(rng.uniform(0.8, 1.2, 40), 100)
    rows = ra.estimate(np.cumsum(steps_ms * 1e6).astype(int), np.tile([0, 0, 0.5], (4000, 1)))
    turns = quaternion.angle_between(rows.quaternions[1:], rows.quaternions[:-1])
    assert (turns / np.diff(rows.sampled_ns) * 1e9).max() < 1


def test_the_correction_of_a_gyros_scale_is_limited_too():
    """At 12 rad/s it is 14°/s."""
    run = record(Tumbling(2.0), 40, rate_hz=100)
    run.gyro[:] *= 1.02
    assert corrections(ra.estimate(*run[:3]), run).max() < 10
