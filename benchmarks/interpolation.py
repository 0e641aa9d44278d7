"""The interpolation methods beside SciPy's RotationSpline: on smooth motion, on BROAD, in time."""

from collections.abc import Callable
from functools import partial

import numpy as np
from reporting import figures, header, least_cpu_s
from scipy.spatial.transform import Rotation, RotationSpline
from trials import broad, data_folder

import runge_attitude as ra
from runge_attitude.checks.arrays import Floats
from runge_attitude.interpolation import METHODS
from runge_attitude.maths import quaternion
from runge_attitude.observers.angular import split_runs
from runge_attitude.simulation import Tumbling

Curve = Callable[[Floats], Floats]


def rotation_spline(times_s: Floats, keys: Floats) -> Curve:
    spline = RotationSpline(times_s, Rotation.from_quat(keys))
    return lambda t: spline(t).as_quat()


def turn(x: Floats | float, y: float, z: Floats | float) -> Floats:
    return quaternion.from_rotation_vector(np.column_stack(np.broadcast_arrays(x, y, z)))


FITS = {"RotationSpline": rotation_spline} | {
    f"`{method}`": partial(ra.interpolate_attitude, method=method) for method in METHODS
}
MOTIONS: dict[str, Curve] = {
    "many turns": lambda t: quaternion.multiply(
        turn(0, 0, 12 * t + np.sin(t)), turn(np.sin(3 * t), 0, 0)
    ),
    "tumble": Tumbling().attitude,
    "grazing the identity": lambda t: turn(0.3 * np.sin(6 * t), 1e-4, 0.2 * np.sin(12 * t)),
}


def optical_stretches() -> list[tuple[Floats, Floats]]:
    """Return the times and attitudes of each stretch of movement that has no dropout."""
    stretches = []
    for trial in broad(data_folder()):
        known = np.isfinite(trial.truth).all(axis=1)
        for rows in split_runs(known):
            if known[rows.start] and rows.stop - rows.start > 100:
                kept = slice(rows.start, rows.stop - (rows.stop - rows.start - 1) % 4)
                stretches.append((trial.stamps_ns[kept] / 1e9, trial.truth[kept]))
    return stretches


def main() -> None:
    times_s, t = np.arange(501) / 50, np.linspace(0, 10, 10**6)
    keys = Tumbling().attitude(times_s)
    cpu_s = least_cpu_s({name: partial(fit(times_s, keys), t) for name, fit in FITS.items()}, 3)
    stretches, t = optical_stretches(), t[::97]
    header("", *(f"{name}, rad" for name in MOTIONS), "BROAD RMS, °", "99.9%, °", "time")
    for name, fit in FITS.items():
        smooth = [
            quaternion.angle_between(fit(times_s, motion(times_s))(t), motion(t)).max()
            for motion in MOTIONS.values()
        ]
        real = np.concatenate(
            [
                np.delete(quaternion.angle_between(fit(s[::4], q[::4])(s), q), np.s_[::4])
                for s, q in stretches
            ]
        )
        real_deg = np.degrees([np.sqrt(np.mean(real**2)), np.quantile(real, 0.999)])
        figures(name, [*smooth, *real_deg, cpu_s[name] / cpu_s["RotationSpline"]], ".3g")


if __name__ == "__main__":
    main()
