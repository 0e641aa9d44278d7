"""A sensor's white noise and the random walk of its bias, from the Allan variance of a rest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from runge_attitude.calibration.findings import Findings, Value
from runge_attitude.calibration.rests import Rest
from runge_attitude.checks.arrays import Floats

_NOISE_S = 30.0  # of rest give the noise to a tenth
_WANDER_S = 300.0
_FIT_FROM_S = 0.3  # below this, the sensor's own filter bends the curve
_NO_NOISE = 1e-8  # as a density: such values have only been rounded
_UNLIKE = 3.0
_QUANTISATION, _WHITE, _FLICKER, _WALK = range(4)


class Term(NamedTuple):
    """A noise figure with its standard deviation, or else the most that it can be."""

    value: float
    sigma: float
    is_bound: bool


class Noise(NamedTuple):
    """A sensor's noise density and its bias's random walk, with a word on the fit."""

    density: Term
    walk: Term
    fit: str

    def as_value(self, term: Term, unit: str) -> Value:
        """Return one of the two as a setting."""
        return Value(term.value, term.sigma, unit, "an upper bound; " * term.is_bound + self.fit)


def calibrate_noise(rests: Sequence[Rest], findings: Findings) -> None:
    """Find both sensors' noise in the longest rest."""
    rest = max(rests, key=lambda each: each.duration_s, default=None)
    if not rest or rest.duration_s < _NOISE_S:
        findings.missing["gyro_noise, gyro_bias_walk"] = "let it rest for a minute, and for an hour"
        return
    block_s = rest.take.block_s
    findings.allan = allan_deviation(rest.of(rest.take.gyro), block_s)
    if gyro := fit_noise(*findings.allan, rest.duration_s):
        findings.values["gyro_noise"] = gyro.as_value(gyro.density, "rad/s/√Hz")
        if gyro.walk.is_bound:
            findings.missing["gyro_bias_walk"] = "let it rest for an hour"
        else:
            findings.values["gyro_bias_walk"] = gyro.as_value(gyro.walk, "rad/s/√s")
    else:
        findings.missing["gyro_noise, gyro_bias_walk"] = "the gyro shows no noise"
    if accel := fit_noise(*allan_deviation(rest.of(rest.take.accel), block_s), rest.duration_s):
        findings.values["accel_noise"] = accel.as_value(accel.density, "m/s²/√Hz")


def allan_deviation(values: Floats, period_s: float) -> tuple[Floats, Floats]:
    """Return averaging times, and the overlapping Allan deviation of each axis at them."""
    sums = np.cumsum(values - values.mean(axis=0), axis=0) * period_s
    longest = len(values) / 4
    counts = np.unique(np.geomspace(1, longest, round(2 * np.log2(longest)) + 1).astype(int))
    bends = (sums[2 * m :] - 2 * sums[m:-m] + sums[: -2 * m] for m in counts)
    squares = np.array([np.mean(bend**2, axis=0) for bend in bends])
    return counts * period_s, np.sqrt(squares / 2) / (counts[:, None] * period_s)


def fit_noise(taus: Floats, deviations: Floats, duration_s: float) -> Noise | None:
    """Fit σ²(τ) = 3 Q²/τ² + N²/τ + B² + K² τ/3, or return None if there is no noise.

    Q is the quantisation of the angle, and a laser gyro's dither. B is the bias's instability.
    Each of those two is left out unless it is clearly there, since it would blur N and K.
    """
    taus, deviations = taus[taus >= _FIT_FROM_S], deviations[taus >= _FIT_FROM_S]
    levels = np.median((deviations * np.sqrt(taus)[:, None])[taus < _NOISE_S], axis=0)
    if not levels.max() > _NO_NOISE:
        return None
    # A sensor's axes are alike. One that is far noisier shows that the body rocks.
    alike = (levels > _NO_NOISE) & (levels < _UNLIKE * levels[levels > _NO_NOISE].min())
    variances = np.mean(deviations[:, alike] ** 2, axis=1)
    terms = np.column_stack([3 / taus**2, 1 / taus, np.ones(len(taus)), taus / 3])
    # This is the relative error at each τ. Neighbouring τ share about half of it.
    spread = np.sqrt(2 * 2 * taus / (alike.sum() * duration_s))
    squares, sigmas = _solve(terms, variances, spread)
    used = (squares > 2 * sigmas) | np.isin(range(4), (_WHITE, _WALK))
    squares = np.zeros(4)
    squares[used], sigmas[used] = _solve(terms[:, used], variances, spread)
    misfit = np.sqrt(np.mean((np.sqrt(variances / (terms @ squares)) - 1) ** 2))
    density, walk = (_term(squares[k], sigmas[k]) for k in (_WHITE, _WALK))
    ceiling = float(np.sqrt(np.min(variances * taus * (1 + 2 * spread))))
    if density.is_bound or density.value > ceiling:
        density = Term(ceiling, ceiling / 2, True)
    walk = walk if duration_s > _WANDER_S else _term(0.0, squares[_WALK] / 2 + sigmas[_WALK])
    fit = f"the Allan deviation of {duration_s:.0f} s of rest fits within {misfit:.0%}"
    return Noise(density, walk, fit + ", on the axes that did not rock" * (not alike.all()))


def _term(square: float, sigma: float) -> Term:
    if square > 1.5 * sigma:
        return Term(float(np.sqrt(square)), float(sigma / (2 * np.sqrt(square))), False)
    most = float(np.sqrt(square + 2 * sigma))
    return Term(most, most / 2, True)


def _solve(terms: Floats, variances: Floats, spread: Floats) -> tuple[Floats, Floats]:
    """The weights come from the model, since those from the data would favour its low values."""
    model = variances
    for _ in range(4):
        weights = 1 / (model * spread)
        scales = np.linalg.norm(terms * weights[:, None], axis=0)
        design = terms * weights[:, None] / scales
        squares = nnls(design, variances * weights)[0] / scales
        model = terms @ squares
    return squares, np.sqrt(np.diag(np.linalg.inv(design.T @ design))) / scales
