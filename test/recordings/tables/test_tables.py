"""One motion in the tables of many programs."""

import datetime
import re

import numpy as np
import pytest
from files import expected, plain_table, short, write_table
from numpy.testing import assert_allclose, assert_array_equal

from runge_attitude.maths import quaternion
from runge_attitude.recordings.tables.table import Table
from runge_attitude.simulation import Tumbling, simulate

G = 9.80665
STAMPS, GYRO, ACCEL = short().stamps + 123, short().gyro, short().accel
SECONDS = [f"{stamp // 10**9}.{stamp % 10**9:09}" for stamp in STAMPS.tolist()]
ELAPSED_MS = (STAMPS - STAMPS[0]) // 10**6


def xyz(pattern, separator=","):
    return separator.join(pattern.replace("*", axis) for axis in "xyz")


def assert_same(q, **settings):
    assert_allclose(q, expected(**settings).quaternions, rtol=0, atol=1e-9)


HEADERS = {
    "euroc": (
        f"#timestamp [ns],{xyz('w_RS_S_* [rad s^-1]')},{xyz('a_RS_S_* [m s^-2]')}",
        (STAMPS, *GYRO.T, *ACCEL.T),
    ),
    "rostopic": (
        f"%time,field.header.seq,field.header.stamp,field.header.frame_id,"
        f"{xyz('field.angular_velocity.*')},field.angular_velocity_covariance0,"
        f"{xyz('field.linear_acceleration.*')}",
        (STAMPS + 10**7, range(600), STAMPS, ["imu"] * 600, *GYRO.T, [0] * 600, *ACCEL.T),
    ),
    "plotjuggler": (
        f"__time,{xyz('/imu/angular_velocity/*')},/imu/header/stamp,"
        f"{xyz('/imu/linear_acceleration/*')}",
        (ELAPSED_MS / 1e3, *GYRO.T, SECONDS, *ACCEL.T),
    ),
    "units": (
        f"Time (s),{xyz('Accelerometer * (g)')},{xyz('Gyroscope * (°/s)')}",
        (SECONDS, *ACCEL.T / G, *np.degrees(GYRO.T)),
    ),
    "split stamp": (
        f"sec,nanosec,{xyz('gyr*_dps')},{xyz('acc*_mg')}",
        (*np.divmod(STAMPS, 10**9), *np.degrees(GYRO.T), *ACCEL.T / G * 1000),
    ),
    "increments": (
        f"timestamp_ns,{xyz('delta_angle_* [rad]')},{xyz('delta_velocity_* [m/s]')}",
        (STAMPS, *GYRO.T / 250, *ACCEL.T / 250),
    ),
}


@pytest.mark.parametrize("name", HEADERS)
def test_the_header_is_enough_and_stamps_keep_every_digit(command, tmp_path, name):
    header, columns = HEADERS[name]
    stamps_ns, q = command.replay(write_table(tmp_path / "log.csv", header, *columns))
    assert_array_equal(stamps_ns, STAMPS)
    assert_same(q)


RESAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.encode("cp1252"),
    "windows": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "decimal comma": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "capitals": lambda text: text.upper().encode(),
    "wide brackets": lambda text: text.replace("(", "（").replace(")", "）").encode(),
    "quotes": lambda text: ('"' + text.replace(",", '","').replace("\n", '"\n"')[:-1]).encode(),
    "title": lambda text: f"Flight 3, 2 May\nOperator: none\n\n{text}".encode(),
    "accounting": lambda text: re.sub(r"(?<=,)-([^,\n]+)", r"(\1)", text).encode(),
    "trailing minus": lambda text: re.sub(r"(?<=,)-([^,\n]+)", r"\1-", text).encode(),
    "wide digits": lambda text: text.replace("7", "７").encode(),
    "totals": lambda text: f"{text}Total,9,9,9,9,9,9\n".encode(),
    "empty rows": lambda text: text.replace("\n", "\n\n,,,,,,\n").encode(),
}


@pytest.mark.parametrize("name", RESAVED)
def test_saving_it_another_way_changes_nothing(command, tmp_path, name):
    path = write_table(tmp_path / "log.csv", HEADERS["units"][0], *HEADERS["units"][1])
    original = command.replay(path)
    path.write_bytes(RESAVED[name](path.read_text("utf-8")))
    for column, before in zip(command.replay(path), original, strict=True):
        assert_array_equal(column, before)
    assert "warning" not in command.said


@pytest.mark.parametrize("mark", ".,")
def test_a_thousand_after_999_is_no_fraction(command, tmp_path, mark):
    cells = [f"{ms:,}".replace(",", mark) for ms in range(0, 3000, 10)]
    path = write_table(
        tmp_path / "a.csv", "t [ms];gx;gy;gz", cells, *np.ones((3, 300), int), separator=";"
    )
    assert_array_equal(command.replay(path)[0], 10**7 * np.arange(300))


def dated(path, spelling):
    start = datetime.datetime(2024, 3, 4, 23, 59, 59)
    cells = [
        (start + datetime.timedelta(milliseconds=ms)).strftime(spelling)
        for ms in ELAPSED_MS.tolist()
    ]
    return write_table(path, "time,gx,gy,gz,ax,ay,az", cells, *GYRO.T, *ACCEL.T)


