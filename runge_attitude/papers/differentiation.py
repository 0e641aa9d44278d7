"""The examples of Diop, Grizzle, Moraal and Stefanopoulou (1993), over many draws of the noise."""

from collections.abc import Callable

import numpy as np
from scipy import integrate, linalg, signal

from runge_attitude.checks.arrays import Floats
from runge_attitude.observers import (
    Carry,
    Differentiator,
    LinearModel,
    NewtonUpdate,
    NonlinearModel,
    Observer,
)
from runge_attitude.papers import results
from runge_attitude.papers.results import Claim, Experiment, listed, panels

SEEDS = 40

# Maps (n,) samples to (n, k) estimates at the same instants, NaN where there is none.
Method = Callable[[Floats], Floats]

_NAMES = ("y", "dy/dt", "d²y/dt²", "d³y/dt³")
_DT, _SIGMA = 0.025, 0.22
_OMEGAS = np.array([2, 10]) * np.pi
# The paper's mean magnitudes of the signal and its derivatives (4.6).
_SIZES = np.array([0.796, 19.3, 650, 22_700])
# The weights 4.13, 4.15 and 4.16, as they are printed.
_Q_MODEL = np.array([1.26, 5.19e-2, 1.54e-3, 4.4e-5, 1.3e-6, 4.4e-8])
_Q_SPLINE = 0.1 * np.array([1.26e-1, 5.19e-3, 1.54e-4, 4.4e-5])
_Q_BOTH = np.array([1.26e-1, 5.19e-3, 1.54e-4, 4.4e-5, 1.33e-6])
_DAMPING = 0.03
# The state is y and its first three derivatives.
_A = np.vstack([np.eye(4)[1:], [-np.prod(_OMEGAS**2), 0, -np.sum(_OMEGAS**2), 0]])
_C = np.eye(4)[0]


def two_sinusoids() -> Experiment:
    """Example 1: the sliding fit alone."""
    t, truth = _sinusoids(_DT)
    found = _trials(_observer(_DT, 4, 8, 5), truth, _SIGMA)
    fine_t, fine = _sinusoids(_DT / 8)
    figure, axes = panels("sin 2πt + sin 10πt with noise of 0.22: N = 4, W = 8, K = 5", 2, 2)
    for n, panel in enumerate(axes):
        panel.plot(fine_t, fine[:, n], color=results.GREY, lw=1, label="true")
        panel.plot(t, found[0, :, n], "x", color=results.BLUE, ms=4, label="estimated")
        panel.set(xlim=(5, 6.5), xlabel="time (s)", ylabel=_NAMES[n])

    inside = _rms(found, truth) / _SIZES
    at_end = _rms(_trials(_observer(_DT, 4, 8, 8), truth, _SIGMA), truth) / _SIZES
    _, dense = _sinusoids(_DT / 4, 2)
    faster = _rms(_trials(_observer(_DT / 4, 4, 32, 20), dense, _SIGMA), dense) / _SIZES
    claims = [
        Claim(
            "The fit recovers the signal and three derivatives",
            f"normalised RMS errors of {listed(inside)}",
            (inside < 0.5).all(),
        ),
        Claim("The window's end is much less accurate", listed(at_end), (at_end > inside).all()),
        Claim(
            "More samples in a window of the same length tolerate more noise",
            f"{listed(faster)} with four times as many",
            (faster < inside).all(),
        ),
    ]
    return Experiment("Figures 2, 3", figure, claims)


def model_aided() -> Experiment:
    """Example 2: the same signal with its linear model, beside a steady-state Kalman filter."""
    model = LinearModel(_A, _C)
    update = NewtonUpdate(model, _DAMPING)
    methods = {
        "fit alone": (_observer(_DT, 4, 8, 5), results.GREY),
        "model constraints": (_observer(_DT, 6, 8, 5, Carry(_Q_MODEL, model)), results.ORANGE),
        "carry and Newton": (_observer(_DT, 5, 6, 3, Carry(_Q_SPLINE), update), results.GREEN),
        "constraints and Newton": (
            _observer(_DT, 5, 6, 3, Carry(_Q_BOTH, model), update),
            results.BLUE,
        ),
        "Kalman filter": (_kalman, results.RED),
    }
    seconds = 24  # The Kalman filter takes half of them to forget its start.
    _, truth = _sinusoids(_DT, seconds)
    figure, axes = panels(f"With the signal's model: RMS error each second, {SEEDS} draws", 2, 2)
    errors = []
    for name, (method, colour) in methods.items():
        found = _trials(method, truth, _SIGMA)
        errors.append(_rms(found, truth) / _SIZES)
        squares = ((found - truth) ** 2).reshape(SEEDS, seconds, -1, 4)
        over_time = np.sqrt(np.nanmean(squares, axis=(0, 2))) / _SIZES
        for n, panel in enumerate(axes):
            panel.semilogy(np.arange(seconds) + 0.5, over_time[:, n], color=colour, label=name)
            panel.set(xlabel="time (s)", ylabel=f"normalised error in {_NAMES[n]}")

    plain, constrained, spline, both, kalman = errors
    claims = [
        Claim(
            "Model constraints reduce the errors", listed(constrained), (constrained < plain).all()
        ),
        Claim(
            "The damped Newton update smooths further",
            f"{listed(spline)} with the carry; {listed(both)} with the constraints",
            (np.maximum(spline, both) < constrained).all(),
        ),
        Claim(
            "A steady-state Kalman filter's errors are essentially those of carry and Newton",
            listed(kalman),
            (np.abs(np.log(kalman / spline)) < np.log(1.5)).all(),
        ),
    ]
    return Experiment("Figures 4 to 6", figure, claims)


