"""When each fault occurred, on a time axis that starts at 0 and never steps back."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats
from runge_attitude.estimator import Estimator

# A longer gap or step of the clock counts as this long, to leave room for the data.
LONGEST_GAP_S = 60.0
WATCH_S = 0.2
CALM_S = 2.0  # without a fault, which ends its episode. The slowest aid reads once a second.
_KNOT_ROWS = 256


class TimeAxis:
    """Maps the number of a row to seconds."""

    def __init__(self) -> None:
        self.end_s = 0.0
        self._count = 0
        self._last_ns: int | None = None
        self._knots: list[Floats] = []

    def add(self, rows: Attitudes) -> Floats:
        """Take the next rows, of which there must be some, and return their times."""
        first_ns = rows.sampled_ns[0] if self._last_ns is None else self._last_ns
        steps_s = np.clip(np.diff(rows.sampled_ns, prepend=first_ns) * 1e-9, 0, LONGEST_GAP_S)
        times_s = self.end_s + np.cumsum(steps_s)
        is_knot = np.abs(np.diff(steps_s, append=0.0)) > 0.1 * WATCH_S
        is_knot |= np.roll(is_knot, 1)
        is_knot[::_KNOT_ROWS] = is_knot[-1] = True
        self._knots.append(np.array([self._count + np.flatnonzero(is_knot), times_s[is_knot]]))
        self._count += len(rows)
        self._last_ns, self.end_s = int(rows.sampled_ns[-1]), float(times_s[-1])
        return times_s

    def times_s(self, rows: ArrayLike) -> Floats:
        """Return the times of rows that have been added."""
        return np.interp(np.asarray(rows, float), *np.hstack(self._knots))


class Episodes(NamedTuple):
    """One fault's (k, 2) starts and ends in seconds, each good to a few tenths."""

    spans_s: Floats

    def figures(self) -> dict[str, float]:
        """Return how many there are, for how long in all, and from when to when."""
        return {
            "episodes": len(self.spans_s),
            "duration_s": round(float(np.diff(self.spans_s).sum()), 1),
            "first_s": round(float(self.spans_s[0, 0]), 1),
            "last_s": round(float(self.spans_s[-1, 1]), 1),
        }

    def in_words(self) -> str:
        """Say the same."""
        return in_words(self.figures())


def in_words(figures: Mapping[str, float]) -> str:
    """Say what `Episodes.figures` returned."""
    count, duration_s = figures["episodes"], figures["duration_s"]
    during = f"from {figures['first_s']:,.1f} to {figures['last_s']:,.1f} s"
    spread = f"in {count:,} episodes {during}, which span {duration_s:,.1f} s"
    return during if count == 1 else spread


class Diary:
    """Watches an estimator's counts, and notes between which rows they rise."""

    def __init__(self, estimator: Estimator) -> None:
        self._estimator = estimator
        self._faults: dict[str, int] = {}
        self._spans: dict[str, list[list[int]]] = {}
        self._settled = self._newest = 0
        self._rate_hz = 0.0

    def stride(self) -> int:
        """Return how many samples may pass before the next `watch`."""
        return max(round(WATCH_S * self._rate_hz), 1) if self._rate_hz else 16

    def watch(self) -> None:
        """A new fault lies between the last row that had settled before and the newest."""
        faults, status = self._estimator.faults, self._estimator.status
        for name, count in faults.items():
            if count != self._faults.get(name):
                spans = self._spans.setdefault(name, [])
                if not spans or self._newest - spans[-1][1] > CALM_S * status.rate_hz:
                    spans.append([max(self._settled - 1, spans[-1][1] if spans else 0), 0])
                spans[-1][1] = status.samples - 1
        self._faults, self._rate_hz = faults, status.rate_hz
        self._settled, self._newest = status.samples - status.pending, status.samples - 1

    def episodes(self, axis: TimeAxis) -> dict[str, Episodes]:
        """Return those of each fault, once all rows are on the axis."""
        return {name: Episodes(axis.times_s(spans)) for name, spans in self._spans.items()}
