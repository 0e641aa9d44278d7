"""Real and simulated recordings with a true attitude, for the accuracy benchmark and its tests."""

import os
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.io import loadmat
from scipy.spatial.transform import Rotation, Slerp

from runge_attitude import Estimator, Settings
from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.fusion.aids.table import AIDS
from runge_attitude.maths import quaternion
from runge_attitude.simulation import MOTIONS, simulate

MAX_TRUTH_GAP_S = 0.03
XYZW = [1, 2, 3, 0]
SETTLING_S = 10  # a vehicle is scored after this
PLATFORM_OF = {"car": "ground", "wheeled": "ground", "two_wheeler": "ground"}
PLATFORM_OF |= dict.fromkeys(("boat", "underwater", "other"), "any")
ORIGIN = np.array([47.0, 8.0, 400.0])  # of made-up fixes
METRES = np.array([111_171.0, 76_056.0, 1.0])  # for each degree there
# The hexacopter's IMU has its x up, less the 20 degrees by which the camera looks down.
EUROC = {"platform": "multirotor", "mounting_rpy": (np.pi, np.radians(-70), 0.0)}


@dataclass(frozen=True, eq=False)
class Trial:
    """Samples in SI units, and (n, 4) true attitudes that are NaN where they are not scored.

    Attributes:
        stated: the settings that a user who knows the vehicle would give.
        aids: the recording's own, as arguments of `estimate`.
        reference_deg: the truth's own likely error of tilt.
    """

    name: str
    stamps_ns: Ints
    gyro: Floats
    accel: Floats
    mag: Floats | None
    truth: Floats
    stated: dict[str, Any] = field(default_factory=lambda: {"platform": "handheld"})
    aids: dict[str, tuple[Ints, Floats]] = field(default_factory=dict)
    reference_deg: float = 0.3

    @property
    def duration_s(self) -> float:
        return float(self.stamps_ns[-1] - self.stamps_ns[0]) / 1e9

    @property
    def period_s(self) -> float:
        return float(np.median(np.diff(self.stamps_ns))) / 1e9


def estimator_with(smooth: bool = False, **arguments: Any) -> Estimator:
    """Return an estimator that has been given the aids among these arguments of `estimate`."""
    aids = {aid.name: arguments.pop(aid.name, None) for aid in AIDS}
    estimator = Estimator(Settings(**arguments), smooth)
    for name, readings in aids.items():
        if readings:
            getattr(estimator, f"push_{name}")(*readings)
    return estimator


