"""What is known of the programs that write tables, and that their headers do not say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from runge_attitude.recordings.tables.text.apps import IOS_TITLE


@dataclass(frozen=True)
class Producer:
    """Patterns are searched for without regard to case, in names less their blanks and "_".

    Attributes:
        mark: found in one of the header's names, or in the title above them.
        units: for the columns of each pattern, unless they state one. {key} is the title's value.
        preferred: among several sensors, those that match.
        is_negated: its accelerometer reads -1 g upwards at rest.
        is_sure: its gyro's unit is the same in every version, and needs no check.
        note: for the summary.
        beside: found in one of the names too.
    """

    name: str
    mark: str
    units: dict[str, str] = field(default_factory=dict)
    preferred: str = ""
    is_negated: bool = False
    is_sure: bool = True
    note: str = ""
    beside: str = ""


_FRD = "Its axes are forward, right, down, and are kept. --world-frame ned makes it level at rest."
PRODUCERS = (
    # Apple's Core Motion gives g, with the sign of gravity. SensorLog names the columns so.
    Producer(
        "an iOS logger",
        r"accelerometerAccelerationX|motionUserAccelerationX",
        {r"^accelerometerAcceleration": "g", r"^(gyroRotation|motionRotationRate)": "rad/s"},
        preferred=r"gyro rotation|accelerometer acceleration",
        is_negated=True,
        note="Its accelerometer has the opposite sign, and is negated.",
    ),
    # Its Metadata.csv says so. See text/apps.py.
    Producer(
        IOS_TITLE, IOS_TITLE.replace(" ", ""), is_negated=True, note="Its accelerometer is negated."
    ),
    # The vector part of the turn in one period. See `Sensor.read`.
    Producer("Movella", r"^dqW$", {r"^dq[XYZ]": "2 rad", r"^dv\[": "m/s"}),
    # blackbox_decode leaves both raw. Counts in a g depend on the chip, and the data show them.
    Producer(
        "Betaflight's blackbox",
        r"gyro(ADC|Unfilt)\[0]",
        {r"^gyro(ADC|Unfilt)": "deg/s", r"^time$": "us"},
        is_sure=False,
    ),
    # docs.gyroflow.xyz, "GCSV Format".
    Producer(
        "Gyroflow",
        r"(GYROFLOW|CAMERA)IMULOG",
        {r"^t$": "{tscale} s", r"^g[xyz]$": "{gscale} rad/s", r"^a[xyz]$": "{ascale} g"},
    ),
    # The fields of PX4's SensorCombined, VehicleImu, SensorGyro and VehicleAttitude.
    Producer(
        "PX4's ulog2csv",
        r"^(gyrorad\[0]|deltaangledt|timestampsample|deltaqreset\[0]|quatresetcounter|rollspeed)$",
        {
            r"^timestamp(sample)?$|dt$": "us",
            r"^gyrorad": "rad/s",
            r"^deltaangle\[": "rad",
            r"^deltavelocity\[": "m/s",
        },
        note=_FRD,
        beside="^timestamp$",
    ),
    # ArduPilot's IMU message, as mavlogdump writes it.
    Producer(
        "ArduPilot's log", r"^Time[UM]S$", {r"^Gyr[XYZ]$": "rad/s"}, note=_FRD, beside="^GyrX$"
    ),
)

# `ros2 topic echo --csv` writes the fields of an Imu in order, with no header.
_COVARIANCE = [f"covariance {i}" for i in range(9)]
_IMU_FIELDS = [
    *("sec", "nanosec", "frame_id"),
    *(f"orientation.{axis}" for axis in "xyzw"),
    *_COVARIANCE,
    *(f"angular_velocity.{axis} [rad/s]" for axis in "xyz"),
    *_COVARIANCE,
    *(f"linear_acceleration.{axis}" for axis in "xyz"),
    *_COVARIANCE,
]
_ECHO = Producer("ros2 topic echo --csv", "")


def recognise(
    names: list[str], title: str, first_row: Sequence[str]
) -> tuple[Producer | None, list[str]]:
    """Return the table's producer, and its names with the units that this implies."""
    spare = first_row[len(_IMU_FIELDS) :]
    if not any(names) and len(first_row) >= len(_IMU_FIELDS) and not "".join(spare).strip():
        *stamp, frame_id = (cell.strip() for cell in first_row[:3])
        is_stamp = all(re.fullmatch(r"\d+([.,]0+)?", part) for part in stamp)
        if is_stamp and not re.fullmatch(r"[-+.,\de]+", frame_id):
            return _ECHO, (_IMU_FIELDS + names)[: len(names)]
    text = "\n".join(map(_squeezed, [*names, *title.splitlines()]))
    for producer in PRODUCERS:
        if all(re.search(mark, text, re.I | re.M) for mark in (producer.mark, producer.beside)):
            return producer, [_with_unit(name, producer, title) for name in names]
    return None, names


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_]", "", name)


def _with_unit(name: str, producer: Producer, title: str) -> str:
    for pattern, unit in producer.units.items():
        if re.search(pattern, _squeezed(name), re.I) and not re.search(r"[\[(]\D[^\[(]*$", name):
            if key := re.search(r"\{(\w+)}", unit):
                stated = re.search(rf"^\W*{key[1]}\W+?([-+]?[.,]?\d[-+\d.,e]*)", title, re.I | re.M)
                if not stated:
                    return name
                unit = unit.replace(key[0], stated[1].rstrip(",").replace(",", "."))
            return f"{name} [{unit}]"
    return name
