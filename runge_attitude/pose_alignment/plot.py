"""Both angular rates, before and after the alignment."""

from pathlib import Path

import numpy as np

from runge_attitude.maths import quaternion
from runge_attitude.pose_alignment.align import Alignment
from runge_attitude.pose_alignment.coarse import pose_rates
from runge_attitude.pose_alignment.series import Integrated, Poses
from runge_attitude.report.figures.drawing import COLOURS, blank_figure, legend

_SHOWN_S = 12.0  # in a longer stretch, an offset could not be seen


def save_plot(path: Path, found: Alignment, imu: Integrated, poses: Poses) -> None:
    """Draw the liveliest seconds, in the format that the suffix names."""
    starts_s, ends_s, rates = pose_rates(poses)
    shifted_s = starts_s + found.time_offset_s, ends_s + found.time_offset_s
    liveliness = np.cumsum(np.linalg.norm(imu.mean_rates(*shifted_s), axis=1))
    lasts = np.searchsorted(starts_s, starts_s + _SHOWN_S) - 1
    first = int(np.argmax(liveliness[lasts] - liveliness))
    rows = slice(first, lasts[first] + 1)
    starts_s, ends_s, rates = starts_s[rows], ends_s[rows], rates[rows]
    figure, panels = blank_figure([1.5] * 3, columns=2)
    for column, (title, offset_s, theirs, bias) in enumerate(
        (
            ("before", 0.0, rates, found.gyro_bias),
            ("after", found.time_offset_s, quaternion.rotate(found.quaternion, rates), np.zeros(3)),
        )
    ):
        ours = imu.mean_rates(starts_s + offset_s, ends_s + offset_s) + bias
        times_s = (starts_s + ends_s) / 2 + offset_s - imu.spans_s[0, 0]
        for i, axes in enumerate(panels[column::2]):
            axes.plot(times_s, ours[:, i], color=COLOURS[0], linewidth=2.2, label="gyro")
            axes.plot(times_s, theirs[:, i], color=COLOURS[1], linewidth=1.0, label="poses")
            most = 1.3 * np.abs(ours).max()
            axes.set(ylabel=f"{'xyz'[i]} (rad/s)", ylim=(-most, most))
        panels[column].set_title(title, loc="left")
        panels[4 + column].set_xlabel("time from the IMU's start (s)")
    legend(panels[1])
    figure.savefig(path)
