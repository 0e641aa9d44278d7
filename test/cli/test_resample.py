import numpy as np
import pytest
from files import typestore
from numpy.testing import assert_allclose, assert_array_equal

from runge_attitude.cli.main import main
from runge_attitude.interpolation import METHODS
from runge_attitude.maths import quaternion
from runge_attitude.recordings.reading import read_series
from runge_attitude.recordings.writing import open_output
from runge_attitude.simulation import Tumbling

EPOCH_NS = 1_700_000_000_123_456_789
MS = 1_000_000
# 100 Hz for three seconds, with a dropout from 1 to 1.5 s.
STAMPS_NS = EPOCH_NS + np.r_[0:1001:10, 1500:3001:10] * MS


def truth(stamps_ns):
    return Tumbling().attitude((stamps_ns - EPOCH_NS) * 1e-9)


def write(path, stamps_ns=STAMPS_NS, quaternions=None):
    with open_output(path, frame_id="body") as output:
        output.write(stamps_ns, truth(stamps_ns) if quaternions is None else quaternions)


def check(path, stamps_ns, tolerance=1e-8):
    series = read_series(path)
    assert_array_equal(series.stamps_ns, stamps_ns)
    assert quaternion.angle_between(series.quaternions, truth(stamps_ns)).max() < tolerance


def resample(line):
    return main(["resample", *line.split()])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("in.csv")
    return tmp_path


@pytest.mark.parametrize(("source", "target"), [("a.csv", "b.tum"), ("a.tum", "b"), ("a", "b.csv")])
def test_a_new_rate_leaves_the_dropout_empty(source, target, capsys):
    write(source)
    assert resample(f"{source} -o {target} --at-hz 30") == 0
    check(target, EPOCH_NS + np.round(np.r_[0:31, 45:91] * 1e9 / 30).astype(np.int64))
    assert "Dropouts left empty: 1" in capsys.readouterr().err


def test_a_dropout_can_be_bridged_on_request():
    assert resample("in.csv -o out.csv --at-hz 10 --max-gap-s 0.5") == 0
    check("out.csv", EPOCH_NS + np.arange(31) * 100 * MS, tolerance=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_listed_stamps_are_sorted_and_those_not_covered_are_counted(method, folder, capsys):
    stamps_ns = EPOCH_NS + np.array([2003, -1, 504, 1200, 504, 3001]) * MS
    (folder / "frames.txt").write_text("".join(f"{stamp}\n" for stamp in stamps_ns))
    assert resample(f"in.csv -o out.csv --at frames.txt --method {method}") == 0
    check("out.csv", stamps_ns[[2, 4, 0]], tolerance=1e-3)
    assert "Skipped 3 stamps" in capsys.readouterr().err


def test_a_bags_poses_are_given_at_the_header_stamps_of_its_images():
    store = typestore()

    def make(kind, *fields):
        return store.types[kind.replace("/", "/msg/")](*fields)

    def header(stamp_ns):
        return make(
            "std_msgs/Header", make("builtin_interfaces/Time", *divmod(stamp_ns, 10**9)), "a"
        )

    origin, pixels = make("geometry_msgs/Point", 0, 0, 0), np.zeros(16, np.uint8)
    frames_ns = EPOCH_NS + np.array([123_456_789, 1_234_567_890, 2_345_678_901])
    topics = {
        "/pose": [
            make(
                "geometry_msgs/PoseStamped",
                header(stamp_ns),
                make("geometry_msgs/Pose", origin, make("geometry_msgs/Quaternion", *q)),
            )
            for stamp_ns, q in zip(STAMPS_NS.tolist(), truth(STAMPS_NS), strict=True)
        ],
        "/image": [
            make("sensor_msgs/Image", header(stamp_ns), 4, 4, "mono8", 0, 4, pixels)
            for stamp_ns in frames_ns.tolist()
        ],
    }
    with pytest.importorskip("rosbags.rosbag2").Writer("bag", version=9) as bag:
        for topic, messages in topics.items():
            kind = messages[0].__msgtype__
            connection = bag.add_connection(topic, kind, typestore=store)
            for log_ns, message in enumerate(messages):
                bag.write(connection, log_ns, store.serialize_cdr(message, kind))
    assert resample("bag -o out --at-topic /image") == 0
    check("out", frames_ns[[0, 2]])
    assert read_series("out").frame_id == "a"
    assert resample("in.csv -o out.csv --at bag --at-topic /image") == 0
    check("out.csv", frames_ns[[0, 2]])


@pytest.mark.parametrize(
    ("flag", "noise_rad", "tolerances"),
    [("--rates", 0, (1e-5, 1e-2)), ("--smooth-rates", 1e-3, (0.05, 4))],
)
def test_rates_are_added_on_request(flag, noise_rad, tolerances):
    noise = np.random.default_rng(0).normal(0, noise_rad, (len(STAMPS_NS), 3))
    keys = quaternion.multiply(truth(STAMPS_NS), quaternion.from_rotation_vector(noise))
    write("in.csv", quaternions=keys)
    assert resample(f"in.csv -o out.csv {flag}") == 0
    table = np.genfromtxt("out.csv", delimiter=",", names=True)
    t, motion = (STAMPS_NS - EPOCH_NS) * 1e-9, Tumbling()
    expected = motion.rate(t), (motion.rate(t + 1e-6) - motion.rate(t - 1e-6)) / 2e-6
    for name, values, tolerance in zip(("w", "alpha_"), expected, tolerances, strict=True):
        errors = np.column_stack([table[name + axis] for axis in "xyz"]) - values
        assert_allclose(np.median(np.abs(errors)), 0, atol=tolerance)


def test_rows_that_cannot_be_used_are_reported(capsys):
    stamps_ns = np.sort(np.append(STAMPS_NS, STAMPS_NS[7]))
    keys = truth(stamps_ns)
    keys[40] = np.nan
    write("in.csv", stamps_ns, keys)
    assert resample("in.csv -o out.csv") == 0
    check("out.csv", STAMPS_NS)
    said = capsys.readouterr().err
    assert "without an attitude: 1" in said
    assert "repeat a stamp: 1" in said


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("missing.csv -o out.csv", "missing.csv"),
        ("in.csv -o in.csv", "would overwrite the input"),
        ("back.csv -o out.csv", "back.csv: The stamps go back by 0.01 s"),
        ("in.csv -o out.csv --at-hz 0", "--at-hz must be from"),
        ("in.csv -o out.csv --at-hz nan", "--at-hz must be from"),
        ("in.csv -o out.csv --at-hz 5 --at in.csv", "cannot be combined"),
        ("in.csv -o out.csv --at-topic /image", "needs a bag"),
        ("in.csv -o out.csv --at late.csv", "No instant lies within"),
        ("in.csv -o out.csv --max-gap-s -1", "--max-gap-s must be above 0"),
        ("in.csv -o out.csv --smooth-rates 0", "--smooth-rates must be above 0"),
        ("in.csv -o out.csv --smooth-rates 1e300", "long enough for rates"),
        ("in.csv -o out.tum --rates", "no columns for rates"),
    ],
)
def test_a_failure_is_one_line_and_leaves_the_files_alone(line, message, folder, capsys):
    write("back.csv", STAMPS_NS[::-1])
    write("late.csv", STAMPS_NS + 10**10)
    (folder / "out.csv").write_text("earlier")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert resample(line) == 1
    (said,) = capsys.readouterr().err.splitlines()
    assert message in said
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
