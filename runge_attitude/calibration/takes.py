"""Read a recording as unbroken stretches, with all its sensors on the gyro's stamps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.calibration.grid import Grid, Take
from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import RecordingError
from runge_attitude.estimator import Estimator
from runge_attitude.observers.angular import split_runs
from runge_attitude.recordings.reading import open_source
from runge_attitude.recordings.source import Batch, Selection, Source
from runge_attitude.replaying.feed import Unwound
from runge_attitude.settings import STANDARD_GRAVITY, Settings

_LONGEST_HOLE_S = 0.5  # a sensor at 2 Hz is too slow to follow a tumble
_SLACK_NS = 2 * 10**9
# A calibration is of the raw values, whatever was found before.
_FOUND_HERE = ("gyro_bias", "accel_offset", "accel_matrix", "hard_iron", "soft_iron")


@dataclass
class Reading:
    """What has been read of one recording.

    Attributes:
        takes: its stretches in cells, without the middle of any long rest.
        whole: the same in blocks, with nothing left out.
        topic: the gyro's, if it has one.
    """

    files: list[Path]
    topic: str
    rate_hz: float = 0.0
    takes: list[Take] = field(default_factory=list)
    whole: list[Take] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Clock:
    """Takes the steps back out of a stream's stamps."""

    def __init__(self) -> None:
        self._unwound = Unwound()

    def __call__(self, stamps_ns: Ints) -> Ints:
        # `Unwound` runs one row behind, so the last stamp is given twice.
        return self._unwound(np.append(stamps_ns, stamps_ns[-1]))[1:]


class _Sensor:
    """An accelerometer or a magnetometer, read just far enough ahead of the gyro."""

    def __init__(self, apart: Iterator[Batch] | None) -> None:
        self._apart, self._clock = apart, _Clock()
        self._by_stamp: bool | None = None
        self._times_ns, self._values = np.empty(0, np.int64), np.empty((0, 3))

    def add(self, batch: Batch, values: Floats, gyro_ns: int) -> None:
        """Take readings. Stamps that are frozen or on another clock give way to receive times."""
        if self._by_stamp is None:
            own, received = (abs(int(t[0]) - gyro_ns) for t in (batch.stamps_ns, batch.receive_ns))
            self._by_stamp = bool(np.ptp(batch.stamps_ns)) and own <= received + _SLACK_NS
        times_ns = self._clock(batch.stamps_ns if self._by_stamp else batch.receive_ns)
        with np.errstate(over="ignore", invalid="ignore"):
            sizes = np.linalg.norm(values, axis=1)
        known = (sizes > 0) & (sizes < 1e12)
        self._times_ns = np.append(self._times_ns, times_ns[known])
        self._values = np.vstack([self._values, values[known]])

    def at(self, wanted_ns: Ints) -> Floats:
        """Interpolate to the gyro's next stamps, and forget what lies before them."""
        while self._apart and self._times_ns.max(initial=-(2**62)) <= wanted_ns[-1]:
            if (batch := next(self._apart, None)) is None:
                break
            self.add(batch, batch.values, int(wanted_ns[0]))
        order = np.argsort(self._times_ns, kind="stable")
        wanted, times = ((t - wanted_ns[0]) * 1e-9 for t in (wanted_ns, self._times_ns[order]))
        holes = np.concatenate([[np.inf], np.diff(times), [np.inf]])[: len(times) + 1]
        within = holes[np.searchsorted(times, wanted)] < _LONGEST_HOLE_S
        result = np.full((len(wanted), 3), np.nan)
        for i in range(3 if within.any() else 0):
            result[within, i] = np.interp(wanted[within], times, self._values[order, i])
        kept = self._times_ns > wanted_ns[-1] - _SLACK_NS
        self._times_ns, self._values = self._times_ns[kept], self._values[kept]
        return result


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
        reading = Reading(source.files, source.origins["gyro"] * (source.kind == "bag"))
        estimator, grid, run = Estimator(settings), None, -1
        for rows, values in _samples(source, estimator, on_progress):
            for part in split_runs(rows.runs):
                if grid is None or rows.runs[part.start] != run:
                    _close(grid, reading)
                    grid, run = Grid(), rows.runs[part.start]
                grid.add(rows.sampled_ns[part], values[part])
        _close(grid, reading)
        if estimator.status.samples < 2 or "no_time" in estimator.faults:
            raise RecordingError(f"{paths[0]} has no gyro values with stamps. See --rate-hz")
        reading.notes, reading.rate_hz = source.choices + source.damage(), estimator.status.rate_hz
    scale = settings.accel_scale * (reading.rate_hz if settings.accel_increments else 1)
    sizes = [np.linalg.norm(take.accel[:, 0], axis=1) * scale for take in reading.whole]
    known = np.concatenate([np.empty(0), *(each[np.isfinite(each)] for each in sizes)])
    if "accel_unit" not in given and len(known) and 0.6 < np.median(known) < 1.6:
        scale *= STANDARD_GRAVITY
        reading.notes.append("The accelerometer is in g.")
    for take in reading.takes + reading.whole:
        take.accel[...] *= scale
    return reading


def _samples(
    source: Source, estimator: Estimator, on_progress: Callable[[float], None]
) -> Iterator[tuple[Attitudes, Floats]]:
    """Yield the settled rows, each with the (n, 9) values of all three sensors."""
    sensors, clock = {"accel": _Sensor(source.accel), "mag": _Sensor(source.mag)}, _Clock()

    def settled() -> Iterator[Attitudes]:
        for batch in source.gyro:
            for name, sensor in sensors.items():
                if (values := getattr(batch, name)) is not None:
                    gyro_ns = batch.stamps_ns if np.ptp(batch.stamps_ns) else batch.receive_ns
                    sensor.add(batch, values, int(gyro_ns[0]))
            yield estimator.push(batch.stamps_ns, batch.values, receive_ns=batch.receive_ns)
            on_progress(batch.progress)
        yield estimator.flush()

    for rows in filter(len, settled()):
        stamps_ns = clock(rows.stamps_ns)
        yield rows, np.hstack([rows.gyro, *(each.at(stamps_ns) for each in sensors.values())])


def _close(grid: Grid | None, reading: Reading) -> None:
    takes, whole = grid.close() if grid else ([], [])
    reading.takes += takes
    reading.whole += whole
