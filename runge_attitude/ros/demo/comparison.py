"""The demo's result: the node's two streams beside the classical methods, against the truth."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion
from runge_attitude.settings import Settings
from runge_attitude.strapdown.classical import integrate_classically

_DEFAULT = Settings()
# The first and last windows have nothing to borrow.
EDGE = _DEFAULT.window + _DEFAULT.borrow


def errors(
    times_s: Floats, gyro: Floats, truth: Floats, settled: Floats, live: Floats
) -> dict[str, Floats]:
    """Return each method's error in rad since the first sample, from mean rates in rad/s."""
    increments = gyro * times_s[1]
    attitudes = {
        "one sample (Madgwick, VQF)": integrate_classically(increments),
        "1/12 coning term (PX4, ArduPilot)": integrate_classically(increments, coning=True),
        "imu/data (live)": live,
        "attitude (settled)": settled,
    }
    turned = quaternion.multiply(quaternion.conjugate(truth[0]), truth)
    return {name: quaternion.angle_between(each, turned) for name, each in attitudes.items()}


def table(errors_rad: dict[str, Floats]) -> str:
    """Return the largest errors, the last window aside, as lines of text."""
    rows = [f"{name:<36}{error[EDGE:-EDGE].max():.1e}" for name, error in errors_rad.items()]
    return "\n".join([f"{'method':<36}largest error, rad", *rows])


def plot(times_s: Floats, errors_rad: dict[str, Floats], path: Path) -> None:
    """Save the errors over time, as the largest in each twentieth of a second."""
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    starts = np.arange(EDGE, len(times_s) - EDGE, max(round(0.05 / times_s[1]), 1))
    colours = ("#8c8c8c", "#c77c1e", "#2a9d6f", "#1f5fa8")
    for (name, error), colour in zip(errors_rad.items(), colours, strict=True):
        envelope = np.maximum(np.maximum.reduceat(error[:-EDGE], starts), 1e-17)
        axes.semilogy(times_s[starts], envelope, color=colour, linewidth=2)
        end = (times_s[starts[-1]], envelope[-1])
        axes.annotate(name, end, (6, 0), textcoords="offset points", color=colour, va="center")
    axes.set(xlabel="time, s", ylabel="attitude error, rad", xlim=(0, times_s[-1]))
    axes.set_title("The same IMU messages, integrated four ways", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
