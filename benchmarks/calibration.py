"""Calibrate on one spoilt BROAD trial and replay the others; and the time that it takes."""

import contextlib
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from reporting import header, row
from scores import estimate, rmse
from trials import Trial, broad, data_folder

from runge_attitude.cli.main import main as command
from runge_attitude.simulation import Tumbling, simulate

SOFT_IRON = np.eye(3) + 0.12 * np.array([[1, 0.4, -0.3], [0.4, -0.8, 0.5], [-0.3, 0.5, 0.2]])
HARD_IRON = np.array([30.0, -22.0, 25.0])  # 45 µT
ACCEL_MATRIX = np.eye(3) + 0.03 * np.array([[1, 0.2, 0.1], [0.2, -0.7, -0.3], [0.1, -0.3, 0.5]])
ACCEL_OFFSET = np.array([0.3, -0.3, 0.26])  # 0.5 m/s²


def spoilt(trial: Trial) -> Trial:
    mag, accel = trial.mag @ SOFT_IRON + HARD_IRON, trial.accel @ ACCEL_MATRIX + ACCEL_OFFSET
    return replace(trial, mag=mag, accel=accel)


def calibrated(*columns: np.ndarray) -> tuple[dict[str, Any], float]:
    """Return what `calibrate` finds in stamps, gyro, accelerometer and field, and its seconds."""
    with tempfile.TemporaryDirectory() as folder:
        table, output = Path(folder, "imu.csv"), Path(folder, "imu.yaml")
        names = "t [ns],gx [rad/s],gy,gz,ax,ay,az,mx,my,mz"
        np.savetxt(table, np.column_stack(columns), ["%d"] + ["%.7g"] * 9, ",", header=names)
        start_s = time.monotonic()
        with contextlib.redirect_stdout(sys.stderr):
            if command(["calibrate", str(table), "-o", str(output)]):
                raise RuntimeError("calibrate failed")
        elapsed_s = time.monotonic() - start_s
        return yaml.safe_load(output.read_text())["/**"]["ros__parameters"], elapsed_s


def errors(trial: Trial, **settings: Any) -> np.ndarray:
    """Return the total RMSE and the tilt's."""
    q = estimate(trial, aiding="magnetic", **settings).quaternions
    return np.array([rmse(trial, q, "total"), rmse(trial, q)])


def main() -> None:
    trials = {trial.name: trial for trial in broad(data_folder())}
    sources = [spoilt(trials[name]) for name in ("01", "04")]
    found = [calibrated(each.stamps_ns, each.gyro, each.accel, each.mag)[0] for each in sources]
    runs = [
        simulate(Tumbling(0.1), rate_hz=200, duration_s=60 * m, accel_noise=2e-3) for m in (10, 100)
    ]
    times_s = [calibrated(*run[:4])[1] for run in runs]
    header("total; tilt RMSE in °", "unspoilt", "spoilt", "calibrated on 01", "on 04")
    for name in ("01", "04", "06", "10", "21"):
        results = [errors(trials[name]), *(errors(spoilt(trials[name]), **s) for s in ({}, *found))]
        row(name, *(f"{total:.2f}; {tilt:.2f}" for total, tilt in results))
    print(f"\n10 minutes at 200 Hz take {times_s[0]:.1f} s, and 100 take {times_s[1]:.1f} s.")


if __name__ == "__main__":
    main()
