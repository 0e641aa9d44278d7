"""A seeded slice of what `make fuzz` tries. An error that is not ours fails the test."""

import fuzz
import numpy as np
import pytest


@pytest.mark.parametrize("kind", fuzz.KINDS)
def test_any_damage_gives_a_result_or_our_own_error(request, kind, tmp_path):
    if kind in fuzz.FLIGHT_LOGS:
        request.getfixturevalue("data")
    random, seeds = np.random.default_rng(0), fuzz.seeds(kind, tmp_path)
    if not seeds:
        pytest.skip("cases/ is not beside the recordings")
    for seed in seeds:
        for _ in range(60):
            data = np.frombuffer(seed, np.uint8).copy()
            places = random.choice(np.flatnonzero(data), random.integers(1, 6))
            data[places] = random.choice([0, 1, 10, 44, 45, 57, 101, 128, 255], len(places))
            fuzz.parse(
                kind, data[: random.integers(len(data) // 2, 2 * len(data))].tobytes(), tmp_path
            )
