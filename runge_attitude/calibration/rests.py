"""Find where the sensor rests, and from that the gyro's bias, noise and wander."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.optimize import nnls

from runge_attitude.calibration.findings import Findings, Value
from runge_attitude.calibration.takes import Take
from runge_attitude.checks.arrays import Floats

_SPAN_S = 1.0  # over which steadiness is judged
_RATE_SPREAD = 0.006  # rad/s between blocks: a hand is never this steady
_FORCE_SPREAD = 0.1  # m/s²
_QUIETER = 3.0  # times the spread of the quietest tenth: beyond it, motors run
_FIELD_DRIFT = 0.05  # of its strength: a field that moves more shows a turn
_MAX_BIAS = 0.45  # rad/s: datasheets allow an uncalibrated gyro 20°/s
_PLAIN_TURN = 0.1  # rad/s about the vertical alone is a turn sooner than a bias
_SAME_BIAS = 0.005  # rad/s: a stretch that differs more from the stillest is a slow turn
_SHORTEST_S = 1.0
_BIAS_S = 1.5
_NOISE_S = 30.0  # of rest give the noise to a tenth
_WANDER_S = 300.0
_FIT_FROM_S = 0.3  # below this, the sensor's own filter bends the curve


@dataclass(frozen=True, eq=False)
class Rest:
    """A stretch of blocks of a take."""

    take: Take
    blocks: slice

    def of(self, values: Floats) -> Floats:
        """Return the (blocks, 3) means of one of the take's sensors."""
        return values[self.blocks].mean(axis=1)

    @property
    def duration_s(self) -> float:
        return int(self.blocks.stop - self.blocks.start) * self.take.block_s

    @property
    def rate(self) -> Floats:
        return self.of(self.take.gyro).mean(axis=0)


