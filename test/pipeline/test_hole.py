"""Samples that are lost from a gyro that shakes. The truth is the same stream with none lost."""

import numpy as np
import pytest
from streams import Stream, run

from runge_attitude.maths import quaternion

RATE_HZ = 1000
STARTS = np.arange(1000, 29_000, 400)


def shaken(tone, noise):
    """A slow sway, a motor's tone at this share of the sample rate, and white noise."""
    k = np.arange(30 * RATE_HZ)[:, None]
    gyro = 0.3 * np.sin(k * [3e-3, 4e-3, 5e-3])
    gyro += (tone > 0) * np.sin(2 * np.pi * tone * k + [0, 1, 2])
    gyro += np.random.default_rng(0).normal(0, noise, gyro.shape)
    return Stream(10**9 + k[:, 0] * 10**9 // RATE_HZ, gyro, np.nan * gyro, k)


def misses(stream, width, how, model):
    """Return the RMS angle that a hole costs, and the RMS of what the covariance owns to."""
    stream = stream._replace(gyro=stream.gyro / (RATE_HZ if model == "increment" else 1))
    gone = np.isin(stream.index, STARTS[:, None] + np.arange(width))
    holed = stream._replace(gyro=np.where(gone[:, None], np.nan, stream.gyro))
    turns = []
    for each in (stream, holed if how == "bad" else stream.rows(~gone)):
        found = run(each, gyro_model=model, gyro_noise=1e-9, gyro_bias_sigma=1e-9)[0]
        before, after = np.searchsorted(each.stamps, stream.stamps[STARTS + np.c_[[-40, 200]]])
        start, end = found.quaternions[before], found.quaternions[after]
        turns.append(quaternion.multiply(quaternion.conjugate(start), end))
    owned = np.einsum("nii->n", found.covariances[after] - found.covariances[before])
    return np.sqrt(np.mean(quaternion.angle_between(*turns) ** 2)), np.sqrt(owned.mean())


@pytest.mark.parametrize(("how", "model"), [("lost", "mean_rate"), ("bad", "increment")])
@pytest.mark.parametrize("width", [1, 3, 20, 100])
@pytest.mark.parametrize(("tone", "noise"), [(0, 1), (0.137, 0.1), (0.371, 0.3)])
def test_the_covariance_owns_to_what_a_hole_costs(tone, noise, width, how, model):
    error, sigma = misses(shaken(tone, noise), width, how, model)
    assert 0.3 * sigma < error < 1.3 * sigma


@pytest.mark.parametrize(
    ("tone", "noise", "share"), [(0, 1, 0.9), (0.45, 0.1, 0.2), (0.05, 0, 1.01)]
)
def test_a_lost_sample_is_guessed_at_least_as_well_as_by_a_cubic(tone, noise, share):
    stream = shaken(tone, noise)
    beside = stream.gyro[STARTS[:, None] + np.arange(-2, 3)]
    by_cubic = np.einsum("k,nki->ni", np.array([-1, 4, -6, 4, -1]) / 6, beside) / RATE_HZ
    error = misses(stream, 1, "lost", "mean_rate")[0]
    assert error <= share * np.sqrt(np.mean(np.sum(by_cubic**2, axis=1)))
