"""Attitude error beside VQF, Madgwick, Mahony and Fusion, each at its defaults."""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import ahrs
import imufusion
import numpy as np
import vqf
from reporting import figures, header, row
from trials import TUNING, XYZW, Trial, asl, broad, coverage, data_folder, estimate, vehicle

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
    return estimate(trial, magnetic, smooth).quaternions


def run_live(trial: Trial, magnetic: bool) -> Floats:
    estimator = ra.Estimator(ra.Settings(aiding="magnetic" if magnetic else "gravity"))
    rows = np.empty_like(trial.truth)
    for k, stamp in enumerate(trial.stamps_ns):
        estimator.push(stamp, trial.gyro[k], trial.accel[k], trial.mag[k] if magnetic else None)
        rows[k] = estimator.live.quaternions[0]
    return rows


def run_vqf(trial: Trial, magnetic: bool, offline: bool = False) -> Floats:
    samples = (trial.gyro, trial.accel, trial.mag if magnetic else None)
    if offline:
        result = vqf.offlineVQF(*samples, trial.period_s)
    else:
        result = vqf.VQF(trial.period_s).updateBatch(*samples)
    return result["quat9D" if magnetic else "quat6D"][:, XYZW]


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
RATIOS = [
    ("runge_attitude", "VQF"),
    ("runge_attitude, live", "VQF"),
    ("runge_attitude, smoothed", "offline VQF"),
]


def error_deg(run: Filter, trial: Trial, magnetic: bool) -> float:
    """Return the total RMSE with the magnetometer, and the inclination's without."""
    rmse = attitude_errors(run(trial, magnetic), trial.truth).rmse()
    return float(np.degrees(rmse.total if magnetic else rmse.inclination))


def lag_floor(trials: list[Trial]) -> float:
    """Return the inclination RMSE of a perfect estimate that lags as the gyro does."""
    errors = []
    for trial in trials:
        late = quaternion.from_rotation_vector(-GYRO_LAG_S * trial.gyro)
        errors.append(attitude_errors(quaternion.multiply(trial.truth, late), trial.truth).rmse())
    return float(np.degrees(np.mean([error.inclination for error in errors])))


def main() -> None:
    data = data_folder()
    trials = broad(data)
    columns = {
        "BROAD": (trials, False),
        "BROAD total": (trials, True),
        "TUM-VI": (asl(data / "tumvi"), False),
        "EuRoC": (asl(data / "euroc"), False),
        "car": (vehicle("car"), False),
        "aircraft": (vehicle("aircraft"), False),
    }
    errors: dict[str, list[dict[str, float]]] = {name: [] for name in FILTERS}
    with ProcessPoolExecutor() as pool:
        for (name, run), (group, magnetic) in product(FILTERS.items(), columns.values()):
            found = pool.map(partial(error_deg, run, magnetic=magnetic), group)
            errors[name].append({t.name: error for t, error in zip(group, found, strict=True)})

    def means(name: str, held_out: bool = False) -> Floats:
        skipped = TUNING if held_out else ()
        return np.array([np.mean([c[t] for t in c if t not in skipped]) for c in errors[name]])

    show = partial(figures, form=".3f")
    header("RMSE in degrees", *columns)
    for name in FILTERS:
        show(name, means(name))
    for name, peer in RATIOS:
        show(f"{name} ÷ {peer}", means(name) / means(peer))
        held_out = (means(name, True) / means(peer, True))[:4]
        row("the same, on held-out recordings", *(f"{value:.3f}" for value in held_out), "", "")
    for smooth in (False, True):
        share = np.mean([coverage(trial, smooth) for trial in trials])
        print(f"\nBROAD tilt errors inside the 95% region, smooth={smooth}: {share:.1%}")
    print(
        f"\nBROAD's truth against itself {GYRO_LAG_S * 1e3:g} ms earlier: {lag_floor(trials):.3f}"
    )


if __name__ == "__main__":
    main()
