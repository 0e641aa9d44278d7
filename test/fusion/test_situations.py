"""Every made-up situation, with seeds that the fit does not use."""

import numpy as np
import pytest

situations = pytest.importorskip("situations", reason="needs vqf")

SIZES = {100: 0.7, 101: 1.0, 102: 1.4}
# See "Where it does not help" in docs/method.md.
UNMET = {("aeroplane_already_flying", 102), ("receiver_in_the_body_frame", 100)}


@pytest.mark.once
@pytest.mark.parametrize("seed", SIZES)
@pytest.mark.parametrize("name", situations.SITUATIONS)
def test_it_stays_within_its_limits(request, name, seed):
    if (name, seed) in UNMET:
        request.applymarker(pytest.mark.xfail(reason="its limit is not met", strict=True))
    figures, _ = situations.SITUATIONS[name](np.random.default_rng(seed), SIZES[seed]).judge()
    assert {name: pair for name, pair in figures.items() if not pair[0] <= pair[1]} == {}
