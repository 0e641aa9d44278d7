"""A sensor's white noise and the random walk of its bias, from the Allan variance of a rest."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import nnls

from runge_attitude.calibration.at_rest.rests import Rest
from runge_attitude.calibration.at_rest.warm_up import without_warm_up
from runge_attitude.calibration.findings import Findings, Noise, Term
from runge_attitude.checks.arrays import Floats

_NOISE_S = 30.0  # of rest give the noise to a tenth
_WANDER_S = 300.0
_FIT_FROM_S = 0.3  # below this, the sensor's own filter bends the curve
_NO_NOISE = 1e-8  # as a density: such values have only been rounded
_UNLIKE = 3.0
_QUANTISATION, _WHITE, _FLICKER, _WALK = range(4)


def calibrate_noise(rests: Sequence[Rest], findings: Findings) -> None:
    """Find both sensors' noise in the longest rest."""
    rest = max(rests, key=lambda each: each.duration_s, default=None)
    if not rest or rest.duration_s < _NOISE_S:
        findings.missing["gyro_noise, gyro_bias_walk"] = "let it rest for a minute, and for an hour"
        return
    block_s = rest.take.block_s
    for key, title in (("gyro", "gyro"), ("accel", "accelerometer")):
        values, warming_s = rest.of(getattr(rest.take, key)), 0.0
        if rest.duration_s > _WANDER_S:
            values, warming_s = without_warm_up(values, block_s)
        if warming_s:
            findings.notes.append(
                f"The {title} warms up for about {warming_s / 60:.0f} minutes. That is no random "
                f"walk, and is left out: its noise is from the last {len(values) * block_s:.0f} s."
            )
        allan = allan_deviation(values, block_s)
        findings.allan = findings.allan or allan
        if noise := fit_noise(*allan, len(values) * block_s):
            findings.noise[key] = noise
    if gyro := findings.noise.get("gyro"):
        findings.values["gyro_noise"] = gyro.as_value(gyro.density, "rad/s/√Hz")
        if gyro.walk.is_bound:
            findings.missing["gyro_bias_walk"] = "let it rest for an hour or more, once it is warm"
        else:
            findings.values["gyro_bias_walk"] = gyro.as_value(gyro.walk, "rad/s/√s")
    else:
        findings.missing["gyro_noise, gyro_bias_walk"] = "the gyro shows no noise"
    if accel := findings.noise.get("accel"):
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

    Q is the quantisation of the angle, or a laser gyro's dither. A low-pass filter makes its term
    negative. B is the bias's instability, which is left out unless it is clearly there.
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
    used = (squares > 2 * sigmas) | (np.arange(4) != _FLICKER)
    squares = np.zeros(4)
    squares[used], sigmas[used] = _solve(terms[:, used], variances, spread)
    misfit = np.sqrt(np.mean((np.sqrt(np.abs(terms @ squares) / variances) - 1) ** 2))
    density, walk = (_term(squares[k], sigmas[k]) for k in (_WHITE, _WALK))
    if density.is_bound:
        ceiling = float(np.sqrt(np.min(variances * taus * (1 + 2 * spread))))
        density = Term(ceiling, ceiling / 2, True)
    walk = walk if duration_s > _WANDER_S else _term(0.0, squares[_WALK] / 2 + sigmas[_WALK])
    fit = f"the Allan deviation of {duration_s:.0f} s of rest fits within {misfit:.0%}"
    return Noise(
        density, walk, duration_s, fit + ", on the axes that did not rock" * (not alike.all())
    )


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
        *found, negative = nnls(np.c_[design, -design[:, _QUANTISATION]], variances * weights)[0]
        squares = (found - negative * (np.arange(len(found)) == _QUANTISATION)) / scales
        model = np.maximum(terms @ squares, 0.1 * variances)
    return squares, np.sqrt(np.diag(np.linalg.inv(design.T @ design))) / scales
