"""Attitude error beside VQF, Madgwick, Mahony and Fusion, each at its defaults."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import ahrs
import imufusion
import numpy as np
from reporting import figures, header, row
from scoreboard import MODES, OF_HEADING, OF_TILT, RATIOS, Outcome, is_worse, outcomes, totals
from scores import estimate, rmse, run_vqf, score
from trials import XYZW, Trial, asl, broad, data_folder, fleet, validation

import runge_attitude as ra
from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.frames import FROM_ENU
from runge_attitude.maths import quaternion
from runge_attitude.settings import STANDARD_GRAVITY
from runge_attitude.validation.metrics import attitude_errors

# A filter maps a trial, and whether to use its magnetometer, to (n, 4) attitudes in ENU.
Filter = Callable[[Trial, bool], Floats]
# How far BROAD's gyro lags its optical truth, from a regression of the tilt error on the rate.
GYRO_LAG_S = 2.5e-3


def run_ours(trial: Trial, magnetic: bool, smooth: bool = False) -> Floats:
    return estimate(trial, smooth, aiding="magnetic" if magnetic else "gravity").quaternions


def run_live(trial: Trial, magnetic: bool) -> Floats:
    estimator = ra.Estimator(ra.Settings(aiding="magnetic" if magnetic else "gravity"))
    rows = np.empty_like(trial.truth)
    for k, stamp in enumerate(trial.stamps_ns):
        estimator.push(stamp, trial.gyro[k], trial.accel[k], trial.mag[k] if magnetic else None)
        rows[k] = estimator.live.quaternions[0]
    return rows


def run_ahrs(kind: type, world: str, trial: Trial, magnetic: bool) -> Floats:
    mag = trial.mag if magnetic else None
    rows = kind(gyr=trial.gyro, acc=trial.accel, mag=mag, frequency=1 / trial.period_s).Q
    return quaternion.multiply(quaternion.conjugate(FROM_ENU[world]), rows[:, XYZW])


def run_imufusion(trial: Trial, magnetic: bool) -> Floats:
    rate_hz = 1 / trial.period_s
    fusion, bias = imufusion.Ahrs(), imufusion.Bias()
    fusion.set_settings(imufusion.AhrsSettings(rate_hz))
    bias.set_settings(imufusion.BiasSettings(rate_hz))
    rows = np.empty_like(trial.truth)
    for k, gyro in enumerate(np.degrees(trial.gyro)):
        sample = bias.update(gyro), trial.accel[k] / STANDARD_GRAVITY
        if magnetic:
            fusion.update(*sample, trial.mag[k])
        else:
            fusion.update_no_magnetometer(*sample)
        rows[k] = fusion.get_quaternion()[XYZW]
    return quaternion.multiply(quaternion.conjugate(FROM_ENU["nwu"]), rows)


FILTERS: dict[str, Filter] = {
    "VQF": run_vqf,
    "runge_attitude": run_ours,
    "runge_attitude, live": run_live,
    "offline VQF": partial(run_vqf, offline=True),
    "runge_attitude, smoothed": partial(run_ours, smooth=True),
    "Madgwick (ahrs)": partial(run_ahrs, ahrs.filters.Madgwick, "nwu"),
    "Mahony (ahrs)": partial(run_ahrs, ahrs.filters.Mahony, "enu"),
    "imufusion": run_imufusion,
}


def lag_floor(trials: list[Trial]) -> float:
    """Return the inclination RMSE of a perfect estimate that lags as the gyro does."""
    errors = []
    for trial in trials:
        late = quaternion.from_rotation_vector(-GYRO_LAG_S * trial.gyro)
        errors.append(attitude_errors(quaternion.multiply(trial.truth, late), trial.truth).rmse())
    return float(np.degrees(np.mean([error.inclination for error in errors])))


def error_deg(run: Filter, trial: Trial, magnetic: bool) -> float:
    """Return the total RMSE with the magnetometer, and the inclination's without."""
    return rmse(trial, run(trial, magnetic), "total" if magnetic else "inclination")


def peers(groups: dict[str, tuple[list[Trial], bool]]) -> None:
    header("mean RMSE in degrees", *groups)
    with ProcessPoolExecutor() as pool:
        for name, run in FILTERS.items():
            errors = [pool.map(partial(error_deg, run, magnetic=m), g) for g, m in groups.values()]
            figures(name, [np.mean(list(each)) for each in errors], ".2f")


def each_recording(trials: list[Trial]) -> None:
    header("tilt RMSE, ° (inside)", "VQF", "defaults", "stated", "offline VQF", "stated, smoothed")
    for trial in trials:
        ours = [
            score(trial, estimate(trial, smooth, **settings))
            for smooth, settings in ((False, {}), (False, trial.stated), (True, trial.stated))
        ]
        cells = [f"{each.tilt:.2f} ({each.inside:.0%})" for each in ours]
        theirs = [
            f"{rmse(trial, run_vqf(trial, offline=offline)):.2f}" for offline in (False, True)
        ]
        row(trial.name, theirs[0], *cells[:2], theirs[1], cells[2])


def cell(found: dict[str, list[Outcome]], mode: str) -> str:
    """Return the whole run's tilt and the worst restart's. ! is sure and wrong, and * is lost."""
    if mode not in found:
        return ""
    runs = list(zip(found[mode], found["VQF"], strict=True))
    sure = mode != "VQF" and any(own.inside < 0.5 for own, _ in runs)
    marks = "!" * sure + "\\*" * any(is_worse(*pair) for pair in runs)
    return f"{runs[0][0].tilt:.2f}; {max(own.tilt for own, _ in runs[1:]):.2f}{marks}"


def scoreboard(trials: list[Trial]) -> None:
    with ProcessPoolExecutor() as pool:
        board = list(pool.map(outcomes, trials))
    by_mode = {mode: found for mode in MODES if (found := totals(board, mode))}
    for title, names in (("tilt", OF_TILT), ("heading", OF_HEADING)):
        header(title, *names)
        for mode, each in by_mode.items():
            row(mode, *(f"{each[name]:{'.2f' if name in RATIOS else '.0%'}}" for name in names))
    modes = ["VQF", *(mode for mode in by_mode if mode != "turned")]
    header("tilt RMSE in °: whole; worst restart", *modes)
    for trial, found in zip(trials, board, strict=True):
        row(trial.name, *(cell(found, mode) for mode in modes))
    header("heading RMSE in °: whole; worst restart", "VQF", "defaults", "σ of the whole")
    for trial, found in zip(trials, board, strict=True):
        runs = found["VQF"], found["defaults"]
        cells = [f"{each[0].heading:.1f}; {max(r.heading for r in each[1:]):.1f}" for each in runs]
        row(trial.name, *cells, f"{runs[1][0].heading_sigma:.0f}")


def main() -> None:
    data = data_folder()
    driven, trials = fleet(data), broad(data)
    walked, flown = asl(data / "tumvi"), asl(data / "euroc")
    scoreboard(driven)
    scoreboard(validation(data))
    each_recording([*trials, *walked, *flown])
    groups = {"fleet": driven, "BROAD": trials, "TUM-VI": walked, "EuRoC": flown}
    peers(
        {name: (group, False) for name, group in groups.items()} | {"BROAD total": (trials, True)}
    )
    print(
        f"\nBROAD's truth against itself {GYRO_LAG_S * 1e3:g} ms earlier: {lag_floor(trials):.3f}"
    )


if __name__ == "__main__":
    main()
