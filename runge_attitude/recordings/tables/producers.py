"""What is known of the programs that write tables, and that their headers do not say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from runge_attitude.recordings.tables.text.apps import IOS_TITLE


@dataclass(frozen=True)
class Producer:
    """Patterns are searched for without regard to case.

    Attributes:
        mark: found in the header's names, joined by commas, or in the title above them.
        units: for the columns of each pattern, unless they state one. {key} is the title's value.
        preferred: among several sensors, those that match.
        is_negated: its accelerometer reads -1 g upwards at rest.
        is_sure: its gyro's unit is the same in every version, and needs no check.
        note: for the summary.
    """

    name: str
    mark: str
    units: dict[str, str] = field(default_factory=dict)
    preferred: str = ""
    is_negated: bool = False
    is_sure: bool = True
    note: str = ""


_FRD = "Its axes are forward, right, down, and are kept. --world-frame ned makes it level at rest."
PRODUCERS = (
    # Apple's Core Motion gives g, with the sign of gravity. SensorLog names the columns so.
    Producer(
        "an iOS logger",
        r"accelerometerAcceleration.?X|motionUserAcceleration.?X",
        {r"^accelerometerAcceleration": "g", r"^(gyroRotation|motionRotationRate)": "rad/s"},
        preferred=r"gyro rotation|accelerometer acceleration",
        is_negated=True,
        note="Its accelerometer has the opposite sign, and is negated.",
    ),
    # Its Metadata.csv says so. See text/apps.py.
    Producer(IOS_TITLE, IOS_TITLE, is_negated=True, note="Its accelerometer is negated."),
    # The vector part of the turn in one period. See `Sensor.read`.
    Producer("Movella", r"dq_W,dq_X,dq_Y,dq_Z", {r"^dq_[XYZ]": "2 rad", r"^dv\[": "m/s"}),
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
        r"(GYROFLOW|CAMERA) IMU LOG",
        {r"^t$": "{tscale} s", r"^g[xyz]$": "{gscale} rad/s", r"^a[xyz]$": "{ascale} g"},
    ),
    # The fields of PX4's SensorCombined, VehicleImu, SensorGyro and VehicleAttitude.
    Producer(
        "PX4's ulog2csv",
        r"^timestamp,.*(gyro_rad\[0]|delta_angle_dt|timestamp_sample|q\[0],q\[1].*reset|rollspeed)",
        {
            r"^timestamp(_sample)?$|_dt$": "us",
            r"^gyro_rad": "rad/s",
            r"^delta_angle\[": "rad",
            r"^delta_velocity\[": "m/s",
        },
        note=_FRD,
    ),
    # ArduPilot's IMU message, as mavlogdump writes it.
    Producer("ArduPilot's log", r"Time[UM]S,.*GyrX,GyrY,GyrZ", {r"^Gyr[XYZ]$": "rad/s"}, note=_FRD),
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
    if not any(names) and len(first_row) == len(_IMU_FIELDS):
        seconds, nanoseconds, frame_id = (cell.strip() for cell in first_row[:3])
        if (seconds + nanoseconds).isdecimal() and not re.fullmatch(r"[-+.\de]+", frame_id):
            return _ECHO, _IMU_FIELDS
    for producer in PRODUCERS:
        if any(re.search(producer.mark, text, re.I) for text in (",".join(names), title)):
            return producer, [_with_unit(name, producer, title) for name in names]
    return None, names


def _with_unit(name: str, producer: Producer, title: str) -> str:
    for pattern, unit in producer.units.items():
        if re.search(pattern, name, re.I) and not re.search(r"[\[(]\D[^\[(]*$", name):
            if key := re.search(r"\{(\w+)}", unit):
                stated = re.search(rf"^\W*{key[1]}\W+?([-+]?[.,]?\d[-+\d.,e]*)", title, re.I | re.M)
                if not stated:
                    return name
                unit = unit.replace(key[0], stated[1].rstrip(",").replace(",", "."))
            return f"{name} [{unit}]"
    return name
