"""A simulated flight with a compass and a receiver, in the logs of old and new firmware."""

import struct
import sys

import numpy as np
import pytest
from scenes import Mounted, driven, wandering
from scipy.spatial.transform import Rotation

from runge_attitude.maths import quaternion
from runge_attitude.recordings.reading import open_source
from runge_attitude.recordings.source import Selection

FRD = np.array([1, -1, -1])
MOTION = Mounted(wandering(3, 100, 6), yaw=2.0)


def series():
    run = driven(MOTION, 40)
    stamps_us = run.stamps_ns // 1000 + 5 * 10**6
    north_east_down = MOTION.velocity(run.stamps_ns / 1e9)[:, [1, 0, 2]] * (1, 1, -1)
    return run, stamps_us.tolist(), run.gyro * FRD, run.accel * FRD, run.mag * FRD, north_east_down


def ulog(path, is_old, more=None, parameters=None):
    def message(kind, body):
        return struct.pack("<HB", len(body), ord(kind)) + body

    run, stamps_us, gyro, accel, mag, velocity = series()
    field = "float[3] magnetometer_ga;"
    rate = "gyro_rad_s" if is_old else "gyro_rad"
    imu = f"float[3] {rate};float[3] accelerometer_m_s2;" + field * is_old
    topics = {
        "sensor_combined": (imu, np.hstack([gyro, accel, *[mag * 1e4] * is_old]), 1),
        "vehicle_gps_position": ("float vel_n_m_s;float vel_e_m_s;float vel_d_m_s;", velocity, 20),
    } | ({} if is_old else {"vehicle_magnetometer": (field, mag * 1e4, 5)})
    topics |= more or {}
    parts = [b"ULog\x01\x12\x35\x01" + bytes(8)]
    parts += [message("F", f"{n}:uint64_t timestamp;{t[0]}".encode()) for n, t in topics.items()]
    parts.append(message("P", b"\x10int32_t MAV_TYPE" + struct.pack("<i", 10)))
    for name, value in (parameters or {}).items():
        key, code = (
            (f"float {name}", "<f") if isinstance(value, float) else (f"int32_t {name}", "<i")
        )
        parts.append(message("P", bytes([len(key)]) + key.encode() + struct.pack(code, value)))
    parts += [
        message("A", struct.pack("<BH", 0, i) + name.encode()) for i, name in enumerate(topics)
    ]
    for k, stamp in enumerate(stamps_us):
        for i, (_, values, every) in enumerate(topics.values()):
            body = struct.pack("<HQ", i, stamp) + values[k].astype("<f4").tobytes()
            parts += [message("D", body)] * (k % every == 0)
    path.write_bytes(b"".join(parts))
    return run