def nonlinear_system() -> Experiment:
    """Example 3: a third-order system on its limit cycle, sampled at 4 Hz."""
    dt, sigma, fine = 0.25, 0.0168, 10
    fine_t = np.arange(120 * fine) * dt / fine
    # The paper gives no initial state. Ten seconds bring this one onto the cycle.
    cycle = integrate.solve_ivp(
        lambda _, x: _dynamics(x), (-10, 30), [0.1, 0, 0], "DOP853", fine_t, rtol=1e-9, atol=1e-9
    ).y.T
    t, truth = fine_t[::fine], cycle[::fine]
    model = NonlinearModel(_dynamics, lambda x: x, 3, lambda _: np.eye(3), substeps=8)
    # The paper's damping, and a lighter one: over much of the cycle the model magnifies an error.
    updates = (None, NewtonUpdate(model, [0.6, 0.12, 0.03]), NewtonUpdate(model, 0.8))
    found = [_trials(_observer(dt, 6, 8, 4, None, update), truth, sigma) for update in updates]

    figure, axes = panels("Third-order nonlinear system at 4 Hz: N = 6, W = 8, K = 4", 1, 3)
    for n, panel in enumerate(axes):
        panel.plot(fine_t, cycle[:, n], color=results.GREY, lw=1, label="true")
        panel.plot(t, found[0][0, :, n], "x", color=results.ORANGE, label="fit alone")
        panel.plot(t, found[1][0, :, n], ".", color=results.BLUE, label="Newton update")
        panel.set(xlim=(20, 26), xlabel="time (s)", ylabel=f"x{'₁₂₃'[n]}")

    before, after, lighter = (_rms(states, truth) / np.abs(cycle).mean(axis=0) for states in found)
    cycle_hz = 1 / np.diff(fine_t[signal.find_peaks(cycle[:, 0])[0]]).mean()
    claims = [
        Claim("The system cycles at about 1 Hz", f"{cycle_hz:.2f} Hz", 0.7 < cycle_hz < 1.4),
        Claim(
            "The fit alone estimates the nonlinear system's states well",
            f"normalised RMS errors of {listed(before)}",
            (before < 0.5).all(),
        ),
        Claim(
            "The Newton update with ε = 0.6, 0.12, 0.03 reduces the errors",
            f"{listed(after)}; with ε = 0.8, {listed(lighter)}",
            (after < before).all(),
        ),
    ]
    return Experiment("Figures 8, 9", figure, claims)


def _sinusoids(dt: float, duration_s: float = 10) -> tuple[Floats, Floats]:
    """Return (n,) instants, and the (n, 4) signal and derivatives."""
    t: Floats = np.arange(round(duration_s / dt), dtype=float) * dt
    waves = np.exp(1j * np.outer(t, _OMEGAS)) @ (1j * _OMEGAS[:, None]) ** np.arange(4)
    return t, waves.imag


def _dynamics(x: Floats) -> Floats:
    """Equation 4.17, a blend of a stable and an unstable system."""
    x1, x2, x3 = x.tolist()
    square = x1**2 + x2**2 + x3**2
    alpha = 2 * square / (1 + square)
    stable, unstable = -54 * x1 - 36 * x2 - 9 * x3, 54 * x1 - 36 * x2 + 9 * x3
    return np.array([x2, x3, alpha * stable + (1 - alpha) * unstable])


def _observer(
    dt: float,
    degree: int,
    window: int,
    knot: int,
    carry: Carry | None = None,
    update: NewtonUpdate | None = None,
) -> Method:
    def estimate(y: Floats) -> Floats:
        found = Observer(Differentiator(dt, degree, window, knot), carry, update).push(y)
        values = found.states if update else found.derivatives.T
        return np.pad(values, ((knot, window - knot), (0, 0)), constant_values=np.nan)

    return estimate


def _kalman(y: Floats) -> Floats:
    """The paper's filter, whose state noise has the covariance 0.01 σ² Q⁻¹."""
    transition = linalg.expm(_A * _DT)
    covariance = linalg.solve_discrete_are(transition.T, _C[:, None], np.diag(0.01 / _Q_SPLINE), 1)
    gain = covariance[:, :1] / (covariance[0, 0] + 1)
    closed = (np.eye(4) - gain * _C) @ transition
    return signal.dlsim((closed, gain, closed, gain, _DT), y)[1]


def _trials(method: Method, truth: Floats, sigma: float) -> Floats:
    """Return (SEEDS, n, k) estimates of (n, k) `truth`. Every method gets the same noise."""
    noise = np.random.default_rng(0).normal(0, sigma, (SEEDS, len(truth)))
    return np.array([method(y)[:, : truth.shape[1]] for y in truth[:, 0] + noise])


def _rms(found: Floats, truth: Floats) -> Floats:
    """Return the (k,) errors over the second half, by when every observer has settled."""
    return np.sqrt(np.nanmean((found - truth)[:, len(truth) // 2 :] ** 2, axis=(0, 1)))