@pytest.mark.parametrize(
    ("spelling", "flags"),
    [
        ("%Y-%m-%dT%H:%M:%S.%fZ", []),
        ("%d.%m.%Y %H:%M:%S.%f", []),
        ("%d %b %Y %H:%M:%S.%f", []),
        ("%m/%d/%Y %I:%M:%S.%f %p", ["--date-order", "mdy"]),
    ],
)
def test_dates_are_read_across_midnight(command, tmp_path, spelling, flags):
    stamps_ns, q = command.replay(dated(tmp_path / "log.csv", spelling), *flags)
    assert_array_equal(stamps_ns, 1_709_596_799 * 10**9 + ELAPSED_MS * 10**6)
    assert_same(q)


def test_an_ambiguous_date_names_its_flag(command, tmp_path):
    assert "--date-order" in command.refusal(dated(tmp_path / "log.csv", "%m/%d/%Y %H:%M:%S.%f"))


def test_a_phones_files_are_one_recording(command, tmp_path):
    (folder := tmp_path / "phone").mkdir()
    for name, values in (("Gyroscope", GYRO), ("Accelerometer", ACCEL), ("Gravity", 0 * ACCEL)):
        write_table(folder / f"{name}.csv", "time,z,y,x", STAMPS, *values.T[::-1])
    for inputs in ([folder], [folder / "Gyroscope.csv", folder / "Accelerometer.csv"]):
        assert_same(command.replay(*inputs)[1])


def test_flags_stand_in_for_a_header(command, tmp_path):
    path = write_table(tmp_path / "log.txt", "", *ACCEL.T, *np.degrees(GYRO.T), separator=" ")
    assert "--gyro-columns" in command.refusal(path)
    flags = "--gyro-columns 4 5 6 --accel-columns 1 2 3 --gyro-unit deg/s --rate-hz 250"
    assert_same(command.replay(path, *flags.split())[1])


def test_broken_rows_are_counted_and_bridged(command, tmp_path):
    lines = plain_table(tmp_path / "log.csv").read_text().splitlines()
    lines[200], lines[-1] = "sensor reconnected", lines[-1][:30]
    (tmp_path / "log.csv").write_text("\n".join(lines))
    stamps_ns, q = command.replay(tmp_path / "log.csv")
    assert len(stamps_ns) == 598
    assert_allclose(q[-1], expected().quaternions[-2], atol=1e-4)
    assert "skipped 2 lines" in command.said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,speed,heading\n0.1,2,3\n0.2,2,3\n", "has time, speed, heading"),
        ("gx,gy,gz\n1,2,3\n1,2,3\n", "--rate-hz"),
        ("t,gx (furlong),gy (furlong),gz (furlong)\n0.1,1,2,3\n0.2,1,2,3\n", "--gyro-unit"),
        ("t,gx,gy,gz\n0,1,1,5,2,5,3,5\n0,2,1,5,2,5,3,5\n", "decimal mark"),
        ("t [s],gx,gy,gz\n" + "".join(f"5,{k},0,0\n" for k in range(9)), "--rate-hz"),
        ("t [ns],gx,gy,gz\n" + "".join(f"{k},1,0,0\n" for k in range(99)), "limit of 100000 Hz"),
        ("t,gx,gy,gz\n", "no rows of numbers"),
        ("1," * 100_000, "more than 100,000 characters"),
    ],
    ids=range(8),
)
def test_a_table_that_cannot_be_used_says_why(command, tmp_path, text, words):
    (tmp_path / "log.csv").write_text(text)
    assert words in command.refusal(tmp_path / "log.csv")


def unstated(path, gyro_factor=1.0, accel_factor=1.0, rest=0):
    """Slow tumbling after some rows of rest, with no unit in the header."""
    run = simulate(Tumbling(0.1), rate_hz=100, duration_s=20)
    values = np.pad(
        np.hstack([run.gyro * gyro_factor, run.accel * accel_factor]), ((rest, 0), (0, 0)), "edge"
    )
    values[:rest, :3] = 0
    values = np.round(values) if gyro_factor > 100 else values
    return write_table(
        path, "t [ms],gx,gy,gz,ax,ay,az", 10 * np.arange(len(values)), *values.T
    ), run


@pytest.mark.parametrize(
    ("gyro", "accel", "rest", "words"),
    [
        (57.29578, 1, 0, "took deg/s"),
        (57.29578, 1, 30_000, "took deg/s"),
        (57.29578 * 131, 16384 / G, 0, "131 counts"),
        (0.01, 0.01, 0, "increments"),
    ],
)
def test_a_guess_that_gravity_refutes_gives_way(command, tmp_path, gyro, accel, rest, words):
    path, run = unstated(tmp_path / "log.csv", gyro, accel, rest)
    assert quaternion.angle_between(command.replay(path)[1][-1], run.truth[-1]) < 0.02
    assert words in command.said


def test_following_a_refusal_ends_in_the_right_result(command, tmp_path):
    path, run = unstated(tmp_path / "log.csv", 300, 70)
    flags = []
    for flag, pattern in (
        ("--accel-scale", r"\((\S+) would"),
        ("--gyro-scale", r"--gyro-scale (\S+)"),
    ):
        flags += [flag, re.search(pattern, command.refusal(path, *flags))[1]]
    assert quaternion.angle_between(command.replay(path, *flags)[1][-1], run.truth[-1]) < 0.1


def test_a_column_with_text_may_keep_its_decimal_points(tmp_path):
    (path := tmp_path / "a.csv").write_text("t;a;b\n" + "0,5;1.600;0,25\n" * 9 + "1,0;ERR;0,25\n")
    table = Table(path)
    assert_array_equal(table.numbers(table.first, [1, 2])[0], [1.6, 0.25])
