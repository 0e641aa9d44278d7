"""Turn the estimator's rows into the output's: one for each sample, or at chosen instants."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.interpolation.synchronizer import Resampled, Synchronizer
from runge_attitude.observers.angular import AccelerationColumns, split_runs
from runge_attitude.recordings.output import RATE_COLUMNS, Output
from runge_attitude.settings import Settings


class Instants(Protocol):
    """The stamps at which attitudes are wanted."""

    @property
    def notes(self) -> Sequence[str]:
        """What could not be read of them, in words."""

    def count_in(self, duration_s: float) -> float:
        """Return how many at most lie within so long a series."""

    def between(self, first_ns: int, last_ns: int, origin_ns: int) -> Iterator[Ints]:
        """Yield in pieces those from `first_ns` to `last_ns`. The series starts at `origin_ns`."""


class SampleSink:
    """Writes one row for each sample. The angular acceleration is about `axes`, if given."""

    def __init__(
        self,
        output: Output,
        settings: Settings,
        acceleration: bool,
        state: bool,
        axes: Floats | None,
    ) -> None:
        self.written = 0
        self._output, self._state, self._axes = output, state, axes
        self._slopes = AccelerationColumns(settings) if acceleration else None

    def push(self, attitudes: Attitudes) -> None:
        """Take the next rows."""
        if self._slopes:
            self._write(*self._slopes.push(attitudes))
        else:
            self._write(attitudes, np.empty((len(attitudes), 0)))

    def flush(self) -> None:
        """Write what is held back."""
        if self._slopes and (rest := self._slopes.flush()):
            self._write(*rest)

    def _write(self, rows: Attitudes, slopes: Floats) -> None:
        columns: dict[str, np.ndarray] = {"run": rows.runs}
        if self._axes is not None and slopes.shape[1]:
            slopes = slopes @ self._axes.T
        columns |= zip(RATE_COLUMNS[3:], slopes.T, strict=False)
        if self._state:
            columns["sampled_ns"] = rows.sampled_ns
            columns |= zip(("bias_x", "bias_y", "bias_z"), rows.gyro_bias.T, strict=True)
            for i, j in zip(*np.triu_indices(3), strict=True):
                columns[f"cov_{'xyz'[i]}{'xyz'[j]}"] = rows.covariances[:, i, j]
        self._output.write(rows.stamps_ns, rows.quaternions, columns)
        self.written += len(rows)


class InstantSink:
    """Writes the attitude at those `instants` that lie within a run, or else at the samples'."""

    def __init__(self, output: Output, instants: Instants | None, rates: bool) -> None:
        self.written = 0
        self._output, self._instants = output, instants
        self._synchronizer = Synchronizer(max_waiting=2**62, rates=rates)
        self._origin_ns = self._next_ns = 0
        self._run: int | None = None

    def push(self, attitudes: Attitudes) -> None:
        """Take the next rows."""
        for run in split_runs(attitudes.runs):
            rows = attitudes[run]
            if rows.runs[0] != self._run:
                self._begin(rows)
            if self._instants is None:
                self._write(self._synchronizer.request(rows.stamps_ns))
            else:
                rows = self._request(self._instants, rows)
            self._write(self._synchronizer.push(rows))

    def flush(self) -> None:
        """Write what is held back."""
        self._write(self._synchronizer.flush())
        self._synchronizer.reset()

    def _begin(self, rows: Attitudes) -> None:
        self.flush()
        self._next_ns = int(rows.sampled_ns[0])
        if self._run is None:
            self._origin_ns = self._next_ns
        self._run = int(rows.runs[0])

    def _request(self, instants: Instants, rows: Attitudes) -> Attitudes:
        """Ask for the instants up to the last of `rows`, and return the rows not yet pushed."""
        first_ns, self._next_ns = self._next_ns, int(rows.sampled_ns[-1]) + 1
        for stamps_ns in instants.between(first_ns, self._next_ns - 1, self._origin_ns):
            self._write(self._synchronizer.request(stamps_ns))
            # In step with the requests, so that few wait and none is too old.
            reached = int(np.searchsorted(rows.sampled_ns, stamps_ns[-1]))
            self._write(self._synchronizer.push(rows[:reached]))
            rows = rows[reached:]
        return rows

    def _write(self, found: Resampled) -> None:
        if len(found):
            columns = {"run": np.full(len(found), self._run)}
            columns |= zip(RATE_COLUMNS, found.rates.T, strict=False)
            self._output.write(found.stamps_ns, found.quaternions, columns)
            self.written += len(found)
