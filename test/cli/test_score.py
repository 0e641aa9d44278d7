import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from runge_attitude.cli.main import main
from runge_attitude.recordings.writing import open_output
from runge_attitude.simulation import Tumbling

MS = 1_000_000


def write(path, times_ms, tilt_deg=0.0, heading_deg=0.0):
    angles = np.column_stack(np.broadcast_arrays(tilt_deg, heading_deg, times_ms)[:2])
    error = Rotation.from_euler("xz", angles, degrees=True)
    attitudes = error * Rotation.from_quat(Tumbling().attitude(times_ms * 1e-3))
    with open_output(path) as output:
        output.write(1_700_000_000 * 10**9 + times_ms * MS, attitudes.as_quat())


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """An estimate at 200 Hz, and a truth on other stamps that has a dropout and ends early."""
    monkeypatch.chdir(tmp_path)
    write("estimate.csv", np.arange(0, 3000, 5), tilt_deg=2, heading_deg=170)
    write("truth.tum", np.r_[-7:1002:8, 1497:2498:8])


def score(capsys, line):
    assert main(["score", *line.split(), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_the_truth_is_aligned_in_time_and_heading(capsys):
    assert score(capsys, "estimate.csv truth.tum") == pytest.approx(
        {
            "total_rmse_deg": 2,
            "inclination_rmse_deg": 2,
            "heading_rmse_deg": 0,
            "heading_offset_deg": 170,
            "scored": 401,
            "unscored": 199,
        },
        abs=1e-6,
    )


def test_a_heading_that_is_not_arbitrary_counts(capsys):
    scores = score(capsys, "estimate.csv truth.tum --keep-heading")
    assert scores["heading_rmse_deg"] == pytest.approx(170)
    assert scores["inclination_rmse_deg"] == pytest.approx(2)


def test_the_start_can_be_left_out(capsys):
    times_ms = np.arange(0, 1000, 5)
    write("settling", times_ms, tilt_deg=30.0 * (times_ms < 500))
    scores = score(capsys, "settling truth.tum --skip-s 0.5")
    assert scores["scored"] == 100
    assert scores["total_rmse_deg"] < 1e-6


def test_the_text_names_each_error(capsys):
    assert main(["score", "estimate.csv", "truth.tum"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[:2] == ["total RMSE 2 deg", "inclination RMSE 2 deg"]
    assert lines[3].startswith("offset removed 170 deg")


def test_a_real_motion_capture_file_is_read_in_its_own_order(data, capsys):
    path = data / "tumvi" / "room4_gt.csv"
    stamps_ns = np.loadtxt(path, np.int64, delimiter=",", usecols=0)
    with open_output("copy.csv") as output:
        output.write(stamps_ns, np.loadtxt(path, delimiter=",", usecols=(5, 6, 7, 4)))
    scores = score(capsys, f"copy.csv {path} --keep-heading")
    assert scores["total_rmse_deg"] < 1e-6
    assert scores["unscored"] == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("late.csv truth.tum", "the instants 1700000009.000 to 1700000009.990 s"),
        ("estimate.csv truth.tum --skip-s 5", "after its first 5 s"),
        ("estimate.csv truth.tum --skip-s -1", "--skip-s must be 0 or more"),
        ("estimate.csv missing.csv", "missing.csv"),
    ],
)
def test_a_failure_is_one_line(line, message, capsys):
    write("late.csv", np.arange(9000, 10_000, 10))
    assert main(["score", *line.split()]) == 1
    (said,) = capsys.readouterr().err.splitlines()
    assert message in said
