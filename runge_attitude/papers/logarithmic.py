"""The examples of Parker, Ibarra and Ober (2023): error and time against keyframe spacing."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from runge_attitude.checks.arrays import Floats
from runge_attitude.interpolation import interpolate_attitude
from runge_attitude.maths import quaternion
from runge_attitude.papers import results
from runge_attitude.papers.results import Claim, Experiment, factor, panels, times

_DURATION_S = 10
_SPACINGS_S = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2)
# Claims are judged here, clear of both rounding and aliasing.
_JUDGED_AT_S = 0.1
_UNNORMALISED = "mlqi, axis not renormalised"
_VARIANTS: dict[str, tuple[dict[str, Any], str, str]] = {
    "slerp": ({"method": "slerp"}, results.GREY, "-"),
    "squad": ({"method": "squad"}, results.PURPLE, "-"),
    "rqbez": ({"method": "rqbez"}, results.RED, "-"),
    "lqi": ({"method": "lqi"}, results.ORANGE, "-"),
    "mlqi": ({"method": "mlqi"}, results.GREEN, "-"),
    _UNNORMALISED: ({"method": "mlqi", "renormalize_axis": False}, results.SKY, "--"),
    "auto": ({"method": "auto"}, results.BLUE, "-"),
}
_QUANTITIES = ("attitude (rad)", "angular velocity (rad/s)", "angular acceleration (rad/s²)")


@dataclass(frozen=True)
class Example:
    """A turn by θ(t) about an axis that circles z, 45° from it, at `axis_rate` rad/s.

    `angle` maps (k, 1) times to θ and its first two derivatives.
    """

    title: str
    angle: Callable[[Floats], tuple[Floats, Floats, Floats]]
    axis_rate: float

    def truth(self, times_s: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the attitude, and the body's angular velocity and acceleration."""
        angle, speed, change = self.angle(times_s[:, None])
        azimuth = np.pi / 4 + self.axis_rate * times_s
        n = np.column_stack([np.cos(azimuth), np.sin(azimuth), np.ones(len(times_s))]) / np.sqrt(2)
        dn = np.cross([0, 0, self.axis_rate], n)
        ddn = np.cross([0, 0, self.axis_rate], dn)
        sin, cos = np.sin(angle), np.cos(angle)
        rate = speed * n + sin * dn - (1 - cos) * np.cross(n, dn)
        acceleration = change * n + speed * (1 + cos) * dn + sin * ddn
        acceleration -= np.cross(n, speed * sin * dn + (1 - cos) * ddn)
        return quaternion.from_rotation_vector(angle * n), rate, acceleration


def _steady(t: Floats) -> tuple[Floats, Floats, Floats]:
    return 2 * t, np.full_like(t, 2), np.zeros_like(t)


def _swinging(t: Floats) -> tuple[Floats, Floats, Floats]:
    return np.pi * np.sin(np.pi * t), np.pi**2 * np.cos(np.pi * t), -(np.pi**3) * np.sin(np.pi * t)


EXAMPLES = (
    Example("Example 1: θ = 2t about a fixed axis", _steady, 0.0),
    Example("Example 2: θ = 2t about an axis that turns at 2 rad/s", _steady, 2.0),
    Example("Example 3: θ = π sin πt about an axis that turns at 0.2 rad/s", _swinging, 0.2),
)


def steady_turn() -> Experiment:
    """Example 1, in which the logarithm is a straight line."""
    figure, errors = _sweep(EXAMPLES[0])
    claims = [_beats_rqbez(errors, method, 1e3) for method in ("lqi", "mlqi")]
    return Experiment("Figure 2", figure, claims)


def turning_axis() -> Experiment:
    """Example 2."""
    return _mixed("Figure 3", EXAMPLES[1])


def scanning() -> Experiment:
    """Example 3, like a lidar's mirror."""
    return _mixed("Figure 4", EXAMPLES[2])


