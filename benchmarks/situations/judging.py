"""What is asked of an estimate in a made-up situation. Angles are in degrees."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scoreboard import ALARMS, errors, follow
from trials import Trial

FIRST_S = 4.0  # a heading with no north counts from its value then


@dataclass(frozen=True)
class Situation:
    """A run with the arguments of its estimate.

    Attributes:
        limits: for each, a measure of `judge`, the most allowed, and the time from which it holds.
        named: faults that must be named. No other alarm may be, and none of `unnamed`.
    """

    run: Trial
    limits: list[tuple[str, float, float]]
    arguments: dict[str, Any] = field(default_factory=dict)
    named: tuple[str, ...] = ()
    unnamed: tuple[str, ...] = ("platform_mismatch",)

    def judge(self, every: int = 1) -> tuple[dict[str, tuple[float, float]], set[str]]:
        """Return each figure with its limit, and the motions that have had weight."""
        result, estimator, motions = follow(self.run, **self.arguments)
        t = (self.run.stamps_ns[::every] - self.run.stamps_ns[0]) / 1e9
        tilt, heading = errors(result.quaternions[::every], self.run.truth[::every])
        variances = np.degrees(np.degrees(np.einsum("nii->ni", result.covariances[::every])))
        sigma, heading_sigma = np.sqrt(variances[:, :2].sum(axis=1)), np.sqrt(variances[:, 2]) + 0.1
        turned = np.abs(heading - heading[np.searchsorted(t, FIRST_S)])
        measures = {
            "tilt": lambda rows: tilt[rows].max(),
            "tilt_rms": lambda rows: np.sqrt(np.mean(tilt[rows] ** 2)),
            "tilt_sigmas": lambda rows: (tilt / sigma)[rows].max(),
            "sigma": lambda rows: sigma[rows].max(),
            "drift": lambda rows: np.ptp(heading[rows]),
            "north": lambda rows: np.abs((heading[rows] + 180) % 360 - 180).max(),
            "heading_sigmas": lambda rows: (turned / heading_sigma)[rows].max(),
        }
        figures = {
            f"{name} from {after_s:g} s": (measures[name](t >= after_s), most)
            for name, most, after_s in self.limits
        }
        faults = estimator.faults.keys()
        wrong = (set(self.named) - faults) | ({*ALARMS, *self.unnamed} - set(self.named)) & faults
        return figures | {f"naming {sorted(wrong)}": (len(wrong), 0)}, motions
