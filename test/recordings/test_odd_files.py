"""Files that are easy to misread, and the advice that they get.

Most hold 4 s at 50 Hz, with a roll of 10°, a pitch of -20° and a left turn of 90°.
"""

import json
import re
import shlex
import zipfile
from functools import reduce
from operator import xor
from pathlib import Path

import numpy as np
import pytest
from files import read_csv, write_table
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from runge_attitude.maths import quaternion

G = 9.80665
TIMES = np.arange(201) / 50
UP = Rotation.from_euler("xy", [10, -20], degrees=True).inv().apply([0, 0, 1])
YAWS = np.pi / 4 * (1 - np.cos(np.pi * np.clip((TIMES - 1) / 2, 0, 1)))
NOISE = np.random.default_rng(0).normal(size=(2, 201, 3))
GYRO = np.outer(np.diff(YAWS, prepend=0) * 50, UP) + 4e-4 * NOISE[0]
ACCEL = G * UP + 4e-3 * NOISE[1]
BOTH = np.hstack([GYRO, ACCEL])
NAMED = "time (s),gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z"
COLUMNS = "--gyro-columns 1 2 3 --accel-columns 4 5 6"


def lines(name, rows):
    Path(name).parent.mkdir(exist_ok=True)
    texts = (row if isinstance(row, str) else ",".join(map(str, row)) for row in rows)
    Path(name).write_text("\n".join([*texts, ""]))
    return name


def phyphox(force="Accelerometer", accel=ACCEL):
    for name, unit, values in (("Gyroscope", "rad/s", GYRO), (force, "m/s^2", accel)):
        header = ",".join(['"Time (s)"', *(f'"{axis} ({unit})"' for axis in "XYZ")])
        lines(f"export/{name}.csv", [header, *np.column_stack([TIMES, values])])
    return "export"


def zipped(top=""):
    with zipfile.ZipFile("export.zip", "w") as archive:
        for path in Path(phyphox()).iterdir():
            archive.write(path, top + path.name)
        archive.writestr(f"{top}meta/device.csv", "property,value\nmodel,1\n")
    return "export.zip"


def zipped_folder():
    return zipped("My experiment/")


def headerless_pair():
    for name, values in (("Gyroscope", GYRO), ("Accelerometer", ACCEL)):
        lines(f"pair/{name}.csv", [(1 + 20 * k, *row) for k, row in enumerate(values)])
    return "pair --gyro-columns 2 3 4 --accel-columns 2 3 4 --topic Gyroscope"


def sentences():
    bodies = ["VNIMU," + ",".join(f"{value:+010.6f}" for value in row) for row in BOTH]
    rows = [f"${body}*{reduce(xor, body.encode()):02X}" for body in bodies]
    rows.insert(50, rows[50].replace("+", "-", 1))  # Its checksum no longer holds.
    return lines("serial.txt", rows) + " --gyro-columns 2 3 4 --accel-columns 5 6 7 --rate-hz 50"


def counts_below_their_settings():
    counts = np.rint(BOTH / 50 / np.repeat([1e-7, 1e-4], 3)).astype(int)
    rows = ["% Rows 1 to 3 are settings.", *np.full((3, 6), 0.25), *counts]
    scales = "--gyro-model increment --accel-increments --gyro-scale 1e-7 --accel-scale 1e-4"
    return f"{lines('log.imu', rows)} {COLUMNS} --rate-hz 50 {scales}"


def first_force_missing():
    rows = np.column_stack([TIMES, BOTH]).tolist()
    rows[0][4] = ""
    return lines("imu.csv", [NAMED, *rows])


