"""The heading's error with each reference of north, beside VQF's 9-axis filter."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import numpy as np
from reporting import figures, header, row
from scores import errors, estimate, rmse, run_vqf
from trials import Trial, broad, data_folder, fleet

from runge_attitude.checks.arrays import Floats

IRON_UT = 20
LEARNING_S = 60


def spread(trial: Trial, quaternions: Floats, covariances: Floats | None = None) -> str:
    """Return the RMS about the mean error, since most references have a zero of their own."""
    rows = np.isfinite(trial.truth[:, 0])
    rows[: len(rows) // 3] = False
    error = np.exp(1j * np.radians(errors(quaternions[rows], trial.truth[rows])[1]))
    rms = np.degrees(np.sqrt(np.mean(np.angle(error / error.mean()) ** 2)))
    if covariances is None:
        return f"{rms:.1f}"
    return f"{rms:.1f} ({np.degrees(np.median(covariances[rows, 2, 2]) ** 0.5):.0f})"


def cells(trial: Trial) -> list[str]:
    def ours(applies: bool, **arguments: object) -> str:
        if not applies:
            return ""
        result = estimate(trial, **arguments)
        return spread(trial, result.quaternions, result.covariances)

    magnetic, aids = trial.mag is not None, trial.aids
    return [
        spread(trial, run_vqf(trial)),
        ours(True),
        spread(trial, run_vqf(trial, magnetic=True)) if magnetic else "",
        ours(magnetic, aiding="magnetic"),
        *(ours(name in aids, **{name: aids.get(name)}) for name in ("gnss_velocity", "odometry")),
    ]


def with_iron(trial: Trial) -> list[float]:
    """Return the total RMSE after the first minute of motion: clean, then with iron added."""
    scored = np.flatnonzero(np.isfinite(trial.truth[:, 0]))
    truth = trial.truth.copy()
    truth[: min(scored[0] + round(LEARNING_S / trial.period_s), scored[-500])] = np.nan
    iron = np.random.default_rng(int(trial.name)).standard_normal(3)
    clean = replace(trial, truth=truth)
    spoilt = replace(clean, mag=trial.mag + IRON_UT * iron / np.linalg.norm(iron))
    return [
        rmse(clean, estimate(run, aiding="magnetic", learn_hard_iron=learn).quaternions, "total")
        for run in (clean, spoilt)
        for learn in (False, True)
    ] + [rmse(clean, run_vqf(spoilt, magnetic=True), "total")]


def main() -> None:
    aided = [trial for trial in fleet(data_folder()) if trial.aids or trial.mag is not None]
    trials = broad(data_folder())
    with ProcessPoolExecutor() as pool:
        header(
            "heading RMS in ° (σ)", "VQF", "IMU alone", "VQF, 9-axis", "compass", "GNSS", "wheels"
        )
        for trial, found in zip(aided, pool.map(cells, aided), strict=True):
            row(trial.name, *found)
        found = np.array(list(pool.map(with_iron, trials)))
    header("total RMSE in °", *(trial.name for trial in trials), "mean")
    names = "clean, not learnt", "clean", "iron, not learnt", "iron", "iron, VQF"
    for name, values in zip(names, found.T, strict=True):
        figures(name, [*values, values.mean()], ".1f")


if __name__ == "__main__":
    main()
