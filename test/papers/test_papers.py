import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from runge_attitude.papers import differentiation, logarithmic
from runge_attitude.papers.results import factor


@pytest.mark.parametrize("example", logarithmic.EXAMPLES)
def test_the_examples_rates_are_the_derivatives_of_their_attitude(example):
    t, h = np.linspace(0, 10, 57), 1e-5
    before, now, after = (example.truth(t + shift) for shift in (-h, 0, h))
    step = Rotation.from_quat(before[0]).inv() * Rotation.from_quat(after[0])
    assert_allclose(now[1], step.as_rotvec() / (2 * h), rtol=0, atol=1e-7)
    assert_allclose(now[2], (after[1] - before[1]) / (2 * h), rtol=0, atol=1e-7)


def test_two_sinusoids_agree_with_an_independent_run():
    assert differentiation.two_sinusoids().claims[0].measured.endswith("0.19, 0.23, 0.38, 0.37")


@pytest.mark.parametrize(
    ("measured", "text", "holds"),
    [(0.534, "0.53×", False), (3249, "3,200×", True), (2e7, "2e7×", True)],
)
def test_a_factor_holds_if_it_rounds_to_the_claimed_power_of_ten(measured, text, holds):
    claim = factor("10,000 times better", 1e4, measured)
    assert (claim.measured, claim.holds) == (text, holds)
