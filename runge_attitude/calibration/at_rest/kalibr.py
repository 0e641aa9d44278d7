"""Kalibr's file of an IMU's noise, whose figures VINS, OpenVINS and LIO-SAM take too."""

import json
import math

from runge_attitude.calibration.findings import Findings
from runge_attitude.errors import RecordingError

_SENSORS = {
    "gyro": ("gyroscope", "rad/s/√Hz", "rad/s²/√Hz"),
    "accel": ("accelerometer", "m/s²/√Hz", "m/s³/√Hz"),
}
_USUAL_REST_S = 7200.0  # shows the walk of most MEMS sensors


def kalibr_lines(findings: Findings, topic: str, rate_hz: float) -> list[str]:
    """Return the file's lines. Its figures are densities in continuous time, as Kalibr's are."""
    lines = []
    for key, (name, *units) in _SENSORS.items():
        if findings.faults or not (noise := findings.noise.get(key)):
            cause = findings.faults or [f"Let the {name} rest for 30 s, or better for hours"]
            raise RecordingError(f"Kalibr's file needs the {name}'s noise. {cause[0]}")
        hours = math.ceil(max(_USUAL_REST_S, 4 * noise.duration_s) / 3600)
        for suffix, term, unit, remedy in (
            ("noise_density", noise.density, units[0], "Let it rest where nothing shakes it"),
            ("random_walk", noise.walk, units[1], f"A walk needs a rest of {hours} hours to show"),
        ):
            said = f"; an upper bound. {remedy}" if term.is_bound else f" ± {term.sigma:.1e}"
            lines.append(f"{name}_{suffix}: {term.value:.4e}  # {unit}{said}")
    return [*lines, f"update_rate: {round(rate_hz, 2)!r}  # Hz", f"rostopic: {json.dumps(topic)}"]
