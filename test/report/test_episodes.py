"""When each fault occurred, as the summary says it."""

import json

import numpy as np
import pytest
import streams
from files import plain_table, write_bag


def faults_of(command, *words):
    assert command("replay", *words, "-o", command.output, "--json") == 0
    return json.loads(command.said)["faults"]


@pytest.mark.parametrize("flags", [[], ["--smooth"]])
def test_each_fault_has_its_times_and_episodes(command, tmp_path, flags):
    stream = streams.clean()
    lost = np.r_[1000:1500:10, 3000]  # from 4 to 6 s, and at 12 s
    stream = stream.rows(np.setdiff1d(stream.index, np.r_[lost, 4000:4500]))
    faults = faults_of(command, plain_table(tmp_path / "imu.csv", stream), *flags)
    figures = "count", "episodes", "first_s", "last_s"
    assert [faults["lost"][name] for name in figures] == pytest.approx([51, 2, 4, 12], abs=0.4)
    assert [faults["gap"][name] for name in figures] == pytest.approx([1, 1, 16, 18], abs=0.4)
    assert 2 <= faults["lost"]["duration_s"] <= 3


def test_the_remedy_fits_the_source(command, tmp_path):
    stream = streams.single_losses(streams.clean(duration_s=4.0), np.random.default_rng(0))
    assert (
        "QoS"
        in faults_of(command, write_bag(tmp_path / "bag", {"/imu": stream}))["lost"]["message"]
    )
    assert command("replay", plain_table(tmp_path / "imu.csv", stream), "-o", command.output) == 0
    assert " s: rows are missing" in command.said
