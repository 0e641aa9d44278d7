"""PX4's ULog, through pyulog."""

import inspect
import io
import math
import struct
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.errors import RecordingError
from runge_attitude.maths import quaternion
from runge_attitude.recordings.extras import need, parsing
from runge_attitude.recordings.flight_logs import boards, log
from runge_attitude.recordings.flight_logs.log import FlightLog, Series
from runge_attitude.recordings.source import starts_with

_GAUSS = 1e-4  # T
_LEAST_RATE_HZ = 10  # the default profile logs single sensors at 1 or 2 Hz
_GNSS_TOPICS = ("vehicle_gps_position", "sensor_gps")
_GNSS_FIELDS = {f"receiver.vel_{way}": f"vel_{way[0]}_m_s" for way in ("north", "east", "down")}
_GNSS_FIELDS["receiver.speed_accuracy"] = "s_variance_m_s"
_TOPICS = [
    *("sensor_combined", "vehicle_imu", "sensor_gyro", "sensor_accel"),
    *("vehicle_magnetometer", "vehicle_attitude", "vehicle_gnss", *_GNSS_TOPICS),
    *("airspeed_validated", "airspeed"),
]
# By MAV_TYPE. Others, such as VTOLs, move in more than one way.
_PLATFORMS = {1: "fixed_wing", 10: "ground"} | dict.fromkeys((2, 13, 14, 15), "multirotor")
_LOG_ALL = "Add the estimator replay to SDLOG_PROFILE, which logs sensor_combined at its full rate"
_MOST_RETURNS = 1000  # from the end to one place
_MAX_FIELDS = 65_535  # a message has no more bytes

Topics = dict[tuple[str, int], dict[str, np.ndarray]]


def recognises(path: Path) -> bool:
    """Return whether this is a ULog."""
    return starts_with(path, b"ULog\x01\x12\x35") or path.suffix.lower() == ".ulg"


class _Bounded(io.BufferedReader):
    """At a damaged message that runs past the end, pyulog steps too far back, again and again."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self._size, self._returns = path.stat().st_size, Counter[int]()

    def seek(self, offset: int, whence: int = 0) -> int:
        if whence == io.SEEK_CUR and self.tell() >= self._size:
            self._returns[offset] += 1
            if self._returns[offset] > _MOST_RETURNS:
                raise EOFError("its definitions are damaged and cut off")
        return super().seek(offset, whence)


def _read(path: Path, instance: int | None) -> FlightLog:
    pyulog = need("pyulog", "A ULog")
    with parsing(path, "a ULog"), _Bounded(path) as file:
        # pyulog 1.0.1, the last for Humble's NumPy, cannot stop after the header.
        if "parse_header_only" in inspect.signature(pyulog.ULog).parameters:
            with _Bounded(path) as head:
                _check_formats(pyulog.ULog(head, parse_header_only=True).message_formats, path)
        parsed = pyulog.ULog(file, _TOPICS)
        topics = {(each.name, each.multi_id): each.data for each in parsed.data_list}
        found = _imu(topics, instance, path, parsed.initial_parameters)
        found.mag, found.gnss = _magnetometer(topics), _gnss(topics)
        found.airspeed = _airspeed(topics)
        found.attitude = _series(topics, "vehicle_attitude", 0, ["q[1]", "q[2]", "q[3]", "q[0]"])
        found.settings = _settings(parsed.initial_parameters)
    if parsed.file_corruption:
        found.damage.append(f"{path.name} is damaged. What is whole is read.")
    elif not parsed.has_data_appended and _is_cut_off(path):
        found.damage.append(f"{path.name} is cut off. What is whole is read.")
    if lost_ms := sum(dropout.duration for dropout in parsed.dropouts):
        found.choices.append(f"The logger lost {lost_ms:,} ms in {len(parsed.dropouts)} dropouts.")
    return found


def _check_formats(formats: dict[str, Any], path: Path) -> None:
    """pyulog lists each element of nested arrays, which a few bytes can make billions."""
    sizes = dict.fromkeys(formats, 1)
    for _ in range(8):
        for name, described in formats.items():
            sizes[name] = sum(max(n, 1) * sizes.get(kind, 1) for kind, n, _ in described.fields)
            if sizes[name] > _MAX_FIELDS:
                raise RecordingError(f"{path} declares a message with more fields than the limit")


def _is_cut_off(path: Path) -> bool:
    """pyulog stops in silence at a message that is not whole."""
    at, size = 16, path.stat().st_size
    with path.open("rb") as file:
        while at + 3 <= size:
            file.seek(at)
            block, start = file.read(1 << 20), at
            while at - start + 3 <= len(block):
                at += 3 + struct.unpack_from("<H", block, at - start)[0]
    return at != size


def _series(topics: Topics, name: str, instance: int, fields: Sequence[str]) -> Series | None:
    data = topics.get((name, instance), {})
    if not all(field in data for field in fields):
        return None
    sampled = data.get("timestamp_sample", np.zeros(1))
    stamps_us = sampled if sampled.all() else data["timestamp"]
    values = np.column_stack([data[field] for field in fields]).astype(float)
    return Series(name + f" {instance}" * bool(instance), stamps_us, values)


def _xyz(name: str) -> list[str]:
    return [f"{name}[{i}]" for i in range(3)]


def _imu(topics: Topics, instance: int | None, path: Path, parameters: dict[str, Any]) -> FlightLog:
    combined = topics.get(("sensor_combined", 0), {})
    rate = next((name for name in ("gyro_rad", "gyro_rad_s") if f"{name}[0]" in combined), "")
    numbers = sorted({i for name, i in topics if name in ("vehicle_imu", "sensor_gyro")})
    if rate and (instance is None or (instance == 0 and not numbers)):
        gyro, accel = (
            _series(topics, "sensor_combined", 0, _xyz(n)) for n in (rate, "accelerometer_m_s2")
        )
        choice = "Took sensor_combined, the IMU that the autopilot chose. See --instance."
        if gyro:
            return FlightLog(
                gyro,
                accel,
                choices=[choice] * (len(numbers) > 1),
                damage=log.sparseness(gyro, combined.get("gyro_integral_dt"), _LOG_ALL),
            )
    if not numbers and instance is None:
        raise RecordingError(f"{path} has no sensor_combined, vehicle_imu or sensor_gyro")
    choices: list[str] = []
    number = log.choose_instance(numbers, instance, path, choices)
    options = [
        (_increments(topics, number, "delta_angle"), _increments(topics, number, "delta_velocity")),
        (
            _series(topics, "sensor_gyro", number, "xyz"),
            _series(topics, "sensor_accel", number, "xyz"),
        ),
    ]
    gyro, accel = max(options, key=lambda pair: len(pair[0].values) if pair[0] else 0)
    if not gyro or np.median(np.diff(gyro.stamps_us.astype(float))) > 1e6 / _LEAST_RATE_HZ:
        remedy = "Leave out --instance" if rate else "Log sensor_combined"
        raise RecordingError(f"{path}: IMU instance {number} is logged too sparsely. {remedy}")
    if gyro.name.startswith("vehicle_imu"):
        damage = log.sparseness(gyro, topics["vehicle_imu", number]["delta_angle_dt"], _LOG_ALL)
        return FlightLog(gyro, accel, choices=choices, damage=damage)
    device = int(topics["sensor_gyro", number].get("device_id", np.zeros(1))[0])
    board = _board(parameters, number, device, path)
    return FlightLog(gyro.turned(board), accel and accel.turned(board), choices=choices)


def _board(parameters: dict[str, Any], number: int, device: int, path: Path) -> Floats:
    """Single sensors are logged in the board's axes. One outside it has a rotation of its own."""
    # PX4 keeps each calibration under the sensor's id, and applies the level trim to all.
    slots = [k for k in range(4) if device and parameters.get(f"CAL_GYRO{k}_ID") == device]
    own = parameters.get(f"CAL_GYRO{slots[0] if slots else number}_ROT", -1)
    choice = own if own >= 0 else parameters.get("SENS_BOARD_ROT", 0)
    if choice not in range(len(boards.ORIENTATIONS)):
        raise RecordingError(
            f"{path}: the sensor's rotation {choice} is unknown. Leave out --instance"
        )
    level = [parameters.get(f"SENS_BOARD_{axis}_OFF", 0) for axis in "XYZ"]
    return quaternion.multiply(
        *quaternion.from_roll_pitch_yaw(np.radians([level, boards.ORIENTATIONS[int(choice)]]))
    )


