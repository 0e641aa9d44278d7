"""Draw docs/vehicle.png: the tilt's error on a real car, beside VQF's."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from runge_attitude.validation.metrics import attitude_errors

ROOT = Path(__file__).parents[1]


def main() -> None:
    sys.path.append(str(ROOT / "benchmarks"))
    from scores import estimate, rmse, run_vqf
    from trials import data_folder, fleet

    car = next(trial for trial in fleet(data_folder()) if trial.name == "car_hill")
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    axes = figure.subplots()
    for name, q, colour in (
        ("VQF", run_vqf(car), "#d55e00"),
        ("runge_attitude", estimate(car).quaternions, "#0072b2"),
    ):
        t, errors = (car.stamps_ns - car.stamps_ns[0]) / 1e9, attitude_errors(q, car.truth)
        label = f"{name}: {rmse(car, q):.1f}° RMS"
        axes.plot(t, np.degrees(errors.inclination), color=colour, linewidth=0.9, label=label)
    axes.set(xlabel="time (s)", ylabel="tilt error (°)", xlim=(0, t[-1]), ylim=(0, None))
    axes.set_title(
        "A real car on hilly streets, from its IMU alone and with nothing set", loc="left"
    )
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(ROOT / "docs" / "vehicle.png", dpi=110)


if __name__ == "__main__":
    main()
