"""What is asked of an estimate in a made-up situation. Angles are in degrees."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scoreboard import ALARMS, follow
from scores import errors
from trials import Trial

FIRST_S = 4.0  # a heading with no north counts from its value then


@dataclass(frozen=True)
class Situation:
    """A run with the arguments of its estimate.

    Attributes:
        limits: for each, a measure of `judge`, the most allowed, and the time from which it holds.
        named: faults that must be named. No other alarm may be, and none of `unnamed`.
        used: aids that must be in use at the end.
    """

    run: Trial
    limits: list[tuple[str, float, float]]
    arguments: dict[str, Any] = field(default_factory=dict)
    named: tuple[str, ...] = ()
    unnamed: tuple[str, ...] = ("platform_mismatch",)
    used: tuple[str, ...] = ()

    def judge(self, every: int = 1) -> tuple[dict[str, tuple[float, float]], set[str]]:
        """Return each figure with its limit, and the motions that have had weight."""
        result, estimator, motions = follow(self.run, **self.arguments)
        t = (self.run.stamps_ns[::every] - self.run.stamps_ns[0]) / 1e9
        tilt, heading = errors(result.quaternions[::every], self.run.truth[::every])
        variances = np.degrees(np.degrees(np.einsum("nii->ni", result.covariances[::every])))
        sigma, heading_sigma = np.sqrt(variances[:, :2].sum(axis=1)), np.sqrt(variances[:, 2]) + 0.1
        turned = np.abs((heading - heading[np.searchsorted(t, FIRST_S)] + 180) % 360 - 180)
        north = np.abs((heading + 180) % 360 - 180)
        measures = {
            "tilt": lambda rows: tilt[rows].max(),
            "tilt_rms": lambda rows: np.sqrt(np.mean(tilt[rows] ** 2)),
            "tilt_sigmas": lambda rows: (tilt / sigma)[rows].max(),
            "sigma": lambda rows: sigma[rows].max(),
            "drift": lambda rows: np.ptp(heading[rows]),
            "north": lambda rows: north[rows].max(),
            "north_sigmas": lambda rows: (north / heading_sigma)[rows].max(),
            "heading_sigma": lambda rows: heading_sigma[rows].max(),
            "heading_sigmas": lambda rows: (turned / heading_sigma)[rows].max(),
        }
        figures = {
            f"{name} from {after_s:g} s": (measures[name](t >= after_s), most)
            for name, most, after_s in self.limits
        }
        faults = estimator.faults.keys()
        wrong = (set(self.named) - faults) | ({*ALARMS, *self.unnamed} - set(self.named)) & faults
        wrong |= {name for name in self.used if estimator.aids[name].state != "fused"}
        return figures | {f"naming {sorted(wrong)}": (len(wrong), 0)}, motions
