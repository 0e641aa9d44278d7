"""`align` on real recordings, with poses that are made from their references."""

import time
from typing import NamedTuple

import numpy as np
from reporting import figures, header
from scipy.spatial.transform import Rotation
from trials import Trial, asl, broad, data_folder, vehicles

import runge_attitude as ra
from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.simulation import Tumbling, simulate

VEHICLES = ("multirotor_euroc_mh03", "multirotor_fpv_racer", "wheeled_husky", "car_kitti_ramps")


class Miss(NamedTuple):
    """How far an alignment is off: in ms, in degrees, and the largest in its own σ."""

    offset_ms: float
    rotation_deg: float
    sigmas: float


def poses_of(
    trial: Trial, mounting: Rotation, offset_s: float, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """Return poses at 10 Hz with 0.1° of noise on each axis, in a world of their own."""
    rows = np.arange(0, len(trial.truth), round(0.1 / trial.period_s))
    rows = rows[np.isfinite(trial.truth[rows, 0])]
    noise = Rotation.from_rotvec(rng.normal(0, np.radians(0.1), (len(rows), 3)))
    world = Rotation.from_quat(rng.normal(size=4))
    poses = world * Rotation.from_quat(trial.truth[rows]) * mounting * noise
    return trial.stamps_ns[rows] - round(offset_s * 1e9), poses.as_quat()


def miss(found: ra.Alignment, mounting: Rotation, offset_s: float) -> Miss:
    off = (Rotation.from_quat(found.quaternion) * mounting.inv()).as_rotvec()
    sigmas = np.abs(off / found.rotation_sigma_rad).max()
    return Miss(1e3 * (found.time_offset_s - offset_s), np.degrees(np.linalg.norm(off)), sigmas)


def misses(trial: Trial, seeds: int = 4) -> list[Miss]:
    found = []
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        mounting, offset_s = Rotation.from_quat(rng.normal(size=4)), rng.uniform(-0.4, 0.4)
        poses = poses_of(trial, mounting, offset_s, rng)
        found.append(miss(ra.align(trial.stamps_ns, trial.gyro, *poses), mounting, offset_s))
    return found


def main() -> None:
    data = data_folder()
    trials = [*asl(data / "euroc"), *asl(data / "tumvi"), *broad(data)[:7:2]]
    trials += vehicles([data / "fleet" / f"{name}.npz" for name in VEHICLES])
    header("of four mountings", "mean offset, ms", "its spread", "worst rotation, °", "in σ")
    for trial in trials:
        offsets, rotations, sigmas = np.transpose(misses(trial))
        figures(trial.name, (offsets.mean(), np.ptp(offsets), rotations.max(), sigmas.max()))
    header("minutes at 1 kHz", "CPU, s")
    for minutes in (10, 100):
        run = simulate(Tumbling(0.3), rate_hz=1000, duration_s=60 * minutes, gyro_noise=2e-4)
        start = time.process_time()
        ra.align(run.stamps_ns, run.gyro, run.stamps_ns[::100], run.truth[::100])
        figures(str(minutes), [time.process_time() - start])


if __name__ == "__main__":
    main()