def echo(ros1=False):
    rows = []
    zeros = " [0.0, 0.0, 0.0]" if ros1 else "\n- 0.0" * 9
    for k, (gyro, accel) in enumerate(zip(GYRO, ACCEL, strict=True)):
        sec, nanosec = divmod(1_790_000_000 * 10**9 + k * 20_000_000, 10**9)
        rows += ["header: ", f"  seq: {k}", "  stamp: "] if ros1 else ["header:", "  stamp:"]
        keys = ("secs", "nsecs") if ros1 else ("sec", "nanosec")
        rows += [f"    {keys[0]}: {sec}", f"    {keys[1]}: {nanosec:9}", "  frame_id: imu"]
        for name, values in (("angular_velocity", gyro), ("linear_acceleration", accel)):
            rows += [f"{name}:", *(f"  {a}: {v}" for a, v in zip("xyz", values, strict=True))]
            rows.append(f"{name}_covariance:{zeros}")
        rows.append("---")
    return lines("echo.txt", [*rows, "header:", "  stamp:"])


def ros1_echo():
    return echo(True)


def valid_flags():
    names = [f"imu:{kind}{axis}" for kind in ("estAngularRate", "scaledAccel") for axis in "XYZ"]
    header = ",".join(["Time", *(f"{name},{name}:valid" for name in names)])
    values = np.insert(BOTH / np.repeat([1, G], 3), np.arange(1, 7), 1, axis=1)
    return lines("flags.csv", [header, *np.column_stack([TIMES, values])])


def no_time():
    return f"{lines('bare.csv', BOTH)} {COLUMNS}"


def time_apart():
    lines("apart/time.csv", ["time (sec)", *TIMES[:, None]])
    lines("apart/gyro.csv", ["gyro_x (deg/s),gyro_y (deg/s),gyro_z (deg/s)", *np.degrees(GYRO)])
    lines("apart/accel.csv", ["accel_x (m/s^2),accel_y (m/s^2),accel_z (m/s^2)", *ACCEL])
    return "apart"


def sensor_logger_without_metadata(sign=-1):
    stamps = 1_790_000_000 * 10**9 + np.arange(201) * 20_000_000
    files = {"Gyroscope": GYRO, "Gravity": sign * ACCEL, "Accelerometer": 1e-3 * NOISE[0]}
    for name, values in files.items():
        rows = zip(stamps, TIMES, *values.T[::-1], strict=True)
        lines(f"phone/{name}.csv", ["time,seconds_elapsed,z,y,x", *rows])
    return "phone"


def android_without_metadata():
    return sensor_logger_without_metadata(1)


def assert_right(command, words):
    stamps_ns, q = command.replay(*shlex.split(words))
    assert (len(q), np.ptp(stamps_ns)) == (201, pytest.approx(4e9))
    assert not read_csv(command.output)["run"].any()
    ups = quaternion.rotate(quaternion.conjugate(q), (0, 0, 1))
    assert np.degrees(np.arccos(np.minimum(ups @ UP, 1))).max() < 1
    turn = quaternion.to_rotation_vector(quaternion.multiply(q[-1], quaternion.conjugate(q[0])))
    assert np.degrees(turn[2]) == pytest.approx(90, abs=1.5)


@pytest.mark.parametrize(
    "write",
    [
        *(zipped, zipped_folder, headerless_pair, sentences, counts_below_their_settings),
        *(first_force_missing, echo, ros1_echo, valid_flags),
    ],
)
def test_it_is_read(command, write):
    assert_right(command, write())


@pytest.mark.parametrize(
    ("write", "advice"),
    [
        (no_time, "--rate-hz 50"),
        (time_apart, "--rate-hz 50"),
        (sensor_logger_without_metadata, "--flip-accel"),
        (android_without_metadata, "--no-flip-accel"),
    ],
)
def test_the_advice_works(command, write, advice):
    words = write()
    assert advice.split()[0] in command.refusal(*shlex.split(words))
    assert_right(command, f"{words} {advice}")


def test_following_each_message_in_turn_reads_a_pair_without_headers(command):
    words = headerless_pair().split()
    assert "--gyro-columns" in command.refusal(*words[:1])
    assert "--topic" in command.refusal(*words[:-2])
    assert_right(command, " ".join(words))


