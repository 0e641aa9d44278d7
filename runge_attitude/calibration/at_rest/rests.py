"""Find where the sensor rests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from runge_attitude.calibration.grid import Take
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