def positions(stamps_ns: Ints, velocity: Floats, rate_hz: float = 5) -> tuple[Ints, Floats]:
    """Return the fixes that a velocity adds up to, rounded to 1e-7° as receivers give them."""
    t = (stamps_ns - stamps_ns[0]) / 1e9
    path = cumulative_trapezoid(np.nan_to_num(velocity), t, axis=0, initial=0)
    rows = np.unique((t + 0.005) * rate_hz // 1, return_index=True)[1]
    return stamps_ns[rows], (ORIGIN + path[rows][:, [1, 0, 2]] / METRES).round(7)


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
        trial = Trial(name, stamps, values[:, :3].copy(), values[:, 3:].copy(), None, truth)
        trials.append(replace(trial, stated=EUROC) if folder.name == "euroc" else trial)
    return trials


def fleet(data: Path) -> list[Trial]:
    """Load the cars, robots, aircraft and hands that the fit sees."""
    return vehicles(sorted((data / "fleet").glob("*.npz")))


def validation(data: Path) -> list[Trial]:
    """Load those that no fit may see. One that only stands is left out: both errors are near 0."""
    paths = sorted((data / "validation").glob("*.npz"))
    return vehicles([path for path in paths if not path.name.startswith("static_")])


def vehicles(paths: list[Path], settling_s: float = SETTLING_S) -> list[Trial]:
    trials = []
    for path in paths:
        file = {k: v.astype(float) if v.dtype.kind == "f" else v for k, v in np.load(path).items()}
        aids = {}
        if "world_velocity" in file:
            aids["gnss_velocity"] = file["world_velocity_stamps_ns"], file["world_velocity"]
            aids["gnss_fix"] = positions(*aids["gnss_velocity"])
        if "position" in file:
            aids["gnss_fix"] = file["position_stamps_ns"], file["position"]
        if "airspeed" in file:
            aids["airspeed"] = file["airspeed_stamps_ns"], file["airspeed"]
        if "body_velocity" in file:
            rates = file.get("body_rate", np.nan * file["body_velocity"])
            aids["odometry"] = file["body_velocity_stamps_ns"], np.c_[file["body_velocity"], rates]
        stated = {"platform": PLATFORM_OF.get(str(file["platform"]), str(file["platform"]))}
        samples = (file.get(key) for key in ("stamps_ns", "gyro", "accel", "mag", "truth"))
        trial = Trial(path.stem, *samples, stated, aids, float(file["reference_deg"]))
        trials.append(cut(trial, settling_s=settling_s))
    return trials


def cut(
    trial: Trial,
    start_s: float = 0,
    duration_s: float = 1e6,
    step: int = 1,
    settling_s: float = SETTLING_S,
) -> Trial:
    """Return a part of a recording, which is scored once it has run for `settling_s`.

    With a `step`, so many samples are averaged into one.
    """
    first_ns = trial.stamps_ns[0] + round(start_s * 1e9)
    bounds = first_ns, first_ns + round(duration_s * 1e9)
    first, last = np.searchsorted(trial.stamps_ns, bounds)
    last -= (last - first) % step
    rows = slice(first + step - 1, last, step)
    gyro, accel, mag = (
        None if values is None else values[first:last].reshape(-1, step, 3).mean(axis=1)
        for values in (trial.gyro, trial.accel, trial.mag)
    )
    stamps = trial.stamps_ns[rows]
    truth = np.where(stamps[:, None] - stamps[0] > settling_s * 1e9, trial.truth[rows], np.nan)
    aids = {
        name: tuple(column[slice(*np.searchsorted(aid[0], bounds))] for column in aid)
        for name, aid in trial.aids.items()
    }
    return replace(trial, stamps_ns=stamps, gyro=gyro, accel=accel, mag=mag, truth=truth, aids=aids)


def turned(trial: Trial, mounting: Rotation) -> Trial:
    """Return what an IMU would have recorded into whose axes `mounting` turns the body's."""
    gyro, accel, mag = (
        None if values is None else values @ mounting.as_matrix().T
        for values in (trial.gyro, trial.accel, trial.mag)
    )
    truth = quaternion.multiply(trial.truth, mounting.inv().as_quat())
    return replace(trial, gyro=gyro, accel=accel, mag=mag, truth=truth)


def restarted(trial: Trial, share: float, bias: Floats | float = 0.0) -> Trial:
    """Return a recording from a share of the way through, with more bias in rad/s."""
    part = cut(trial, share * trial.duration_s)
    return replace(part, gyro=part.gyro + bias)


def restarts(trial: Trial) -> list[Trial]:
    """Return four starts in motion, each with a consumer gyro's bias added."""
    biases = np.random.default_rng(0).normal(0, 0.005, (4, 3))
    return [restarted(trial, 0.15 * (k + 1), bias) for k, bias in enumerate(biases)]


def simulated(name: str, seeds: int = 4) -> list[Trial]:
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
        stated = {"platform": "ground" if name == "car" else "fixed_wing"}
        trials.append(Trial(f"{name}{seed}", *run[:3], None, run.truth, stated))
    return trials


def _table(path: Path, columns: range) -> tuple[Ints, Floats]:
    stamps = np.loadtxt(path, np.int64, delimiter=",", usecols=0)
    return stamps, np.loadtxt(path, delimiter=",", usecols=columns)