def test_no_column_serves_as_two_things(command):
    table = lines("imu.csv", [NAMED, *np.column_stack([TIMES, BOTH])])
    twice = "--gyro-columns", 2, 3, 4, "--accel-columns", 4, 5, 6
    assert "cannot be both" in command.refusal(table, *twice)
    assert "cannot be the time too" in command.refusal(table, "--time-column", "gyro_x")


def test_a_stated_unit_holds_though_the_force_is_near_one(command):
    shaking = np.column_stack([np.sin(15 * TIMES), np.cos(20 * TIMES), 0.6 * np.sin(9 * TIMES)])
    q = command.replay(phyphox("Linear Accelerometer", shaking))[1]
    assert "gravity removed" in command.said
    assert "accel_unit" not in command.said
    assert np.degrees(quaternion.angle_between(q[0], q[-1])) == pytest.approx(90, abs=1.5)


@pytest.mark.parametrize(("rate", "radius"), [(12, 0.0), (25, 0.05), (45, 0.02), (60, 0.1)])
@pytest.mark.parametrize("axis", [0, 2])
def test_a_fast_spin_with_no_unit_is_never_taken_for_degrees(command, rate, radius, axis):
    times = np.arange(3000) / 500
    rates = rate * np.clip(times - 1, 0, 1)
    turns = Rotation.from_rotvec(np.outer(np.cumsum(rates) / 500, np.eye(3)[axis]))
    accel = turns.inv().apply([0, 0, G]) - np.outer(radius * rates**2, [0, 1, 0])
    write_table(Path("spin.csv"), NAMED, times, *np.outer(rates, np.eye(3)[axis]).T, *accel.T)
    if command("replay", "spin.csv", "-o", command.output):
        assert "--gyro-unit" in command.said
        command.replay("spin.csv", "--gyro-unit", "rad/s")
    last = np.column_stack([read_csv(command.output)[f"q{axis}"] for axis in "xyzw"])[-2:]
    assert 500 * quaternion.angle_between(*last) == pytest.approx(rate, rel=0.02)


def test_a_gyro_that_is_mostly_bad_or_never_filled_in_is_an_error(command):
    rows = np.column_stack([TIMES, BOTH])
    rows[np.arange(201) % 4 > 0, 1] = np.nan
    assert "150 of the 201 gyro values" in command.refusal(lines("bad.csv", [NAMED, *rows]))
    zeros = np.column_stack([TIMES, 0 * BOTH])
    assert "all zeros" in command.refusal(lines("zeros.csv", [NAMED, *zeros]))


def test_a_line_for_each_sensor_is_explained(command):
    rows = ["Gyro:\tx= 0.001 |\ty= 0.002 |\tz= 0.003", "Accl:\tx= 3.35 |\ty= 1.60 |\tz= 9.07"]
    log = lines("serial.txt", [row for k in range(50) for row in (*rows, f"time : {20 * k}")])
    assert "several lines for each sample" in command.refusal(log)


@pytest.mark.parametrize(
    ("name", "write", "called"),
    [
        ("a.json", lambda path: path.write_text(json.dumps({"x": BOTH.tolist()})), "JSON"),
        ("a.mat", lambda path: savemat(path, {"x": BOTH}), "MAT-file"),
        ("a.npy", lambda path: np.save(path, BOTH), "NumPy"),
        ("a.npz", lambda path: np.savez(path, x=BOTH), "NumPy"),
        ("a.mcap", lambda path: path.write_text("version https://git-lfs.github.com/"), "Git LFS"),
        ("a.bbl", lambda path: path.write_text("H Product:Blackbox flight data"), "Betaflight"),
        ("a.csv", lambda path: path.write_text("<!DOCTYPE html><html>"), "web page"),
    ],
)
def test_what_cannot_be_read_is_called_by_its_name(command, name, write, called):
    write(Path(name))
    assert re.search(f"{name} cannot be read: it is .*{called}", command.refusal(name))


def test_a_pointer_in_a_bags_folder_is_called_so_too(command):
    lines("bag/bag_0.mcap", ["version https://git-lfs.github.com/spec/v1"])
    assert "Git LFS" in command.refusal("bag")
