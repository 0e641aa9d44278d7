"""The scoreboard on the fleet. It counts bad runs, since a mean hides them. Angles are in degrees.

Each recording is run whole, and restarted at four moments for 90 s with nothing learnt.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import vqf
from scipy.spatial.transform import Rotation
from scores import errors
from trials import XYZW, Trial, cut, estimator_with, turned

import runge_attitude as ra
from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion

ALARMS = {
    "relevelled",
    "large_bias",
    "gyro_unit",
    "gyro_axes",
    "gyro_scale",
    "frozen_imu",
    "two_sensors",
}
# These recordings really have these faults.
TRUE_ALARMS = {"multirotor_milan": {"large_bias"}, "handheld_penn": {"frozen_imu"}}
CAMERA = Rotation.from_matrix([[0, -1, 0], [0, 0, -1], [1, 0, 0]])  # right, down, forward
OBLIQUE = Rotation.from_euler("xyz", (0.5, -0.6, 2.2))
AIDED = {"gnss": "gnss_velocity", "fixes": "gnss_fix", "wheels": "odometry", "air": "airspeed"}
MODES = ("defaults", "turned", "oblique", "stated", *AIDED, "smoothed")
GIVE_NORTH = {"gnss_velocity", "gnss_fix"}
OF_TILT = ("of_vqf", "lost", "sure", "harmed", "alarms", "outside", "caution")
OF_HEADING = ("heading_of_vqf", "heading_lost", "spun", "astray", "heading_caution", "stepped")
FIGURES = OF_TILT + OF_HEADING
RATIOS = ("of_vqf", "caution", "heading_of_vqf", "heading_caution")  # The others are shares.
FASTEST_CORRECTION = 15  # degrees a second: the slew, and what is taken out for the gyro's scale
MOST_RESETS = 2


class Outcome(NamedTuple):
    """What one filter made of one run.

    Attributes:
        tilt, sigma: the RMS of the tilt's error, and of its reported standard deviation.
        inside: the share of those errors in the reported 95% region, widened by the truth's own.
        drift: how far the heading's error moves from the first scored sample to the last.
        heading, heading_sigma: the RMS of the heading's error, and of its standard deviation.
        astray: the share of heading errors beyond 3 σ and the 10° that the truth may be off.
        step: the largest change of the tilt's error between two samples.
        stepped: whether it has a correction that is too fast, or too many resets.
    """

    tilt: float
    sigma: float
    inside: float
    drift: float
    heading: float
    heading_sigma: float
    astray: float
    step: float
    alarms: bool
    stepped: bool = False


def runs(trial: Trial) -> list[Trial]:
    last_s = trial.duration_s - min(0.6 * trial.duration_s, 90)
    parts = [cut(trial, start_s, 90) for start_s in np.linspace(0, last_s, 5)[1:].round()]
    return [trial, *(part for part in parts if np.isfinite(part.truth[:, 0]).mean() > 0.3)]


def prepare(trial: Trial, mode: str) -> tuple[Trial, dict[str, Any]] | None:
    """Return the run and the arguments of a mode, or None where it has no such aid."""
    if aid := AIDED.get(mode):
        return (trial, {aid: trial.aids[aid]}) if aid in trial.aids else None
    if mounting := {"turned": [CAMERA], "oblique": [OBLIQUE]}.get(mode):
        return turned(trial, *mounting), {}
    return trial, {"stated": trial.stated, "smoothed": {"smooth": True}}.get(mode, {})


def follow(
    trial: Trial, smooth: bool = False, **arguments: Any
) -> tuple[ra.Attitudes, ra.Estimator, set[str]]:
    """Return the attitudes, the estimator at the end, and the motions that have had weight."""
    estimator, parts, motions = estimator_with(smooth, **arguments), [], set()
    samples = [trial.stamps_ns, trial.gyro, trial.accel, trial.mag][: 3 + ("aiding" in arguments)]
    for chunk in zip(*(np.array_split(column, 10) for column in samples), strict=True):
        parts.append(estimator.push(*chunk))
        motions |= {name for name, weight in estimator.motion.items() if weight > 0.02}
    return ra.Attitudes.concatenate([*parts, estimator.flush()]), estimator, motions


def judge(
    trial: Trial,
    quaternions: Floats,
    covariances: Floats,
    north: bool = False,
    alarms: bool = False,
    every: int = 1,
) -> Outcome:
    rows = np.flatnonzero(np.isfinite(trial.truth[:, 0]))[::every]
    tilt, heading = errors(quaternions[rows], trial.truth[rows])
    variances = np.degrees(np.degrees(np.einsum("nii->ni", covariances)[rows]))
    level = variances[:, 0] + variances[:, 1]
    off = np.abs((heading + 180) % 360 - 180 if north else heading - heading[0])
    return Outcome(
        np.sqrt(np.mean(tilt**2)),
        np.sqrt(level.mean()),
        np.mean(tilt**2 <= 3 * (level + trial.reference_deg**2)),
        abs(heading[-1] - heading[0]),
        np.sqrt(np.mean(off**2)),
        np.sqrt(variances[:, 2].mean()),
        np.mean(off > 3 * np.sqrt(variances[:, 2]) + 10),
        np.abs(np.diff(tilt))[np.diff(rows) == 1].max(initial=0),
        alarms,
    )


def ours(trial: Trial, **arguments: Any) -> Outcome:
    result, estimator, _ = follow(trial, **arguments)
    north = bool(GIVE_NORTH & arguments.keys())
    alarms = bool(ALARMS & estimator.faults.keys() - TRUE_ALARMS.get(trial.name, set()))
    outcome = judge(trial, result.quaternions, result.covariances, north, alarms)
    return outcome._replace(stepped=not arguments.get("smooth") and is_stepped(trial, result))


def is_stepped(trial: Trial, result: ra.Attitudes) -> bool:
    free = ra.estimate(trial.stamps_ns, trial.gyro, aiding="none")
    resets = np.ptp(result.runs) - np.ptp(free.runs)
    return resets > MOST_RESETS or fastest_correction(result, free) > FASTEST_CORRECTION


def fastest_correction(result: ra.Attitudes, free: ra.Attitudes, after_s: float = 10) -> float:
    """Return by how many degrees a second it leaves the gyro's own turn, within its runs."""
    own, gyro = (
        quaternion.multiply(quaternion.conjugate(q[:-1]), q[1:])
        for q in (result.quaternions, free.quaternions)
    )
    spans = np.diff(result.sampled_ns) / 1e9
    beyond = quaternion.to_rotation_vector(quaternion.multiply(quaternion.conjugate(gyro), own))
    beyond = np.linalg.norm(beyond + result.gyro_bias[1:] * spans[:, None], axis=1)
    within = (np.diff(result.runs) == 0) & (spans < 1.5 * np.median(spans))
    within &= result.stamps_ns[1:] - result.stamps_ns[0] > after_s * 1e9
    return float(np.degrees(beyond[within] / spans[within]).max(initial=0))


