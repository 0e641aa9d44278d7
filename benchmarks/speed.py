"""CPU time for each sample, beside VQF and pyins, on noisy tumbling at 1 kHz."""

from functools import partial

import numpy as np
import pandas as pd
import pyins
import vqf
from reporting import header, least_cpu_s, row

import runge_attitude as ra
from runge_attitude.simulation import Tumbling, simulate


def run_pyins(imu: pd.DataFrame) -> None:
    start = pd.Series(0.0, pyins.util.TRAJECTORY_COLS, name=imu.index[0])
    increments = pyins.strapdown.compute_increments_from_imu(imu, "rate")
    pyins.strapdown.Integrator(start, with_altitude=False).integrate(increments)


def main() -> None:
    run = simulate(Tumbling(), duration_s=200, gyro_noise=2e-4, accel_noise=2e-3)
    columns = pyins.util.GYRO_COLS + pyins.util.ACCEL_COLS
    imu = pd.DataFrame(np.hstack([run.gyro, run.accel]), run.stamps_ns / 1e9, columns)
    estimate = partial(ra.estimate, *run[:3])
    times_s = least_cpu_s(
        {
            "VQF, 6-axis `updateBatch`": lambda: vqf.VQF(1e-3).updateBatch(run.gyro, run.accel),
            "pyins": partial(run_pyins, imu),
            "offline VQF": lambda: vqf.offlineVQF(run.gyro, run.accel, None, 1e-3),
            "`ra.integrate`": partial(ra.integrate, run.gyro, 1000),
            "`ra.estimate`, gravity": estimate,
            "`ra.estimate`, magnetic": partial(estimate, run.mag, aiding="magnetic"),
            "`ra.estimate`, gravity, smoothed": partial(estimate, smooth=True),
        }
    )
    peers_s = list(times_s.values())[:2]
    header("", "ns a sample", "÷ VQF", "÷ pyins")
    for name, time_s in times_s.items():
        row(name, round(time_s / len(run.gyro) * 1e9), *(f"{time_s / s:.2f}" for s in peers_s))


if __name__ == "__main__":
    main()
