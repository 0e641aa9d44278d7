"""Every made-up situation, with seeds that the fit does not use."""

import numpy as np
import pytest

situations = pytest.importorskip("situations", reason="needs vqf")

SIZES = {100: 0.7, 101: 1.0, 102: 1.4}
LEAN = "a long lean is taken for a hill by up to 4.7°, and a prior on slopes harms relevelling"
# See "Where it does not help" in docs/method.md.
UNMET = {
    ("tilting_vtol", 100): LEAN,
    ("tilting_vtol", 1000): LEAN,
    ("receiver_in_the_body_frame", 100): (
        "the receiver is named, but in gentle bends another vehicle could have had its velocity"
    ),
}

pytestmark = pytest.mark.once


def excesses(request, name, seed, size):
    if (name, seed) in UNMET:
        request.applymarker(pytest.mark.xfail(reason=UNMET[name, seed], strict=True))
    figures, _ = situations.SITUATIONS[name](np.random.default_rng(seed), size).judge()
    return {name: pair for name, pair in figures.items() if not pair[0] <= pair[1]}


@pytest.mark.parametrize("seed", SIZES)
@pytest.mark.parametrize("name", situations.SITUATIONS)
def test_it_stays_within_its_limits(request, name, seed):
    assert excesses(request, name, seed, SIZES[seed]) == {}


@pytest.mark.parametrize(
    "case",
    [
        pytest.param(("car_already_driving", 1005, 0.7), id="a steady bend is no proof of bias"),
        pytest.param(("tilting_vtol", 1000, 0.7), id="a long lean is no hill"),
        pytest.param(("vtol", 1010, 0.7), id="a hover that rocks slowly is no rest"),
        pytest.param(("wheels_in_another_unit", 1017, 1.0), id="a launch shows the wheels' scale"),
    ],
)
def test_what_looks_like_something_else(request, case):
    assert excesses(request, *case) == {}


@pytest.mark.parametrize("seed", [100, 1000])
def test_a_lean_that_is_taken_for_a_hill_keeps_its_other_limits(seed):
    figures, _ = situations.SITUATIONS["tilting_vtol"](np.random.default_rng(seed), 0.7).judge()
    assert figures.pop("tilt from 4 s")[0] <= 5
    assert {name: pair for name, pair in figures.items() if not pair[0] <= pair[1]} == {}
