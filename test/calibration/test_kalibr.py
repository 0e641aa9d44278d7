"""Kalibr's file, from made-up rests with known noise."""

import tracemalloc

import numpy as np
import pytest
import yaml

from runge_attitude.calibration.grid import Grid

TRUE = {
    "gyroscope_noise_density": 1.7e-4,
    "gyroscope_random_walk": 4e-6,
    "accelerometer_noise_density": 2e-3,
    "accelerometer_random_walk": 6e-5,
}


@pytest.fixture
def kalibr(command, tmp_path):
    def kalibr(duration_s, seed=0, warming=lambda t: 0 * t):
        rng, t = np.random.default_rng(seed), np.arange(10 * duration_s) / 10
        densities, walks = np.repeat(np.reshape(list(TRUE.values()), (2, 2)).T, 3, axis=1)
        values = densities * 10**0.5 * rng.normal(size=(len(t), 6)) + [0.01, 0, -0.02, 0, 0, 9.81]
        values += np.cumsum(walks / 10**0.5 * rng.normal(size=(len(t), 6)), axis=0)
        values += np.outer(warming(t), [0.004, -0.002, 0.003, 0.03, 0.01, -0.05])
        header = "t [s],gx [rad/s],gy,gz,ax,ay,az"
        np.savetxt("rest.csv", np.c_[t, values], "%.7f", ",", header=header, comments="")
        assert command("calibrate", "rest.csv", "--kalibr", "imu.yaml") == 0, command.said
        return yaml.safe_load((tmp_path / "imu.yaml").read_text("utf-8"))

    return kalibr


@pytest.mark.parametrize(
    ("seed", "warming"),
    [
        (0, None),
        (1, None),
        (2, lambda t: np.exp(-t / 300)),
        (3, lambda t: np.exp(-t / 1200)),
        (4, lambda t: np.minimum(t / 900, 1)),
    ],
)
def test_two_hours_give_all_four_figures(kalibr, command, seed, warming):
    found = kalibr(7200, seed, *[warming] * bool(warming))
    for name, value in TRUE.items():
        assert found[name] == pytest.approx(value, rel=0.05 if "density" in name else 0.4)
    assert (found["update_rate"], found["rostopic"]) == (10.0, "/imu0")
    assert command.said.count("warms up for") == 2 * bool(warming)
    assert "upper bound" not in command.said


def test_a_short_rest_gives_a_bound_and_says_how_long_it_must_be(kalibr, tmp_path):
    found = kalibr(100)
    text = (tmp_path / "imu.yaml").read_text("utf-8")
    assert text.count("an upper bound. A walk needs a rest of 2 hours") == 2
    assert all(found[name] > value for name, value in TRUE.items() if "walk" in name)


def test_a_bags_topic_and_rate_are_written_and_no_rest_writes_nothing(command, tmp_path):
    flags = "--rate-hz 200 --duration-s 40 --gyro-noise 2e-4 --accel-noise 2e-3 --motion"
    for motion in ("rest", "tumbling"):
        assert command("simulate", "-o", motion, *flags.split(), motion) == 0
    assert command("calibrate", "tumbling", "-o", "ours.yaml", "--kalibr", "imu.yaml") == 1
    assert "Let the gyroscope rest" in command.said
    assert not list(tmp_path.glob("*.yaml"))
    assert command("calibrate", "rest", "-o", "ours.yaml", "--kalibr", "imu.yaml") == 0
    found = yaml.safe_load((tmp_path / "imu.yaml").read_text("utf-8"))
    assert (found["update_rate"], found["rostopic"]) == (200.0, "/imu/data_raw")


def test_hours_of_rest_take_little_memory():
    grid, values = Grid(), np.random.default_rng(0).normal(0, 1e-3, (12_000, 9))
    tracemalloc.start()
    for minute in range(120):
        grid.add((minute * 12_000 + np.arange(12_000)) * 5_000_000, values)
    (first, last), (whole,) = grid.close()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6  # The samples would take 100 MB.
    assert len(whole.gyro) == 71_999
    assert len(first.gyro) + len(last.gyro) < 2000
