"""The words of faults and advice that differ between a bag, a flight log and a table."""

from runge_attitude.faults import FAULTS

_OF_ANY_FILE = {
    "frozen_imu": "the IMU repeats its values, which are not used; the sensor or its bus has hung",
    "frozen_mag": "the magnetometer repeats its values, which are not used; it has hung",
    "bad_gyro": "gyro values are NaN, lone spikes or missing; bridged",
    "two_sensors": "two IMUs seem to take turns; choose one with --instance",
}
_OF_A_KIND = {
    "flight log": {
        "lost": "samples are missing and are bridged; log fewer messages, or use a faster card",
        "gyro_scale": "the gyro's scale disagrees with gravity; calibrate the autopilot's sensors",
        "large_bias": "the gyro's bias is very large; calibrate the autopilot's gyro",
        "saturated": "the gyro is at its range limit; the turns are too fast, or the mount shakes",
        "gnss_axes": "the GNSS course turns against the gyro; check the board's orientation",
        "mag_axes": "the compass's axes differ from the gyro's; check its orientation parameter",
    },
    "table": {
        "lost": "rows are missing and are bridged; check that the logger keeps up",
        "gyro_scale": "the gyro's scale disagrees with gravity; check --gyro-unit and --gyro-scale",
        "frozen_stamp": "stamps are zero or frozen; check --time-column, or pass --rate-hz",
        "no_accel": "no accelerometer data; using the gyro alone. See --accel-columns",
    },
}
PACING = {  # how to get even samples
    "bag": "Let the sensor's clock pace the driver.",
    "flight log": "Log the IMU at its full rate.",
    "table": "Let the sensor's clock pace the logger.",
}
_BY_FLAGS = (
    "If such a sensor was recorded, --aiding magnetic, --gnss-velocity-topic, --gnss-fix-topic"
)
NORTHS = {"bag": _BY_FLAGS, "flight log": "A logged compass, GNSS", "table": _BY_FLAGS}
UNITS = {"bag": " Check the units too.", "flight log": "", "table": " Check the units too."}
# These count among the aids, though no sensor gives them.
ASSUMPTIONS = {
    "rest": "at rest the gyro should read zero",
    "no_slip": "the body moves along its own axis, and not sideways",
    "drag": "a multirotor's sideways force is drag",
}


def meaning(fault: str, kind: str) -> str:
    """Return a fault's cause and remedy for a `Source` of this kind."""
    own = _OF_ANY_FILE | _OF_A_KIND[kind] if kind in _OF_A_KIND else {}
    return own.get(fault, FAULTS[fault].message)
