"""Run each calibration that the motion allows, each on what those before it have found."""

from collections.abc import Callable, Sequence

from runge_attitude.calibration import accelerometer, magnetometer
from runge_attitude.calibration.at_rest import rests
from runge_attitude.calibration.at_rest.gyro_bias import gyro_bias
from runge_attitude.calibration.at_rest.noise import calibrate_noise
from runge_attitude.calibration.findings import Findings
from runge_attitude.calibration.gyro_axes import gyro_mixing
from runge_attitude.calibration.mounting import calibrate_mounting
from runge_attitude.calibration.takes import Reading
from runge_attitude.calibration.windows import attitudes, make_windows, verticals
from runge_attitude.settings import Settings


def calibrate(
    readings: Sequence[Reading], settings: Settings, on_progress: Callable[[float], None]
) -> Findings:
    """Return what the recordings of one sensor determine."""
    findings, takes = Findings(), [take for reading in readings for take in reading.takes]
    still = rests.find_rests([take for reading in readings for take in reading.whole])
    bias = gyro_bias(still, settings.latitude_deg, findings)
    calibrate_noise(still, findings)
    mixing = gyro_mixing(takes, bias, findings)
    if findings.faults:
        for name in findings.values.keys() & {"gyro_bias", "gyro_noise", "gyro_bias_walk"}:
            del findings.values[name]
            findings.missing[name] = "mend the gyro first"
    on_progress(0.2)
    motions = [attitudes(take, bias, mixing) for take in takes]
    on_progress(0.5)
    gravity = make_windows(takes, motions, "accel", accelerometer.SPAN_S)
    matrix, offset = accelerometer.calibrate_accelerometer(gravity, findings)
    on_progress(0.7)
    ups = [
        verticals(take, turned, (take.accel - offset) @ matrix.T, 2 * accelerometer.SPAN_S)
        for take, (_, turned) in zip(takes, motions, strict=True)
    ]
    field = make_windows(takes, motions, "mag", magnetometer.SPAN_S, ups)
    is_southern = (settings.latitude_deg or 0.0) < 0
    magnetometer.calibrate_magnetometer(field, gravity, is_southern, findings)
    on_progress(0.9)
    still = rests.find_rests(takes)
    of_rests = [motions[takes.index(rest.take)] for rest in still]
    calibrate_mounting(still, of_rests, matrix, offset, findings)
    return findings