def peer(trial: Trial, every: int = 1) -> Outcome:
    period_s = trial.duration_s / (len(trial.gyro) - 1)
    found = vqf.VQF(period_s).updateBatch(trial.gyro, trial.accel)["quat6D"][:, XYZW]
    return judge(trial, found, np.zeros((len(found), 3, 3)), every=every)


def outcomes(trial: Trial, modes: Sequence[str] = MODES) -> dict[str, list[Outcome]]:
    """Return those of each run of a recording: VQF's, and ours in each mode that it has."""
    parts = runs(trial)
    found = {"VQF": [peer(part) for part in parts]}
    for mode in modes:
        if all(prepared := [prepare(part, mode) for part in parts]):
            found[mode] = [ours(part, **arguments) for part, arguments in prepared]
    return found


def is_worse(own: Outcome, other: Outcome) -> bool:
    return own.tilt > 1.3 * other.tilt + 0.3


def totals(board: Sequence[dict[str, list[Outcome]]], mode: str) -> dict[str, float]:
    """Return the `FIGURES`, which docs/benchmarks.md explains, if any run has the mode."""
    rows = [
        (
            np.log(own.tilt / theirs.tilt),
            is_worse(own, theirs),
            own.inside < 0.5,
            is_worse(own, plain),
            own.alarms,
            1 - own.inside,
            np.log(own.sigma / own.tilt),
            np.log((own.heading + 1) / (theirs.heading + 1)),
            own.heading > 1.5 * theirs.heading + 3 and AIDED.get(mode) not in GIVE_NORTH,
            own.drift > max(1.5 * theirs.drift, 45) and AIDED.get(mode) not in GIVE_NORTH,
            own.astray > 0.25,
            np.log((own.heading_sigma + 1) / (own.heading + 1)),
            own.stepped,
        )
        for each in board
        if mode in each
        for own, theirs, plain in zip(each[mode], each["VQF"], each["defaults"], strict=True)
    ]
    means = dict(zip(FIGURES, np.mean(rows, axis=0), strict=True)) if rows else {}
    return {name: np.exp(x) if name in RATIOS else x for name, x in means.items()}
