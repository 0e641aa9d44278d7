"""The aiding sources. The library, the node and the replay take all they know of one from here."""

import sys
from collections.abc import Mapping
from typing import NamedTuple

from runge_attitude.fusion.aids.airspeed import Airspeed
from runge_attitude.fusion.aids.gnss import GnssVelocity
from runge_attitude.fusion.aids.heading import OutsideHeading
from runge_attitude.fusion.aids.messages import (
    AIRSPEEDS,
    BODY_TWISTS,
    NAV_SAT_FIX,
    ORIENTATIONS,
    TWISTS,
    Message,
)
from runge_attitude.fusion.aids.odometry import Odometry
from runge_attitude.fusion.aids.sensor import Sensor


class Aid(NamedTuple):
    """One aiding source."""

    name: str  # the keyword of `estimate`, the end of `push_<name>` and the key in `Estimator.aids`
    measurement: type[Sensor]
    title: str  # in summaries and messages
    argument: str  # what `push_<name>` calls the values
    units: tuple[str, ...]  # of each axis. The values of a single axis are pushed flat
    limits: tuple[float, ...]  # the largest sane magnitude on each axis
    doc: str  # of `push_<name>`
    topic: str  # the node's parameter, the launch argument and, with dashes, the replay's flag
    help: str  # what that topic carries
    messages: tuple[Message, ...]
    delay: str = ""  # the setting that says how many seconds late a reading is stamped
    offset: str = ""  # the setting that is added to each value
    at_antenna: bool = False  # whether its messages' frame is that of the GNSS antenna
    nan_is_fault: bool = True  # whether a reading that is NaN on every axis counts as bad
    hint: tuple[str, str] | None = None  # a pattern of likely topics, and "If this topic ..."
    yields_to: str = ""  # an earlier aid with the same information, which is then not counted twice
    stem: str = ""  # of the three faults' names, if that is not `name`
    advice: Mapping[str, str] = {}  # messages that replace those of the three, and further faults

    @property
    def types(self) -> list[str]:
        """The names of its messages' types."""
        return [message.type for message in self.messages]

    @property
    def innovation_unit(self) -> str:
        """Positions are fused as their differences."""
        return "m/s" if self.units[0] == "°" else self.units[0]

    @property
    def fault_names(self) -> tuple[str, str, str]:
        """The faults of a bad reading, of an absent source and of a failed innovation test."""
        stem = self.stem or self.name
        return f"bad_{stem}", f"no_{stem}", f"{stem}_rejected"

    @property
    def faults(self) -> dict[str, str]:
        """The message of each of its faults."""
        bad, absent, rejected = self.fault_names
        return {
            bad: f"{self.title} values are NaN or absurd, and are skipped",
            absent: f"{self.title} is absent, stale or on another clock; using the IMU alone",
            rejected: f"{self.title} disagrees with the IMU; check its sign and its unit",
            **self.advice,
        }


MAX_SPEED = 600.0  # m/s: receivers stop reporting beyond this
MAX_RATE = 50.0  # rad/s
_GNSS_NAMES = r"gps|gnss|fix|navsat|ublox|rtk|(^|/)vel$"
_AIR_NAMES = r"air_?speed|pitot|vfr_hud"

AIDS = (
    Aid(
        name="odometry",
        measurement=Odometry,
        title="odometry",
        argument="twist",
        units=("m/s",) * 3 + ("rad/s",) * 3,
        limits=(MAX_SPEED,) * 3 + (MAX_RATE,) * 3,
        doc="Take (k, 6) twists of the base in its own axes: m/s, then rad/s. NaN is not measured."
        "\n\n`variances` are for each value, or for each axis. Readings may come up to 2 s late.",
        topic="odom_topic",
        help="The base's twist, from wheels, a Doppler log or visual odometry",
        messages=BODY_TWISTS,
        hint=(f"^(?!.*({_GNSS_NAMES}|{_AIR_NAMES}))", "comes from the wheels"),
        advice={
            "odometry_rejected": "the wheels disagree with the IMU: spinning, or the robot is "
            "carried",
            "yaw_rate_conflict": "the wheels' yaw rate contradicts the gyro's; check the sign and "
            "the unit of each",
        },
    ),
    Aid(
        name="gnss_velocity",
        measurement=GnssVelocity,
        title="GNSS velocity",
        argument="velocity",
        units=("m/s",) * 3,
        limits=(MAX_SPEED,) * 3,
        doc="Take (k, 3) velocities in m/s east, north and up, as `push_odometry` takes twists.",
        topic="gnss_velocity_topic",
        help="A receiver's velocity, east north up",
        messages=TWISTS,
        delay="gnss_delay_s",
        at_antenna=True,
        hint=(_GNSS_NAMES, "is a receiver's own"),
        stem="gnss",
        advice={
            "bad_gnss": "GNSS velocities are NaN or absurd, and are skipped",
            "gnss_rejected": "GNSS velocity disagrees with the IMU; check gnss_delay_s and "
            "its axes",
            "gnss_axes": "the GNSS course turns against the gyro; its axes must be east, north, up",
        },
    ),
    Aid(
        name="heading",
        measurement=OutsideHeading,
        title="outside heading",
        argument="yaw",
        units=("rad",),
        limits=(sys.float_info.max,),  # Any finite yaw will do, since it need not be wrapped.
        doc="Take (k,) yaws of the base from outside, in rad from east towards north."
        "\n\nNaN is not measured. `variances` are in rad². Readings may come up to 2 s late.",
        topic="heading_topic",
        help="The base's yaw from outside, in ENU",
        messages=ORIENTATIONS,
        delay="heading_delay_s",
        offset="heading_offset",
        nan_is_fault=False,
        advice={
            "bad_heading": "outside headings are not finite or no unit quaternions, and are "
            "skipped",
            "no_heading": "the outside heading is absent, stale or on another clock; it is "
            "not used",
            "heading_rejected": "the outside heading disagrees with the other sensors; check its "
            "sign and heading_offset",
        },
    ),
    Aid(
        name="gnss_fix",
        measurement=GnssVelocity,
        title="GNSS fix",
        argument="lat_lon_height",
        units=("°", "°", "m"),
        limits=(90.0, 360.0, sys.float_info.max),
        doc="Take (k, 3) positions: degrees north, degrees east, and m, which may be NaN."
        "\n\n`variances` are in m². A latitude of NaN is no fix. Fixes may come up to 2 s late.",
        topic="gnss_fix_topic",
        help="A receiver's position",
        messages=(NAV_SAT_FIX,),
        at_antenna=True,
        hint=("", "is a receiver's own"),
        delay="gnss_delay_s",
        yields_to="gnss_velocity",
        nan_is_fault=False,
        advice={
            "bad_gnss_fix": "GNSS fixes are not latitude and longitude in degrees, and are skipped",
            "gnss_fix_rejected": "GNSS positions disagree with the IMU; check gnss_delay_s and the "
            "antenna's view of the sky",
        },
    ),
    Aid(
        name="airspeed",
        measurement=Airspeed,
        title="airspeed",
        argument="speed",
        units=("m/s",),
        limits=(MAX_SPEED,),
        doc="Take (k,) true airspeeds in m/s, as `push_heading` takes yaws. NaN is not measured.",
        topic="airspeed_topic",
        help="The true airspeed",
        messages=AIRSPEEDS,
        nan_is_fault=False,
        hint=(_AIR_NAMES, "comes from a pitot tube"),
        advice={
            "airspeed_rejected": "airspeed disagrees with the IMU; the pitot tube may be blocked",
        },
    ),
)
BY_NAME = {aid.name: aid for aid in AIDS}