def find_rests(takes: Sequence[Take]) -> list[Rest]:
    """Return the stretches that are steady, quiet, and turn no more than the stillest."""
    spreads = [
        np.column_stack([_spread(take, take.gyro), _spread(take, take.accel)]) for take in takes
    ]
    limits = np.array([_RATE_SPREAD, _FORCE_SPREAD])
    steady = np.vstack([spread[(spread < limits).all(axis=1)] for spread in spreads])
    if not len(steady):
        return []
    limits = np.minimum(limits, _QUIETER * np.quantile(steady, 0.1, axis=0) + 0.02 * limits)
    rests = []
    for take, spread in zip(takes, spreads, strict=True):
        moving = maximum_filter1d((spread >= limits).any(axis=1), _width(take) // 2 | 1)
        edges = np.flatnonzero(np.diff(~moving, prepend=False, append=False)).reshape(-1, 2)
        rests += [Rest(take, slice(*edge)) for edge in edges.tolist()]
    rests = [rest for rest in rests if rest.duration_s >= _SHORTEST_S and not _turns(rest)]
    stillest = min((rest.rate for rest in rests), key=np.linalg.norm, default=0.0)
    return [rest for rest in rests if np.linalg.norm(rest.rate - stillest) < _SAME_BIAS]


def gyro_bias(rests: Sequence[Rest], findings: Findings) -> Floats:
    """Return the bias, which is zero if there is too little rest."""
    if sum(rest.duration_s for rest in rests) < _BIAS_S:
        findings.missing["gyro_bias"] = "let the sensor rest for five seconds"
        return np.zeros(3)
    rates = np.vstack([rest.of(rest.take.gyro) for rest in rests])
    bias = rates.mean(axis=0)
    # The bias itself wanders, which the means of a few long parts show.
    parts = np.array([part.mean(axis=0) for part in np.array_split(rates, min(5, len(rates)))])
    sigma = np.maximum(rates.std(axis=0) / np.sqrt(len(rates)), parts.std(axis=0) / 2).max()
    before, after = (np.sqrt(np.mean(np.sum(x**2, axis=1))) for x in (rates, rates - bias))
    seconds = sum(rest.duration_s for rest in rests)
    fit = f"over {seconds:.0f} s of rest, the rate was {before:.2g} before and {after:.2g} after"
    findings.values["gyro_bias"] = Value(bias, sigma, "rad/s", fit)
    return bias


def gyro_noise(rests: Sequence[Rest], findings: Findings) -> None:
    """Fit σ²(τ) = N²/τ + B² + K² τ/3 to the Allan variance of the longest rest."""
    rest = max(rests, key=lambda each: each.duration_s, default=None)
    if not rest or rest.duration_s < _NOISE_S:
        findings.missing["gyro_noise, gyro_bias_walk"] = "let it rest for a minute, and for an hour"
        return
    taus, deviations = findings.allan = allan_deviation(rest.of(rest.take.gyro), rest.take.block_s)
    taus, variances = taus[taus >= _FIT_FROM_S], np.mean(deviations[taus >= _FIT_FROM_S] ** 2, 1)
    if not variances.min() * taus[0] > 1e-17:
        findings.missing["gyro_noise, gyro_bias_walk"] = "the gyro shows no noise"
        return
    terms, model = np.column_stack([1 / taus, np.ones(len(taus)), taus / 3]), variances
    # Three axes give this relative error at each τ. Neighbouring τ share about half of it.
    spread = np.sqrt(2 * 2 * taus / (3 * rest.duration_s))
    for _ in range(3):
        weights = 1 / (model * spread)
        scales = np.linalg.norm(terms * weights[:, None], axis=0)
        design = terms * weights[:, None] / scales
        squares = nnls(design, variances * weights)[0] / scales
        model = terms @ squares
    sigmas = np.sqrt(np.diag(np.linalg.inv(design.T @ design))) / scales
    miss = np.sqrt(np.mean((np.sqrt(variances / model) - 1) ** 2))
    fit = f"the Allan deviation of {rest.duration_s:.0f} s of rest fits within {miss:.0%}"
    for name, place, unit, enough, advice in (
        ("gyro_noise", 0, "rad/s/√Hz", True, "let it rest where nothing shakes it"),
        ("gyro_bias_walk", 2, "rad/s/√s", rest.duration_s > _WANDER_S, "let it rest for an hour"),
    ):
        if enough and squares[place] > 1.5 * sigmas[place]:
            root = np.sqrt(squares[place])
            findings.values[name] = Value(root, sigmas[place] / (2 * root), unit, fit)
        else:
            findings.missing[name] = advice


def allan_deviation(rates: Floats, period_s: float) -> tuple[Floats, Floats]:
    """Return averaging times, and the overlapping Allan deviation of each axis at them."""
    angles = np.cumsum(rates - rates.mean(axis=0), axis=0) * period_s
    longest = len(rates) / 4
    counts = np.unique(np.geomspace(1, longest, round(2 * np.log2(longest)) + 1).astype(int))
    bends = (angles[2 * m :] - 2 * angles[m:-m] + angles[: -2 * m] for m in counts)
    squares = np.array([np.mean(bend**2, axis=0) for bend in bends])
    return counts * period_s, np.sqrt(squares / 2) / (counts[:, None] * period_s)


def _width(take: Take) -> int:
    return max(round(_SPAN_S / take.block_s), 3)


def _spread(take: Take, values: Floats) -> Floats:
    means = np.nan_to_num(values.mean(axis=1))
    centre, square = (uniform_filter1d(x, _width(take), axis=0) for x in (means, means**2))
    return np.sqrt(np.sum(square - centre**2, axis=1).clip(0))


def _turns(rest: Rest) -> bool:
    """A steady turn is steady too."""
    rate, force = rest.rate, rest.of(rest.take.accel).mean(axis=0)
    size, field = np.linalg.norm(rate), rest.of(rest.take.mag)
    if size > _MAX_BIAS:
        return True
    if np.isfinite(field).all():
        eighths = np.array(
            [part.mean(axis=0) for part in np.array_split(field, min(8, len(field)))]
        )
        return bool(np.ptp(eighths, axis=0).max() > _FIELD_DRIFT * np.linalg.norm(eighths[0]))
    return bool(size > _PLAIN_TURN and abs(rate @ force) > 0.97 * size * np.linalg.norm(force))
