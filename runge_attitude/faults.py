"""Everything that can be wrong with a stream, in the words of diagnostics, logs and summaries."""

from typing import NamedTuple

from runge_attitude.errors import Counts
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.intake.samples import LARGE_BIAS


class Fault(NamedTuple):
    """A cause with its remedy. A fault that is not `serious` is routine and fully absorbed."""

    message: str
    serious: bool = True


FAULTS = {
    "jitter": Fault("the stamps are uneven; the sensor's own period is used", serious=False),
    "burst": Fault("samples arrive in bursts; the sensor's own period is used", serious=False),
    "shared_stamp": Fault("different samples share a stamp; all are kept", serious=False),
    "repeat": Fault("exact repeats of a sample were dropped", serious=False),
    "polled": Fault("samples are unevenly spaced, so they are integrated less exactly", False),
    "out_of_order": Fault("a stamp is out of order; the order of arrival is used"),
    "lost": Fault("samples were lost and are filled in; check the link and the QoS"),
    "gap": Fault("a gap longer than max_gap_s; the attitude is held and less certain"),
    "rate_change": Fault("the sample rate changed"),
    "rate_mismatch": Fault("the stamps disagree with rate_hz; set it to 0 to follow them"),
    "frozen_stamp": Fault("stamps are zero or frozen; using the receive time, or rate_hz if set"),
    "fast_stamps": Fault(
        "the stamps advance by seconds for each sample; check their unit. The receive time is "
        "used, if it runs a thousand times slower"
    ),
    "no_time": Fault("stamps are frozen and there is no other clock; set rate_hz"),
    "jump_back": Fault("the clock jumped back; on_jump_back says whether that resets"),
    "jump_forward": Fault("the clock jumped forward; the attitude carries on"),
    "bad_gyro": Fault(
        "gyro values are NaN, lone spikes or absent (covariance[0] = -1), and are filled in"
    ),
    "bad_accel": Fault("accelerometer values are infinite or absurd, and are skipped"),
    "saturated": Fault("the gyro is at its range limit; widen its range, or check gyro_range"),
    "accel_saturated": Fault(
        "the accelerometer is at its range limit; widen it, or damp the mount"
    ),
    "gyro_unit": Fault("the gyro looks like deg/s; if it is, set gyro_unit to deg/s"),
    "accel_unit": Fault("the accelerometer looks to be in g, or scaled twice; set accel_unit"),
    "accel_scale": Fault(
        "the accelerometer does not read 1 g, and is rescaled; check the driver's range setting"
    ),
    "gyro_dead_band": Fault("the gyro reads slow turns as zero; turn off its driver's threshold"),
    "bias_jump": Fault("the gyro's bias jumped at rest, or what the body stands on began to turn"),
    "frozen_imu": Fault("the IMU repeats its values, which are not used; restart it or its driver"),
    "large_bias": Fault(
        f"the gyro's bias is above {LARGE_BIAS} rad/s; check gyro_unit, or run calibrate"
    ),
    "worse_than_stated": Fault(
        "the IMU is worse than its settings say; check its noises, its biases and latitude_deg"
    ),
    "gyro_axes": Fault(
        "gyro axes are swapped or reversed against the other sensors'; calibrate says which"
    ),
    "gyro_scale": Fault(
        "the gyro's scale disagrees with gravity; check the driver's range setting"
    ),
    "two_sensors": Fault("two IMUs seem to take turns on this topic; give each a topic of its own"),
    "empty_frame_id": Fault("frame_id is empty; set it in the driver"),
    "frame_id_changed": Fault("frame_id changed; do two sensors publish on this topic?"),
    "unconverged": Fault(
        "the integration did not converge, as the turn in one sample is too large; check gyro_unit"
    ),
    "no_accel": Fault("no accelerometer data; using the gyro alone"),
    "no_gravity": Fault("the accelerometer is zero or has gravity removed; using the gyro alone"),
    "free_fall": Fault("free fall; the tilt is less certain", serious=False),
    "shock": Fault("a shock; the tilt is less certain", serious=False),
    "relevelled": Fault("the tilt was wrong and was levelled again"),
    "platform_mismatch": Fault(
        "the motion contradicts the platform, which is overruled; check platform and mounting_rpy"
    ),
    "no_mag": Fault("magnetometer data is absent, zero or NaN; the heading follows the gyro"),
    "mag_disturbed": Fault(
        "the magnetic field is disturbed; the heading follows the gyro at those moments", False
    ),
    "frozen_mag": Fault("the magnetometer repeats its values, which are not used; restart it"),
    "mag_axes": Fault(
        "the magnetometer's axes differ from the gyro's; calibrate finds a soft_iron that mends it"
    ),
    **{name: Fault(message) for aid in AIDS for name, message in aid.faults.items()},
    "heading_conflict": Fault(
        "the references of north disagree; check declination, heading_offset and the calibration"
    ),
}


def no_faults() -> Counts:
    """Return a counter at zero for each fault."""
    return dict.fromkeys(FAULTS, 0)
