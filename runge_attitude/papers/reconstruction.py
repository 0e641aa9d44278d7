"""The Runge paper's section II: how three interpolants rebuild a signal from even samples."""

import numpy as np
from matplotlib.figure import Figure

from runge_attitude.checks.arrays import Floats
from runge_attitude.papers.results import (
    BLUE,
    GREEN,
    GREY,
    RED,
    Claim,
    Experiment,
    factor,
    panels,
    times,
)
from runge_attitude.strapdown import barycentric

COLOURS = {"polynomial": RED, "efh": GREEN, "bac": BLUE}

_RATE_HZ = 100
_WINDOWS = (8, 20)
_POINTS_PER_SAMPLE = 10


def borrowed(method: str, window: int) -> int:
    """The paper borrows a whole window on each side."""
    return 0 if method == "polynomial" else window


def lebesgue_bounds() -> Experiment:
    """The Lebesgue constants against the window's length, beside the bounds of Table I."""
    windows = np.arange(2, 31)
    constants = {
        method: np.array(
            [barycentric.lebesgue_constant(method, n, borrowed(method, n)) for n in range(2, 31)]
        )
        for method in COLOURS
    }
    lower, upper = 2.0 ** (windows - 2) / windows**2, 2 + np.log(3 * windows)
    chebyshev = 2 / np.pi * np.log(windows + 1) + 1

    figure, (panel,) = panels("Lebesgue constants on even samples, d = N", 1, 1)
    for method, colour in COLOURS.items():
        panel.semilogy(windows, constants[method], "o", color=colour, ms=3, label=method)
    panel.plot(windows, lower, "--", color=RED, label="polynomial: lower bound")
    panel.plot(windows, upper, "--", color=GREEN, label="efh: upper bound")
    panel.plot(windows, chebyshev, ":", color=GREY, label="Chebyshev points: upper bound")
    panel.set(xlabel="window N", ylabel="Lebesgue constant")

    above, below = (constants["polynomial"] / lower).min(), (constants["efh"] / upper).max()
    (short, long), efh, bac = (constants[method][np.subtract(_WINDOWS, 2)] for method in COLOURS)
    claims = [
        Claim(
            "The polynomial's Lebesgue constant exceeds 2^(N-2)/N²",
            f"by at least {times(above)} for N from 2 to 30",
            above > 1,
        ),
        Claim("EFH's is at most 2 + ln(N + 2d)", f"at most {below:.2f} of that", below <= 1),
        factor(
            "The polynomial's grows about 1,000× from N = 8 to 20",
            1e3,
            long / short,
            f", from {short:.1f} to {long:,.0f}",
        ),
        Claim(
            "BAC's is comparable to EFH's",
            f"{bac[0]:.1f} and {efh[0]:.1f} at N = 8; {bac[1]:.1f} and {efh[1]:.1f} at 20",
            (bac < 10 * efh).all(),
        ),
    ]
    return Experiment("Figure 1", figure, claims)


def slow_signal() -> Experiment:
    """A signal so smooth that only its samples' rounding is left, and the Lebesgue functions."""
    figure, axes = panels("sin(0.6πt), sampled at 100 Hz", 2, 2, sharex=True, sharey="row")
    errors = _plot_errors(axes[:2], 0.3, 0.0)
    for panel, window in zip(axes[2:], _WINDOWS, strict=True):
        for method, colour in COLOURS.items():
            t, cardinals, _ = _interpolant(method, window)
            lebesgue = np.tile(np.abs(cardinals).sum(axis=1), len(t))
            panel.semilogy(t.ravel(), lebesgue, color=colour, lw=0.8)
        panel.axhline(2 + np.log(3 * window), ls="--", color=GREY, label="efh: upper bound")
        panel.set(xlabel="time (s)", ylabel="Lebesgue function")
    claims = [
        factor(
            "At N = 20 the polynomial's error is about 10,000× EFH's",
            1e4,
            errors["polynomial", 20] / errors["efh", 20],
        ),
        Claim(
            "At N = 20 BAC's error is at most 10× EFH's",
            times(ratio := errors["bac", 20] / errors["efh", 20]),
            ratio <= 10,
        ),
    ]
    return Experiment("Figure 2", figure, claims)


def noisy_signal() -> Experiment:
    """The same signal with noise."""
    figure, errors = _error_figure("sin(0.6πt) with noise of 0.01, sampled at 100 Hz", 0.3, 0.01)
    efh, bac = (errors["polynomial", 20] / errors[method, 20] for method in ("efh", "bac"))
    claim = Claim(
        "With noise, EFH and BAC keep their advantage at N = 20",
        f"the polynomial's error is {times(efh)} EFH's and {times(bac)} BAC's",
        min(efh, bac) > 10,
    )
    return Experiment("Figure 3", figure, [claim])


def fast_signal() -> Experiment:
    """A signal ten times as fast, for which degree 8 is too low."""
    figure, errors = _error_figure("sin(6πt), sampled at 100 Hz", 3.0, 0.0)
    polynomial, efh, bac = (errors[method, 8] for method in COLOURS)
    claim = Claim(
        "At N = 8 a 3 Hz signal defeats the polynomial and EFH, but not BAC",
        f"errors of {polynomial:.0e}, {efh:.0e} and {bac:.0e}",
        min(polynomial, efh) > 100 * bac,
    )
    return Experiment("Figure 4", figure, [claim])


def _interpolant(method: str, window: int) -> tuple[Floats, barycentric.Extended, np.ndarray]:
    """Return, for the w windows that fit into a second with all they borrow: (w, p) instants in s,
    the (p, nodes) matrix that gives the values there, and the (w, nodes) samples that it takes.
    """
    borrow = borrowed(method, window)
    starts = np.arange(borrow, _RATE_HZ - window - borrow + 1, window)[:, None]
    offsets = (np.arange(window * _POINTS_PER_SAMPLE) + 0.5) / _POINTS_PER_SAMPLE
    weights = barycentric.window_weights(method, window, borrow)
    return (
        (starts + offsets.astype(np.longdouble)) / _RATE_HZ,
        barycentric.cardinals(weights, borrow + offsets),
        starts + np.arange(-borrow, window + borrow + 1),
    )


def _error_figure(
    title: str, frequency_hz: float, noise: float
) -> tuple[Figure, dict[tuple[str, int], float]]:
    figure, axes = panels(title, 1, 2, sharey=True)
    for panel in axes:
        panel.set_xlabel("time (s)")
    return figure, _plot_errors(axes, frequency_hz, noise)


def _plot_errors(
    axes: np.ndarray, frequency_hz: float, noise: float
) -> dict[tuple[str, int], float]:
    """Plot one panel for each window, and return the largest errors by method and window."""

    def signal(t: np.ndarray) -> np.ndarray:
        return np.sin(2 * np.pi * frequency_hz * t)

    # The samples are doubles. All else is extended, so that only their error is seen.
    samples = signal(np.arange(_RATE_HZ + 1, dtype=np.longdouble) / _RATE_HZ).astype(np.float64)
    samples += np.random.default_rng(0).normal(0, noise, len(samples))
    largest = {}
    for panel, window in zip(axes, _WINDOWS, strict=True):
        for method, colour in COLOURS.items():
            t, cardinals, nodes = _interpolant(method, window)
            errors = np.abs(samples[nodes] @ cardinals.T - signal(t)).ravel()
            panel.semilogy(t.ravel(), errors, color=colour, lw=0.8, label=method)
            largest[method, window] = float(errors.max())
        panel.set(title=f"N = d = {window}", ylabel="error")
    axes[0].set_ylim(bottom=min(largest.values()) / 100)
    return largest
