"""Real and simulated recordings with a true attitude, for the accuracy benchmark and its tests."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.spatial.transform import Rotation, Slerp

import runge_attitude as ra
from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.maths import quaternion
from runge_attitude.simulation import MOTIONS, simulate

# The defaults were chosen on these. The other recordings only check them.
TUNING = ("01", "06", "10", "21", "26", "32", "room1", "V102")
MAX_TRUTH_GAP_S = 0.03
CHI_SQUARE_95 = 5.991  # with two degrees of freedom
XYZW = [1, 2, 3, 0]


@dataclass(frozen=True, eq=False)
class Trial:
    """Samples in SI units, and (n, 4) true attitudes that are NaN where they are not scored."""

    name: str
    stamps_ns: Ints
    gyro: Floats
    accel: Floats
    mag: Floats | None
    truth: Floats

    @property
    def period_s(self) -> float:
        return float(np.median(np.diff(self.stamps_ns))) / 1e9


def data_folder() -> Path:
    if "RUNGE_ATTITUDE_DATA" not in os.environ:
        raise SystemExit("Set RUNGE_ATTITUDE_DATA to the recordings: see docs/benchmarks.md")
    return Path(os.environ["RUNGE_ATTITUDE_DATA"])


def broad(data: Path) -> list[Trial]:
    """Load the BROAD trials. Only the samples marked as movement are scored."""
    trials = []
    for path in sorted((data / "broad").glob("*.mat")):
        file = loadmat(path)
        gyro, accel, mag = (
            np.ascontiguousarray(file[f"imu_{name}"], float) for name in ("gyr", "acc", "mag")
        )
        stamps = np.round(np.arange(len(gyro)) * 1e9 / file["sampling_rate"].item())
        truth = np.where(file["movement"] > 0, file["opt_quat"][:, XYZW], np.nan).astype(float)
        trials.append(Trial(path.name[:2], stamps.astype(np.int64), gyro, accel, mag, truth))
    return trials


def asl(folder: Path) -> list[Trial]:
    """Load EuRoC or TUM-VI runs, with the truth interpolated to the samples outside dropouts."""
    trials = []
    for path in sorted(folder.glob("*_imu.csv")):
        name = path.name.removesuffix("_imu.csv")
        stamps, values = _table(path, range(1, 7))
        truth_ns, quaternions = _table(folder / f"{name}_gt.csv", range(4, 8))
        t, truth_t = (stamps - stamps[0]) / 1e9, (truth_ns - stamps[0]) / 1e9
        spans = np.concatenate([[np.inf], np.diff(truth_t), [np.inf]])
        known = spans[np.searchsorted(truth_t, t)] < MAX_TRUTH_GAP_S
        truth = np.full((len(t), 4), np.nan)
        truth[known] = Slerp(truth_t, Rotation.from_quat(quaternions[:, XYZW]))(t[known]).as_quat()
        trials.append(Trial(name, stamps, values[:, :3].copy(), values[:, 3:].copy(), None, truth))
    return trials


def vehicle(name: str, seeds: int = 4) -> list[Trial]:
    """Simulate 100 s of the car or the aircraft with a consumer IMU at 200 Hz."""
    trials = []
    for seed in range(seeds):
        random = np.random.default_rng(seed)
        run = simulate(
            MOTIONS[name],
            duration_s=100,
            rate_hz=200,
            gyro_noise=2e-4,
            gyro_bias=random.normal(0, 0.005, 3),
            accel_noise=2e-3,
            accel_bias=random.normal(0, 0.03, 3),
            seed=seed,
        )
        trials.append(Trial(f"{name}{seed}", run.stamps_ns, run.gyro, run.accel, None, run.truth))
    return trials


def estimate(trial: Trial, magnetic: bool, smooth: bool = False) -> ra.Attitudes:
    aiding = "magnetic" if magnetic else "gravity"
    return ra.estimate(trial.stamps_ns, trial.gyro, trial.accel, trial.mag, smooth, aiding=aiding)


def coverage(trial: Trial, smooth: bool) -> float:
    """Return the share of tilt errors inside the reported 95% region."""
    result = estimate(trial, False, smooth)
    known = np.isfinite(trial.truth).all(axis=1)
    true_up = quaternion.rotate(quaternion.conjugate(trial.truth[known]), (0.0, 0.0, 1.0))
    up = quaternion.rotate(result.quaternions[known], true_up)
    tilt = np.column_stack([up[:, 1], -up[:, 0]])[:, :, None]
    distances = tilt.transpose(0, 2, 1) @ np.linalg.solve(result.covariances[known, :2, :2], tilt)
    return float(np.mean(distances < CHI_SQUARE_95))


def _table(path: Path, columns: range) -> tuple[Ints, Floats]:
    stamps = np.loadtxt(path, np.int64, delimiter=",", usecols=0)
    return stamps, np.loadtxt(path, delimiter=",", usecols=columns)
