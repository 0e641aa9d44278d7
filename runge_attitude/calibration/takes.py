"""Read a recording as unbroken stretches, with all its sensors on one even grid."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import RecordingError
from runge_attitude.estimator import Estimator
from runge_attitude.recordings.reading import open_source
from runge_attitude.recordings.source import Batch, Selection
from runge_attitude.replaying.feed import Unwound
from runge_attitude.settings import STANDARD_GRAVITY, Settings

BLOCK_S = 0.1  # in which vibration averages out
_CELL_S = 0.01  # a hand turns little in this
_LONGEST_HOLE_S = 0.5  # a sensor at 2 Hz is too slow to follow a tumble
# A calibration is of the raw values, whatever was found before.
_FOUND_HERE = ("gyro_bias", "accel_offset", "accel_matrix", "hard_iron", "soft_iron")


@dataclass(frozen=True, eq=False)
class Take:
    """(blocks, cells, 3) means over cells of `cell_s`: in SI units, and the field in its own.

    Values are NaN where a sensor has none.
    """

    cell_s: float
    gyro: Floats
    accel: Floats
    mag: Floats

    @property
    def block_s(self) -> float:
        return self.cell_s * int(self.gyro.shape[1])


@dataclass(frozen=True, eq=False)
class Reading:
    """The takes of one recording, the files that it is read from, and what was noticed."""

    takes: list[Take]
    files: list[Path]
    notes: list[str]


def read_takes(
    paths: Sequence[Path],
    selection: Selection,
    given: dict[str, Any],
    on_progress: Callable[[float], None],
) -> Reading:
    """Read one recording."""
    given = {name: value for name, value in given.items() if name not in _FOUND_HERE}
    with open_source(paths, selection, given | {"aiding": "magnetic"}) as source:
        settings = Settings(**source.settings_with(given) | {"aiding": "none"})
        estimator, parts = Estimator(settings), []
        inline: dict[str, list[Batch]] = {"accel": [], "mag": []}
        for batch in source.gyro:
            rows = estimator.push(batch.stamps_ns, batch.values, receive_ns=batch.receive_ns)
            parts.append((rows.stamps_ns, rows.sampled_ns, rows.runs, rows.gyro))
            for name, batches in inline.items():
                if (values := getattr(batch, name)) is not None:
                    batches.append(Batch(batch.stamps_ns, batch.receive_ns, values, 0.0))
            on_progress(batch.progress)
        rows = estimator.flush()
        parts.append((rows.stamps_ns, rows.sampled_ns, rows.runs, rows.gyro))
        stamps_ns, sampled_ns, runs, gyro = map(np.concatenate, zip(*parts, strict=True))
        if len(gyro) < 2 or "no_time" in estimator.faults:
            raise RecordingError(f"{paths[0]} has no gyro values with stamps. See --rate-hz")
        accel = _at_stamps(source.accel or inline["accel"], stamps_ns)
        mag = _at_stamps(source.mag or inline["mag"], stamps_ns)
        notes = source.choices + source.damage()
    accel *= settings.accel_scale * (estimator.status.rate_hz if settings.accel_increments else 1)
    sizes = np.linalg.norm(accel[np.isfinite(accel[:, 0])], axis=1)
    if "accel_unit" not in given and len(sizes) and 0.6 < np.median(sizes) < 1.6:
        accel *= STANDARD_GRAVITY
        notes.append("The accelerometer is in g.")
    values, edges = np.hstack([gyro, accel, mag]), np.flatnonzero(np.diff(runs)) + 1
    pieces = zip(np.split(sampled_ns, edges), np.split(values, edges), strict=True)
    return Reading([take for piece in pieces if (take := _on_grid(*piece))], source.files, notes)


def _at_stamps(batches: Iterable[Batch], stamps_ns: Ints) -> Floats:
    """Interpolate a sensor to the gyro's stamps."""
    result = np.full((len(stamps_ns), 3), np.nan)
    if not (parts := [(each.stamps_ns, each.receive_ns, each.values) for each in batches]):
        return result
    own_ns, receive_ns, values = map(np.concatenate, zip(*parts, strict=True))
    same_clock = stamps_ns.min() <= np.median(own_ns) <= stamps_ns.max() and np.ptp(own_ns)
    with np.errstate(over="ignore", invalid="ignore"):
        sizes = np.linalg.norm(values, axis=1)
    known = (sizes > 0) & (sizes < 1e12)
    if known.sum() < 2:
        return result
    own_ns = own_ns if same_clock else receive_ns
    wanted, times = ((_unwound(each) - stamps_ns[0]) * 1e-9 for each in (stamps_ns, own_ns))
    order = np.argsort(times[known], kind="stable")
    times, values = times[known][order], values[known][order]
    holes = np.concatenate([[np.inf], np.diff(times), [np.inf]])
    within = holes[np.searchsorted(times, wanted)] < _LONGEST_HOLE_S
    for i in range(3):
        result[within, i] = np.interp(wanted[within], times, values[:, i])
    return result


def _unwound(stamps_ns: Ints) -> Ints:
    """`Unwound` runs one row behind."""
    return Unwound()(np.append(stamps_ns, stamps_ns[-1]))[1:]


def _on_grid(sampled_ns: Ints, values: Floats) -> Take | None:
    t = (sampled_ns - sampled_ns[0]) * 1e-9
    if t[-1] < 1:
        return None
    period_s = float(np.median(np.diff(t)))
    cell_s = period_s * max(round(_CELL_S / period_s), 1)
    cells = max(round(BLOCK_S / cell_s), 1)
    edges = cell_s * np.arange(int(t[-1] / cell_s) // cells * cells + 1)
    # A gyro's value is the mean since the sample before. The others are of their instant.
    values[1:, 3:] = 0.5 * (values[1:, 3:] + values[:-1, 3:])
    steps = np.diff(t, prepend=0.0)
    means = np.empty((len(edges) - 1, 9))
    for i, column in enumerate(values.T):
        missing = np.diff(np.interp(edges, t, np.cumsum(np.isnan(column) * steps))) > 0
        sums = np.diff(np.interp(edges, t, np.cumsum(np.nan_to_num(column) * steps)))
        means[:, i] = np.where(missing, np.nan, sums / cell_s)
    return Take(cell_s, *np.split(means.reshape(-1, cells, 9), 3, axis=2)) if len(means) else None
