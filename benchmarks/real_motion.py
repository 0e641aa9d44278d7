"""What the method buys on real motion: BROAD's fast rotations, summed down to lower rates."""

import numpy as np
from reporting import figures, header
from trials import broad, data_folder

import runge_attitude as ra
from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion
from runge_attitude.strapdown.classical import integrate_classically

FAST_TRIALS = ("06", "09", "21")
AT_REST = 2000  # samples at the start


def three_ways(increments: Floats) -> list[Floats]:
    increments = np.vstack([np.zeros(3), increments])
    classical = [integrate_classically(increments, coning) for coning in (False, True)]
    return [*classical, ra.integrate(increments, 1.0, gyro_model="increment")]


def largest_deg(attitudes: Floats, reference: Floats) -> float:
    return float(np.degrees(np.nanmax(quaternion.angle_between(attitudes, reference))))


def main() -> None:
    header("largest difference, degrees", "one sample", "1/12 coning term", "BAC")
    for trial in broad(data_folder()):
        if trial.name not in FAST_TRIALS:
            continue
        gyro = trial.gyro[1:] - trial.gyro[:AT_REST].mean(axis=0)
        increments = gyro[: len(gyro) // 6 * 6] * trial.period_s
        full = three_ways(increments)
        for factor in (3, 6):
            summed = three_ways(increments.reshape(-1, factor, 3).sum(axis=1))
            name = f"trial {trial.name} at {1 / trial.period_s / factor:.0f} Hz, from the full rate"
            figures(name, (largest_deg(each, full[-1][::factor]) for each in summed))
        truth = trial.truth[: len(increments) + 1]
        first = np.flatnonzero(np.isfinite(truth[:, 0]))[0]
        origins = [quaternion.multiply(truth[first], quaternion.conjugate(q[first])) for q in full]
        errors = [
            largest_deg(quaternion.multiply(*pair), truth)
            for pair in zip(origins, full, strict=True)
        ]
        figures(f"trial {trial.name} at the full rate, from the optical truth", errors, ".1f")


if __name__ == "__main__":
    main()