def _increments(topics: Topics, number: int, name: str) -> Series | None:
    found = _series(topics, "vehicle_imu", number, [*_xyz(name), f"{name}_dt"])
    return found and found._replace(values=found.values[:, :3] / (1e-6 * found.values[:, 3:]))


def _magnetometer(topics: Topics) -> Series | None:
    """Before version 1.8 it is a part of sensor_combined."""
    names = ("vehicle_magnetometer", "sensor_combined")
    found = next(
        filter(None, (_series(topics, n, 0, _xyz("magnetometer_ga")) for n in names)), None
    )
    return found._replace(values=found.values * _GAUSS) if found and found.values.any() else None


def _gnss(topics: Topics) -> Series | None:
    # The newest firmware nests the receiver's report, under other names.
    nested = topics.get(("vehicle_gnss", 0), {})
    if renamed := {
        _GNSS_FIELDS.get(key, key.removeprefix("receiver.")): v
        for key, v in reversed(nested.items())
    }:
        topics = topics | {("vehicle_gnss", 0): renamed}
    for name in ("vehicle_gnss", *_GNSS_TOPICS):
        if found := _series(topics, name, 0, [f"vel_{axis}_m_s" for axis in "ned"]):
            data, count = topics[name, 0], len(found.values)
            fixed = (data.get("fix_type", 3) >= 3) & (data.get("vel_ned_valid", np.ones(count)) > 0)
            # In spite of its name, s_variance_m_s is a standard deviation.
            variances = np.tile(data.get("s_variance_m_s", np.zeros(count))[:, None] ** 2, 3)
            values = np.hstack([found.values, variances])[fixed]
            return Series(name, found.stamps_us[fixed], values) if fixed.any() else None
    return None


def _airspeed(topics: Topics) -> Series | None:
    """Without a sound sensor, PX4 fills in an estimate of its own, which is left out."""
    for name in ("airspeed_validated", "airspeed"):
        if found := _series(topics, name, 0, ["true_airspeed_m_s"]):
            data = topics[name, 0]
            sensor = data.get("airspeed_source", data.get("selected_airspeed_index", 1))
            measured = np.isin(sensor, (1, 2, 3)) & np.isfinite(found.values[:, 0])
            kept = Series(name, found.stamps_us[measured], found.values[measured])
            return kept if measured.any() else None
    return None


def _settings(parameters: dict[str, Any]) -> dict[str, Any]:
    settings: dict[str, Any] = {
        **log.checked_declination(math.radians(parameters.get("EKF2_MAG_DECL", 0)))
    }
    if parameters.get("MAV_TYPE") in _PLATFORMS:
        settings["platform"] = _PLATFORMS[parameters["MAV_TYPE"]]
    if 0 < (delay_ms := parameters.get("EKF2_GPS_DELAY", 0)) < 1000:
        settings["gnss_delay_s"] = delay_ms / 1000
    return settings


open_source, read_series, read_stamps = log.readers(_read)