def dataflash(path, is_old, more=None):
    run, stamps_us, gyro, accel, mag, velocity = series()
    speed, course = (
        np.hypot(*velocity.T[:2]),
        np.degrees(np.arctan2(velocity[:, 1], velocity[:, 0])),
    )
    fix = np.column_stack([0 * speed + 3, speed, course, velocity[:, 2]])
    clock, code, unit_us = ("TimeMS", "I", 1000) if is_old else ("TimeUS", "Q", 1)
    kinds = {
        "IMU": (f"{clock},GyrX,GyrY,GyrZ,AccX,AccY,AccZ", np.hstack([gyro, accel]), 1, 0),
        "MAG": (f"{clock},MagX,MagY,MagZ", mag * 1e7, 10, 0),
        "GPS": (f"{'T' if is_old else clock},Status,Spd,GCrs,VZ", fix, 20, 200_000),
    }
    kinds |= more or {}
    describe = struct.Struct("<3sBB4s16s64s").pack
    parts = [
        describe(b"\xa3\x95\x80", 128, 89, b"FMT", b"BBnNZ", b"Type,Length,Name,Format,Columns")
    ]
    layouts = [code + "f" * values.shape[1] for _, values, *_ in kinds.values()]
    for i, (name, (columns, *_)) in enumerate(kinds.items()):
        size = 3 + struct.calcsize("<" + layouts[i])
        parts.append(
            describe(
                b"\xa3\x95\x80", i + 1, size, name.encode(), layouts[i].encode(), columns.encode()
            )
        )
    for k, stamp in enumerate(stamps_us):
        for i, (_, values, every, delay_us) in enumerate(kinds.values()):
            body = struct.pack("<" + layouts[i], (stamp + delay_us) // unit_us, *values[k])
            parts += [bytes([0xA3, 0x95, i + 1]) + body] * (k % every == 0)
    path.write_bytes(b"".join(parts))
    return run


@pytest.mark.parametrize("is_old", [False, True])
@pytest.mark.parametrize("write", [ulog, dataflash])
def test_the_compass_and_the_receiver_are_taken_too(command, tmp_path, write, is_old):
    run = write(tmp_path / "flight", is_old)
    for flags, source in (([], "gnss and magnetometer"), (["--aiding=gravity"], "gnss\n")):
        q = command.replay(tmp_path / "flight", *flags)[1]
        assert np.degrees(quaternion.angle_between(q, run.truth))[3000:].max() < 2
        assert f"from the {source}" in command.said
        assert "warning" not in command.said
    assert ("--platform ground" in command.said) == (write is ulog)


STEADY = np.ones((4001, 1))
FAILS = np.arange(4001)[:, None] < 2000  # From then on the autopilot distrusts the pitot tube.
PITOTS = {
    ulog: {
        "airspeed_validated": (
            "float true_airspeed_m_s;float airspeed_source;",
            np.c_[22 * STEADY, FAILS],
            10,
        )
    },
    dataflash: {
        "ARSP": ("TimeUS,Airspeed,U,H", np.c_[20 * STEADY, STEADY, FAILS], 10, 0),
        "CTUN": ("TimeUS,E2T", 1.1 * STEADY, 50, 0),
    },
}


@pytest.mark.parametrize("write", PITOTS)
def test_the_true_airspeed_is_taken_while_it_is_measured(tmp_path, write):
    pytest.importorskip("pyulog" if write is ulog else "pymavlink")
    write(path := tmp_path / "flight", False, PITOTS[write])
    with open_source([path], Selection(), {}) as source:
        (batch,) = source.aids["airspeed"]
    assert batch.values[:, 0] == pytest.approx([22] * 200)
    with open_source([path], Selection(airspeed_topic="none"), {}) as source:
        assert "airspeed" not in source.aids


def test_a_missing_extra_is_named_with_its_command(command, tmp_path, monkeypatch):
    dataflash(tmp_path / "flight.bin", False)
    monkeypatch.setitem(sys.modules, "pymavlink.DFReader", None)
    assert "pip install pymavlink" in command.refusal(tmp_path / "flight.bin")


def test_damaged_definitions_that_are_cut_off_end_in_a_refusal(command, tmp_path):
    pytest.importorskip("pyulog")
    whole = struct.pack("<HB", 30, ord("F")) + b"a:uint64_t timestamp;float xy;"
    damaged = struct.pack("<HB", len(whole) + 5, 0) + bytes(4)
    (path := tmp_path / "a.ulg").write_bytes(b"ULog\x01\x12\x35\x01" + bytes(8) + whole + damaged)
    assert "damaged and cut off" in command.refusal(path)


@pytest.mark.parametrize(("span_s", "words"), [(0.01, ""), (0.002, "cover 20%")])
def test_an_old_log_has_its_spans_in_seconds(command, tmp_path, span_s, words):
    _, _, gyro, accel, *_ = series()
    fields = "float[3] gyro_rad;float[3] accelerometer_m_s2;float gyro_integral_dt;"
    values = np.column_stack([gyro, accel, np.full(len(gyro), span_s)])
    ulog(tmp_path / "a.ulg", False, {"sensor_combined": (fields, values, 1)})
    command.replay(tmp_path / "a.ulg")
    assert ("cover" in command.said) == bool(words)
    assert words in command.said


@pytest.mark.parametrize("rotation", [{"SENS_BOARD_ROT": 2}, {"CAL_GYRO0_ROT": 2}])
def test_the_level_trim_turns_any_sensor_after_its_own_rotation(command, tmp_path, rotation):
    _, _, gyro, accel, *_ = series()
    to_sensor = Rotation.from_euler("zx", [90, 5], degrees=True).inv()
    single = {
        f"sensor_{name}": ("float x;float y;float z;", to_sensor.apply(values), 1)
        for name, values in (("gyro", gyro), ("accel", accel))
    }
    ulog(tmp_path / "a.ulg", False, single, {"SENS_BOARD_X_OFF": 5.0, **rotation})
    combined, own = (command.replay("a.ulg", *flags)[1] for flags in ((), ("--instance", 0)))
    assert quaternion.angle_between(combined[-1], own[-1]) < 2e-3
