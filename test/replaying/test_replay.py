"""Outputs of one replay, and what a failure leaves behind."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from files import expected, plain_table, read_csv, short, typestore, write_bag, write_table
from numpy.testing import assert_allclose, assert_array_equal
from scenes import record
from streams import EPOCH_NS, clean

from runge_attitude.maths import quaternion
from runge_attitude.recordings.reading import read_series
from runge_attitude.simulation import Tumbling

MEASURED = """
from runge_attitude.cli.main import main
assert main() == 0
print(open("/proc/self/status").read())
"""


@pytest.fixture
def table(tmp_path):
    return plain_table(tmp_path / "imu.csv")


def long_table(path, count):
    path.write_text("t [ns],gx,gy,gz\n" + "".join(f"{k + 1}000000,1,1,1\n" for k in range(count)))
    return path


def test_the_csv_is_the_librarys_result_and_the_summary_says_so(command, table):
    stamps_ns, q = command.replay(table, "--method", "efh", "--gyro-bias", 0, "-1e-2", 0)
    assert command.output.read_text().startswith("stamp_ns,qx,qy,qz,qw")
    assert_array_equal(stamps_ns, short().stamps)
    assert_array_equal(q, expected(method="efh", gyro_bias=(0, -0.01, 0)).quaternions)
    assert "600 over 2.4 s at 250 Hz" in command.said


def test_smoothing_and_the_state(command, table):
    smoothed = expected(smooth=True)
    assert_array_equal(command.replay(table, "--smooth", "--state")[1], smoothed.quaternions)
    columns = read_csv(command.output)
    assert_array_equal(columns["cov_xz"], smoothed.covariances[:, 0, 2])
    assert_array_equal(columns["bias_y"], smoothed.gyro_bias[:, 1])


def test_tum(command, table, tmp_path):
    assert command("replay", table, "-o", tmp_path / "out.tum") == 0
    rows = np.loadtxt(tmp_path / "out.tum")
    assert_allclose(rows[:, 0], short().stamps / 1e9, rtol=1e-15)
    assert_array_equal(rows[:, 1:], np.pad(expected().quaternions, ((0, 0), (3, 0))))


@pytest.mark.parametrize("name", ["out", "out.mcap", "out.db3"])
def test_rosbags_reads_the_bag_and_a_rerun_replaces_it(command, table, tmp_path, name):
    store = typestore()
    from rosbags.highlevel import AnyReader

    for _ in range(2):
        assert command("replay", table, "-o", tmp_path / name) == 0
    with AnyReader([tmp_path / name], default_typestore=store) as reader:
        found = [reader.deserialize(data, topic.msgtype) for topic, _, data in reader.messages()]
    assert_array_equal([m.quaternion.w for m in found], expected().quaternions[:, 3])


def test_a_simulated_bag_replays_to_its_truth(command, tmp_path):
    typestore()
    bag = tmp_path / "sim"
    assert command("simulate", "-o", bag, "--motion", "tumbling", "--duration-s", 2) == 0
    stamps_ns, q = command.replay(bag, "--aiding", "none")
    truth = read_series(bag)
    assert_array_equal(stamps_ns, truth.stamps_ns)
    assert quaternion.angle_between(q, truth.quaternions).max() < 1e-12


def test_other_instants_in_one_step_leave_a_gap_empty(command, tmp_path):
    table = plain_table(tmp_path / "imu.csv", clean().rows(np.r_[:251, 500:751]))
    stamps_ns, q = command.replay(table, "--aiding=none", "--at-hz=30", "--rates")
    t = (stamps_ns - EPOCH_NS) / 1e9
    assert_allclose(t, np.r_[:31, 60:91] / 30, atol=1e-9)
    assert quaternion.angle_between(q, Tumbling().attitude(t))[:31].max() < 1e-9
    assert_allclose(read_csv(command.output)["wy"], Tumbling().rate(t)[:, 1], atol=1e-5)


def test_angular_acceleration_columns(command, tmp_path):
    table = plain_table(tmp_path / "imu.csv", clean("instant_rate").rows(slice(300)))
    stamps_ns, _ = command.replay(table, "--gyro-model=instant_rate", "--angular-acceleration")
    t, rate = (stamps_ns - EPOCH_NS) / 1e9, Tumbling().rate
    truth = (rate(t + 1e-6) - rate(t - 1e-6))[:, 2] / 2e-6
    truth[:4] = truth[-4:] = np.nan
    assert_allclose(read_csv(command.output)["alpha_z"], truth, atol=0.3)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--window", 0], "window must be"),
        (["--window", 10**6], "from 1 to 64"),
        (["--truth", "x.csv"], "Add --report"),
        (["--format", "tum", "--rates"], "no columns for rates"),
        (["missing.csv"], "missing.csv does not exist"),
    ],
)
def test_a_bad_call_gets_one_line(command, table, flags, words):
    assert words in command.refusal(table, *flags)


def test_the_input_and_other_bags_are_never_overwritten(command, table, tmp_path):
    typestore()
    (tmp_path / "link.csv").symlink_to(table)
    (tmp_path / "theirs").mkdir()
    (tmp_path / "theirs/data.db3").write_text("precious")
    before = table.read_bytes()
    for output in ("imu.csv", "link.csv", "theirs"):
        assert command("replay", table, "-o", tmp_path / output) == 1
    assert table.read_bytes() == before
    assert (tmp_path / "theirs/data.db3").read_text() == "precious"


def test_a_failure_halfway_leaves_the_old_output(command, tmp_path):
    table = long_table(tmp_path / "imu.csv", 100_000)
    with table.open("a") as file:
        file.write("1" * 200_000)
    command.output.write_text("old")
    assert command("replay", table, "-o", command.output) == 1
    assert command.output.read_text() == "old"
    assert set(tmp_path.iterdir()) == {table, command.output}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_leaves_the_old_output(tmp_path, number):
    table, output = long_table(tmp_path / "imu.csv", 600_000), tmp_path / "out.csv"
    output.write_text("old")
    words = [sys.executable, "-m", "runge_attitude", "replay", table, "-o", output]
    with subprocess.Popen(
        words, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(2, signal.SIG_DFL)
    ) as process:
        deadline = time.monotonic() + 60
        while not list(tmp_path.glob(".partial*/out.csv")) and time.monotonic() < deadline:
            time.sleep(0.005)
        process.send_signal(number)
        assert process.communicate(timeout=60)[1].endswith(b"interrupted\n")
    assert process.returncode == 130
    assert output.read_text() == "old"
    assert set(tmp_path.iterdir()) == {table, output}


@pytest.mark.once
def test_memory_does_not_grow_with_the_length(tmp_path):
    peaks_kb = []
    for count in (80_000, 400_000):
        words = "replay", long_table(tmp_path / "imu.csv", count), "-o", "out.csv"
        said = subprocess.check_output([sys.executable, "-c", MEASURED, *words], timeout=300)
        peaks_kb.append(int(said.partition(b"VmHWM:")[2].split()[0]))
    assert peaks_kb[1] < peaks_kb[0] + 8000


@pytest.mark.parametrize("in_bag", [True, False])
def test_a_heading_from_outside(command, table, tmp_path, in_bag):
    """In a bag it is a second Imu, as a u-blox publishes it. Its yaw is always 0."""
    stream = clean()._replace(gyro=0 * clean().gyro, accel=0 * clean().accel + (0, 0, 9.81))
    stream, flags = stream.rows(slice(900)), ["--heading-offset", 1.0, "--heading-topic"]
    if in_bag:
        topics = {"/imu": stream, "/navheading": stream.rows(slice(None, None, 50))}
        words = [write_bag(tmp_path / "bag", topics), *flags, "/navheading"]
    else:
        stamps_ns = stream.stamps[::50]
        ones = np.ones(len(stamps_ns))
        columns = stamps_ns, 0 * ones, 0 * ones, 0 * ones, ones
        poses = write_table(tmp_path / "poses.csv", "time [ns],qx,qy,qz,qw", *columns)
        words = [plain_table(table, stream), *flags, poses]
    q = command.replay(*words, "--report")[1]
    assert quaternion.to_roll_pitch_yaw(q[-1])[2] == pytest.approx(1, abs=1e-3)
    assert "from the outside heading" in command.said


def test_a_table_has_no_heading_topic(command, table):
    assert "only a bag has topics" in command.refusal(table, "--heading-topic", "/heading")


def test_the_summarys_hard_iron_is_a_parameter(command, tmp_path):
    run = record(Tumbling(0.3), 20)
    columns = run.stamps_ns, *run.gyro.T, *run.accel.T, *(run.mag + np.array([2e-5, 0, 0])).T
    table = write_table(tmp_path / "imu.csv", "time [ns],gx,gy,gz,ax,ay,az,mx,my,mz", *columns)
    command.replay(table, "--aiding", "magnetic")
    (line,) = (line[14:] for line in command.said.splitlines() if line.startswith("learnt"))
    (tmp_path / "iron.yaml").write_text(f"/**:\n  ros__parameters:\n    {line}\n")
    q = command.replay(table, "--aiding", "magnetic", "--params-file", tmp_path / "iron.yaml")[1]
    assert quaternion.angle_between(q, run.truth).max() < 0.04
