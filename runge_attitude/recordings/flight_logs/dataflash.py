"""ArduPilot's DataFlash log, binary or as text, through pymavlink."""

import os
import re
from array import array
from collections import defaultdict
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from runge_attitude.errors import RecordingError
from runge_attitude.maths import quaternion
from runge_attitude.recordings.extras import need, parsing
from runge_attitude.recordings.flight_logs import log
from runge_attitude.recordings.flight_logs.log import FlightLog, Series
from runge_attitude.recordings.source import starts_with

_BINARY = b"\xa3\x95\x80"
_MILLIGAUSS = 1e-7  # T
_GNSS_DELAY_S = 0.2  # between the 0.12 and the 0.22 that its u-blox driver assumes
_IMU = ("GyrX", "GyrY", "GyrZ", "AccX", "AccY", "AccZ")
# Before version 4.1, each further IMU has a message of its own in place of the field I.
_FIELDS = {
    **dict.fromkeys(("IMU", "IMU2", "IMU3"), _IMU),
    **dict.fromkeys(("MAG", "MAG2", "MAG3"), ("MagX", "MagY", "MagZ")),
    "GYR": _IMU[:3],
    "ACC": _IMU[3:],
    "GPS": ("Status", "Spd", "GCrs", "VZ"),
    "ARSP": ("Airspeed",),
    "CTUN": ("E2T",),  # the true airspeed over the equivalent one
    "ATT": ("Roll", "Pitch", "Yaw"),
}
_PLATFORMS = {"Copter": "multirotor", "Plane": "fixed_wing", "Rover": "ground"}

Rows = dict[tuple[str, int], "array[float]"]


def recognises(path: Path) -> bool:
    """Return whether this is a DataFlash log. Its first message describes the others."""
    if starts_with(path, _BINARY) or not path.is_file():
        return path.is_file()
    with path.open("rb") as file:  # A text log may have a title.
        return bool(re.search(rb"(?m)^FMT, ?128,", file.read(1024)))


def _read(path: Path, instance: int | None) -> FlightLog:
    rows, parameters, firmware, damage = _gather(path)
    kind = "IMU" if any(name == "IMU" for name, _ in rows) else "GYR"
    numbers, choices = sorted(number for name, number in rows if name == kind), list[str]()
    if not numbers:
        raise RecordingError(f"{path} has no IMU messages. Set that bit of LOG_BITMASK")
    imu = _series(rows, kind, number := log.choose_instance(numbers, instance, path, choices))
    # The sensors are logged in the board's axes, and the trim turns those to the vehicle's.
    trim = quaternion.from_roll_pitch_yaw(
        [parameters.get(f"AHRS_TRIM_{axis}", 0) for axis in "XYZ"]
    )
    found = FlightLog(
        imu._replace(values=imu.values[:, :3]).turned(trim), choices=choices, damage=damage
    )
    if kind == "IMU" or ("ACC", number) in rows:
        accel = imu if kind == "IMU" else _series(rows, "ACC", number)
        found.accel = accel._replace(values=accel.values[:, -3:]).turned(trim)
    used = [k for k, end in enumerate(("", "2", "3")) if parameters.get(f"COMPASS_USE{end}", 1)]
    compass = next((k for k in used if ("MAG", k) in rows), None)
    if compass is not None and (mag := _series(rows, "MAG", compass)).values.any():
        found.mag = mag._replace(values=mag.values * _MILLIGAUSS).turned(trim)
        found.settings |= log.checked_declination(parameters.get("COMPASS_DEC"))
    if ("GPS", 0) in rows and (fixed := (gps := _series(rows, "GPS")).values[:, 0] >= 3).any():
        _, speed, course, down = gps.values[fixed].T
        level = speed * np.exp(1j * np.radians(course))
        values = np.pad(np.column_stack([level.real, level.imag, down]), ((0, 0), (0, 3)))
        found.gnss = Series(gps.name, gps.stamps_us[fixed], values)
        found.settings["gnss_delay_s"] = _GNSS_DELAY_S
    found.airspeed = _airspeed(rows)
    if ("ATT", 0) in rows:
        angles = _series(rows, "ATT")
        found.attitude = angles._replace(
            values=quaternion.from_roll_pitch_yaw(np.radians(angles.values))
        )
    # A quadplane also hovers, and a helicopter's drag is another.
    is_mixed = parameters.get("Q_ENABLE") or parameters.get("FRAME_CLASS") in (6, 11, 13)
    is_boat = firmware == "Rover" and parameters.get("FRAME_CLASS") == 2
    if firmware and not is_mixed and not is_boat:
        found.settings["platform"] = _PLATFORMS[firmware]
    return found


