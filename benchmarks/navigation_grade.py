"""Gyros that feel the Earth turn, with their figures given, beside a plain strapdown solution."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import earth
import numpy as np
from reporting import figures, header
from scipy.spatial.transform import Rotation
from trials import Trial, cut, data_folder, estimator_with, turned, vehicles

from runge_attitude import Attitudes

RECORDINGS = ("static_laser_gyro", "underwater_snapir_arc", "underwater_snapir_surfacing")


class Errors(NamedTuple):
    """In degrees.

    Attributes:
        tilt: its RMSE.
        north: the largest error of the heading from true north.
        sigma: the last standard deviation of the heading.
        tilt_sigmas, north_sigmas: the largest errors of the whole run, over their own σ.
    """

    tilt: float
    north: float
    sigma: float
    tilt_sigmas: float
    north_sigmas: float
    source: str
    faults: frozenset[str]


def recording(data: Path, name: str) -> Trial:
    """Load a real one from where its truth starts. What only stands is turned off north."""
    path = data / "validation" / f"{name}.npz"
    (trial,) = vehicles([path], settling_s=-1)
    first = np.isfinite(trial.truth[:, 0]).argmax()
    trial = cut(trial, (trial.stamps_ns[first] - trial.stamps_ns[0]) / 1e9, settling_s=-1)
    if name.startswith("static_"):
        trial = turned(trial, Rotation.from_rotvec([0, 0, 2.3]))
    latitude_deg = float(np.load(path)["latitude_deg"])
    return replace(trial, stated=earth.NAVIGATION | {"latitude_deg": latitude_deg})


def errors(trial: Trial, after_s: float, *aids: str, **settings: Any) -> Errors:
    """Run a trial with its stated figures. The truth may be off by 0.01° and by 0.05° in yaw."""
    estimator = estimator_with(**trial.stated | settings | {aid: trial.aids[aid] for aid in aids})
    first = estimator.push(trial.stamps_ns, trial.gyro, trial.accel)
    source = estimator.heading_source
    out = Attitudes.concatenate([first, estimator.flush()])
    known = np.isfinite(trial.truth[:, 0])
    off = Rotation.from_quat(out.quaternions[known]) * Rotation.from_quat(trial.truth[known]).inv()
    x, y, z, w = off.as_quat().T
    tilt = np.degrees(2 * np.arcsin(np.minimum(np.hypot(x, y), 1)))
    north = np.degrees(2 * np.arctan2(np.abs(z), np.abs(w)))
    sigmas = np.degrees(np.sqrt(np.einsum("nii->ni", out.covariances[known])))
    t = (trial.stamps_ns[known] - trial.stamps_ns[0]) / 1e9
    return Errors(
        np.sqrt(np.mean(tilt[t > after_s] ** 2)),
        north[t > after_s].max(),
        sigmas[-1, 2],
        (tilt / (np.hypot(*sigmas.T[:2]) + 0.01))[t > 1].max(),
        (north / (sigmas[:, 2] + 0.05))[t > 1].max(),
        source,
        frozenset(estimator.faults),
    )


def main() -> None:
    header("real, in degrees", "tilt", "north", "σ", "the plain strapdown's tilt", "and north")
    for name in RECORDINGS:
        trial = recording(data_folder(), name)
        start = {"initial_attitude": tuple(trial.truth[0])}
        aids, after_s = (["odometry"], 300) if trial.aids else ([], 200)
        figures(f"`{name}`, cold", errors(trial, after_s, *aids)[:3])
        plain = errors(trial, 10, aiding="none", **start)[:2]
        figures("from a true start, with no aid", errors(trial, 10, **start)[:3] + plain)
    header("made up, the worst of 8", "north at 1 min", "3 min", "10 min", "σ then", "tilt then")
    for grade, sheet in (("navigation", earth.NAVIGATION), ("tactical", earth.TACTICAL)):
        for path, *aids in (
            ("parked",),
            ("moored",),
            ("driven",),
            ("driven", "odometry"),
            ("driven", "gnss_velocity"),
            ("flown", "gnss_fix"),
        ):
            trials = [earth.record(path, sheet, 600, seed=seed) for seed in range(8)]
            found = [
                [errors(cut(trial, 0, s, settling_s=-1), s - 5, *aids) for trial in trials]
                for s in (60, 180, 600)
            ]
            worst = [max(each.north for each in runs) for runs in found]
            last = [max(each.sigma for each in found[2]), max(each.tilt for each in found[2])]
            figures(", ".join([grade, path, *(f"`{aid}`" for aid in aids)]), worst + last, ".3g")


if __name__ == "__main__":
    main()
