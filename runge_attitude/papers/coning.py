"""The Runge paper's section III: attitude under classical coning, from increments at 1 kHz."""

import math

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.estimator import integrate
from runge_attitude.maths import quaternion
from runge_attitude.papers.reconstruction import COLOURS
from runge_attitude.papers.results import Claim, Experiment, factor, panels, times
from runge_attitude.simulation import Coning, Recording, simulate

_RATE_HZ = 1000
_FREQUENCIES_HZ = np.array([1, 2, 3, 5, 7, 10, 15, *range(20, 201, 10)])
_WITH, _WITHOUT = "with the first and last window", "without the first and last window"
_ERROR = "attitude error (rad)"
# Name, angle random walk in deg/√h, and the cone's half-angle in degrees.
_GYROS = (("navigation", 0.001, 1), ("tactical", 0.2, 10))


def error_over_time() -> Experiment:
    """Ten seconds of coning at 50 Hz."""
    run = _coning(50)
    figure, axes = panels("Coning of 1° at 50 Hz, N = d = 8", 1, 2, sharey=True)
    middle = {}
    for panel, title in zip(axes, (_WITH, _WITHOUT), strict=True):
        for method, colour in COLOURS.items():
            errors = _errors(run, method, 8, edges=title == _WITH)
            # At the end of each window, as in the paper. Within one the polynomial's error ripples.
            t = run.stamps_ns[::8] * 1e-9
            panel.semilogy(t[1:], errors[8::8], color=colour, lw=0.8, label=method)
            middle[title, method] = errors[len(errors) // 2]
        panel.set(title=title, xlabel="time (s)", ylabel=_ERROR)
    worse = max(middle[_WITH, "efh"], middle[_WITH, "bac"])
    claims = [
        factor(
            "Halfway through 10 s at 50 Hz, EFH and BAC are about 100× better than the polynomial",
            1e2,
            middle[_WITH, "polynomial"] / worse,
        ),
        factor(
            "Without the first and last window, BAC is about 10,000× better than EFH",
            1e4,
            middle[_WITHOUT, "efh"] / middle[_WITHOUT, "bac"],
        ),
    ]
    return Experiment("Figure 6", figure, claims)


def frequency_sweep() -> Experiment:
    """The largest error in ten seconds, from 1 to 200 Hz."""
    runs = [_coning(frequency_hz) for frequency_hz in _FREQUENCIES_HZ]
    figure, axes = panels("Coning of 1°, sampled at 1 kHz, d = N", 1, 2, sharey=True)
    found = {}
    for panel, title in zip(axes, (_WITH, _WITHOUT), strict=True):
        for window, style in ((8, "-"), (16, "--")):
            for method, colour in COLOURS.items():
                errors = _largest(runs, method, window, edges=title == _WITH)
                label = f"{method}, N = {window}"
                panel.loglog(_FREQUENCIES_HZ, errors, style, color=colour, label=label)
                found[title, method, window] = errors
        panel.set(title=title, xlabel="coning frequency (Hz)", ylabel=f"largest {_ERROR}")

    polynomial, bac, longer = (
        found[_WITHOUT, method, window]
        for method, window in (("polynomial", 8), ("bac", 8), ("bac", 16))
    )
    gains = found[_WITH, "polynomial", 8] / found[_WITH, "bac", 8]
    slow_gain = gains[_FREQUENCIES_HZ < 50].max()
    rises_hz = [_last_flat_hz(errors, errors[0], 100) for errors in (polynomial, bac)]
    claims = [
        Claim(
            "With the first and last window, BAC brings nothing below 50 Hz",
            f"up to {times(slow_gain)} better than the polynomial",
            slow_gain < 10,
        ),
        factor(
            "Without them, BAC is about 100,000× better than the polynomial",
            1e5,
            polynomial[-1] / bac[-1],
            f" at 200 Hz, and up to {times((polynomial / bac).max())} below",
        ),
        Claim(
            "The polynomial's error rises from 10 Hz, and BAC's from 100 Hz",
            "within 100× of that at 1 Hz up to {} and {} Hz".format(*rises_hz),
            _near(rises_hz, (10, 100)),
        ),
        factor("At 200 Hz, N = 16 is nearly 1e6× better than 8", 1e6, bac[-1] / longer[-1]),
    ]
    return Experiment("Figure 7", figure, claims)


def noisy_gyros() -> Experiment:
    """The sweep from 10 Hz with a navigation-grade and a tactical-grade gyro."""
    swept = _FREQUENCIES_HZ >= 10
    figure, axes = panels(f"Noisy gyros, N = d = 8, {_WITHOUT}", 1, 2)
    claims = []
    for panel, (grade, walk, angle_deg) in zip(axes, _GYROS, strict=True):
        runs = [_coning(frequency_hz, angle_deg, walk) for frequency_hz in _FREQUENCIES_HZ[swept]]
        found = [_largest(runs, method, 8, edges=False) for method in COLOURS]
        for (method, colour), errors in zip(COLOURS.items(), found, strict=True):
            panel.loglog(_FREQUENCIES_HZ[swept], errors, color=colour, label=method)
        panel.set(
            title=f"{grade} grade: {walk}°/√h, coning of {angle_deg}°",
            xlabel="coning frequency (Hz)",
            ylabel=f"largest {_ERROR}",
        )
        polynomial, efh, bac = (errors[-1] for errors in found)
        flat_hz = [_last_flat_hz(errors, errors[0], 2) for errors in found]
        name = f"{grade.capitalize()} grade"
        claims += [
            Claim(
                f"{name}: noise sets the error up to 60 Hz for the polynomial, 150 for EFH and "
                "200 for BAC",
                "within 2× of that at 10 Hz up to {}, {} and {} Hz".format(*flat_hz),
                _near(flat_hz, (60, 150, 200)),
            ),
            factor(f"{name}, 200 Hz: EFH beats the polynomial about 100×", 1e2, polynomial / efh),
            factor(f"{name}, 200 Hz: BAC beats it about 10,000×", 1e4, polynomial / bac),
        ]
    return Experiment("Figure 8", figure, claims)


def _coning(frequency_hz: float, angle_deg: float = 1, walk_deg_root_h: float = 0) -> Recording:
    return simulate(
        Coning(frequency_hz, math.radians(angle_deg)),
        duration_s=10,
        rate_hz=_RATE_HZ,
        gyro_model="increment",
        gyro_noise=math.radians(walk_deg_root_h) / 60,
    )


def _errors(run: Recording, method: str, window: int, edges: bool) -> Floats:
    """Return the error in rad at each sample, or NaN in the first and last window if not `edges`.

    Those two get the paper's rule, the polynomial, in place of the package's better one.
    """

    def carry(start: Floats, rows: slice, method: str, skip: int = 0) -> Floats:
        settings = {"method": method, "window": window, "borrow": window}
        turned = integrate(run.gyro[rows], _RATE_HZ, gyro_model="increment", **settings)[skip:]
        origin = quaternion.multiply(start, quaternion.conjugate(turned[0]))
        return quaternion.multiply(origin, turned)

    attitudes = np.full_like(run.truth, np.nan)
    attitudes[window] = run.truth[window]
    if edges:
        attitudes[: window + 1] = carry(run.truth[0], slice(window + 1), "polynomial")
    attitudes[window:-window] = carry(attitudes[window], slice(None), method, window)[:-window]
    if edges:
        last = slice(-window - 1, None)
        attitudes[last] = carry(attitudes[last.start], last, "polynomial")
    return quaternion.angle_between(attitudes, run.truth)


def _largest(runs: list[Recording], method: str, window: int, edges: bool) -> Floats:
    return np.array([np.nanmax(_errors(run, method, window, edges)) for run in runs])


def _last_flat_hz(errors: Floats, floor: float, margin: float) -> int:
    """Return the frequency up to which the end of a sweep stays within `margin` times `floor`."""
    flat = np.logical_and.accumulate(errors < margin * floor)
    return int(_FREQUENCIES_HZ[-len(errors) :][flat][-1])


def _near(measured_hz: list[int], claimed_hz: tuple[int, ...]) -> bool:
    """The paper reads these off a logarithmic plot, so half as much again counts as the same."""
    return bool(np.abs(np.log(np.divide(measured_hz, claimed_hz))).max() <= np.log(1.5) + 1e-9)
