"""Find a bias that settles as the sensor warms, which would pass for a random walk."""

import numpy as np
from scipy.fft import dst

from runge_attitude.checks.arrays import Floats

_BINS = 600
_SIGNIFICANT = 30.0  # twice the log of the likelihood ratio, for four more unknowns
_SETTLED = 3.0  # time constants
_ROUNDS = 2  # a real warm-up is no single exponential


def without_warm_up(values: Floats, period_s: float) -> tuple[Floats, float]:
    """Map the (n, 3) means of a rest to those after any warm-up, and its duration in s.

    At most half is left out, and what remains of the warm-up is subtracted from the rest.
    """
    lasted_s, least = 0.0, len(values) // 2
    for _ in range(_ROUNDS):
        if not (found := _exponential(values)):
            break
        constant, sizes = found
        values = values - np.outer(np.exp(-np.arange(len(values)) / constant), sizes)
        lasted_s += _SETTLED * constant * period_s
        values = values[min(round(_SETTLED * constant), len(values) - least) :]
    return values, lasted_s


def _exponential(values: Floats) -> tuple[float, Floats] | None:
    """Return the time constant in rows and the sizes, if white noise and a walk need them.

    The steps between bins have a tridiagonal covariance, which a sine transform makes diagonal.
    """
    width = max(len(values) // _BINS, 1)
    bins = values[: len(values) // width * width].reshape(-1, width, 3).mean(axis=1)
    steps = dst(np.diff(bins, axis=0), 1, axis=0, norm="ortho")
    cosines = np.cos(np.pi * np.arange(1, len(bins)) / len(bins))
    # The axes are (ratio of the walk to the white noise, frequency).
    shapes = 2 - 2 * cosines + np.outer(np.geomspace(1e-7, 1e3, 50), (2 + cosines) / 3)
    constants = np.geomspace(2, len(bins), 30)
    curves = dst(np.diff(np.exp(-np.arange(len(bins)) / constants[:, None])), 1, norm="ortho")
    whole = (1 / shapes) @ steps**2
    if not whole.min() > 0:
        return None
    shared = np.einsum("cf,rf,fi->cri", curves, 1 / shapes, steps, optimize=True)
    sizes = shared / (curves**2 @ (1 / shapes).T)[:, :, None]

    def cost(squares: Floats) -> Floats:
        logs = np.log(squares.clip(1e-12 * whole)).sum(axis=-1)
        return np.asarray(len(steps) * logs + 3 * np.log(shapes).sum(axis=1))

    costs = cost(whole - shared * sizes)
    c, r = np.unravel_index(costs.argmin(), costs.shape)
    if cost(whole).min() - costs[c, r] < _SIGNIFICANT:
        return None
    return float(constants[c] * width), sizes[c, r] * np.exp(0.5 / constants[c])