def _airspeed(rows: Rows) -> Series | None:
    number = min((number for name, number in rows if name == "ARSP"), default=None)
    if number is None:
        return None
    found = _series(rows, "ARSP", number)
    if ("CTUN", 0) not in rows:
        return found
    ratio = _series(rows, "CTUN")
    factors = np.interp(found.stamps_us, ratio.stamps_us, ratio.values[:, 0])
    return found._replace(values=found.values * factors[:, None])


def _gather(path: Path) -> tuple[Rows, dict[str, float], str, list[str]]:
    # The compiled indexer ends the whole process on some broken files.
    os.environ["PYMAVLINK_FAST_INDEX"] = "0"
    module = need("pymavlink.DFReader", "An ArduPilot log")
    is_binary = starts_with(path, _BINARY)
    rows: Rows = defaultdict(lambda: array("d"))
    parameters, firmware, size = {}, "", path.stat().st_size
    kinds = {*_FIELDS, "PARM", "MSG"}
    with parsing(path, "an ArduPilot log") as chatter:
        if is_binary:
            _check_formats(path)
        reader = module.DFReader_binary if is_binary else module.DFReader_text
        # Its search for the time of day reads the log once more, and our stamps do not need it.
        opened = type("Reader", (reader,), {"init_clock": lambda self: None})(str(path))
        with closing(opened):
            for _ in range(size):
                if (message := opened.recv_match(type=kinds)) is None:
                    break
                if (kind := message.get_type()) == "PARM":
                    parameters[message.Name] = message.Value
                elif kind != "MSG":
                    _add(rows, kind, message)
                elif match := re.match(r"(?:Ardu|APM:)(Copter|Plane|Rover)", str(message.Message)):
                    firmware = match[1]
            is_whole = not is_binary or _ends_whole(opened)
    damaged = chatter.lines or not is_whole
    return (
        rows,
        parameters,
        firmware,
        [f"{path.name} is cut off or damaged. What is whole is read."] * bool(damaged),
    )


def _check_formats(path: Path) -> None:
    """pymavlink steps by each declared length, and would stand still for ever on one of zero."""
    with path.open("rb") as file:
        tail = b""
        while block := file.read(1 << 24):
            if re.search(rb"\xa3\x95\x80.[\0-\2][\w\0]{4}", tail + block, re.S):
                raise RecordingError(f"{path} is damaged: it declares a message with no length")
            tail = block[-8:]


def _ends_whole(opened: Any) -> bool:
    ends = (
        at[-1] + opened.formats[kind].len
        for kind, at in enumerate(opened.offsets)
        if at and kind in opened.formats
    )
    return bool(max(ends, default=0) == opened.data_len)


def _add(rows: Rows, kind: str, message: Any) -> None:
    present = message.fmt.colhash
    # An old GPS message has the week's time in TimeMS, and the board's in T.
    clock = next(
        (
            name
            for name in ("SampleUS", "TimeUS", "T", "TimeMS")
            if name in present and (name != "T" or kind == "GPS")
        ),
        "",
    )
    # A pitot tube that the autopilot does not use, or takes for unhealthy, is left out.
    distrusted = kind == "ARSP" and not all(getattr(message, f) for f in "UH" if f in present)
    if clock and all(name in present for name in _FIELDS[kind]) and not distrusted:
        stem = kind.rstrip("23")
        number = int(kind[len(stem) :] or 1) - 1 + (int(message.I) if "I" in present else 0)
        stamp_us = getattr(message, clock) * (1 if clock.endswith("US") else 1000)
        rows[stem, number].extend([stamp_us, *(getattr(message, name) for name in _FIELDS[kind])])


def _series(rows: Rows, name: str, number: int = 0) -> Series:
    table = np.frombuffer(rows[name, number]).reshape(-1, 1 + len(_FIELDS[name]))
    return Series(
        f"{name} instance {number}" if name == "IMU" or number else name, table[:, 0], table[:, 1:]
    )


open_source, read_series, read_stamps = log.readers(_read)