def timing() -> Experiment:
    """The time to fit example 3 and to evaluate it, with both rates, once in each interval."""
    figure, (panel,) = panels("Example 3: time to fit, and to evaluate with both rates", 1, 1)
    cpu_s = np.full((len(_VARIANTS), len(_SPACINGS_S)), np.inf)
    for column, spacing_s in enumerate(_SPACINGS_S):
        times_s = _keyframe_times(spacing_s)
        keys = EXAMPLES[2].truth(times_s)[0]
        for row, (options, _, _) in 5 * list(enumerate(_VARIANTS.values())):
            start = time.process_time()
            _evaluate(times_s, keys, options, times_s[1:] - spacing_s / 2)
            cpu_s[row, column] = min(cpu_s[row, column], time.process_time() - start)
    for (name, (_, colour, style)), row_s in zip(_VARIANTS.items(), cpu_s, strict=True):
        panel.loglog(_SPACINGS_S, 1e3 * row_s, style, color=colour, label=name)
    panel.set(xlabel="keyframe spacing (s)", ylabel="CPU time (ms)")

    finest_s = dict(zip(_VARIANTS, cpu_s[:, 0], strict=True))
    ratios = {name: finest_s[_UNNORMALISED] / finest_s[name] for name in ("rqbez", "lqi", "mlqi")}
    claim = Claim(
        "mlqi is the fastest if its axis is not renormalised",
        "it takes " + ", ".join(f"{times(ratio)} {name}'s time" for name, ratio in ratios.items()),
        max(ratios.values()) < 1,
    )
    return Experiment("Figure 5", figure, [claim])


def _mixed(source: str, example: Example) -> Experiment:
    figure, errors = _sweep(example)
    claims = [_beats_rqbez(errors, "lqi", 1e2), _beats_rqbez(errors, "mlqi", 1e4)]
    return Experiment(source, figure, claims)


def _beats_rqbez(errors: dict[str, Floats], method: str, size: float) -> Claim:
    attitude, rate, acceleration, angle = errors["rqbez"] / errors[method]
    return factor(
        f"{method} beats rqbez {size:,.0f}×",
        size,
        attitude,
        f" in attitude, {times(rate)} in rate, {times(acceleration)} in acceleration; "
        f"{times(angle)} in θ alone",
    )


def _keyframe_times(spacing_s: float) -> Floats:
    return np.linspace(0, _DURATION_S, round(_DURATION_S / spacing_s) + 1)


def _evaluate(times_s: Floats, keys: Floats, options: dict[str, Any], at_s: Floats) -> list[Floats]:
    curve = interpolate_attitude(times_s, keys, **options)
    return [curve(at_s), curve.angular_velocity(at_s), curve.angular_acceleration(at_s)]


def _sweep(example: Example) -> tuple[Figure, dict[str, Floats]]:
    """Plot each variant's RMS errors, and return those by which claims are judged.

    After the three `_QUANTITIES` comes the error in θ alone, to which a wrong axis adds nothing.
    """
    at_s = np.sort(np.random.default_rng(0).uniform(0, _DURATION_S, 2000))
    attitude, *rates = example.truth(at_s)
    angle = quaternion.angle_between(quaternion.IDENTITY, attitude)
    figure, axes = panels(example.title, 1, 3)
    judged = {}
    for name, (options, colour, style) in _VARIANTS.items():
        rows = []
        for times_s in map(_keyframe_times, _SPACINGS_S):
            found, *found_rates = _evaluate(times_s, example.truth(times_s)[0], options, at_s)
            errors = [
                quaternion.angle_between(found, attitude),
                *np.linalg.norm(np.subtract(found_rates, rates), axis=2),
                quaternion.angle_between(quaternion.IDENTITY, found) - angle,
            ]
            # An error of exactly zero has no place on the plot, and none in a ratio.
            rows.append(np.maximum(np.sqrt(np.mean(np.square(errors), axis=1)), 1e-16))
        judged[name] = rows[_SPACINGS_S.index(_JUDGED_AT_S)]
        for panel, quantity, column in zip(axes, _QUANTITIES, np.transpose(rows), strict=False):
            panel.loglog(_SPACINGS_S, column, style, color=colour, label=name)
            panel.set(xlabel="keyframe spacing (s)", ylabel=f"RMS error in {quantity}")
    return figure, judged
