"""Answer requests for the attitude at given stamps from a stream of settled attitudes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats, Ints, as_stamps
from runge_attitude.errors import AttitudeError
from runge_attitude.interpolation.hermite import hermite
from runge_attitude.maths import quaternion

# Rows used on each side of an interval. Every one adds a sample period to the wait.
REACH = 4

_NEVER = np.iinfo(np.int64).max


@dataclass(frozen=True, eq=False)
class Resampled:
    """Attitudes at requested instants.

    Attributes:
        stamps_ns: (k,) exactly as requested.
        quaternions: (k, 4) x y z w, body to world.
        rates: (k, 6) body rate in rad/s, then its derivative in rad/s²; (k, 0) unless asked for.
    """

    stamps_ns: Ints
    quaternions: Floats
    rates: Floats

    def __len__(self) -> int:
        return len(self.stamps_ns)

    @staticmethod
    def empty(rates: bool) -> "Resampled":
        """Return a result without rows."""
        return Resampled(np.empty(0, np.int64), np.empty((0, 4)), np.empty((0, 6 * rates)))

    @staticmethod
    def concatenate(parts: Sequence["Resampled"]) -> "Resampled":
        """Join one or more results end to end."""
        return Resampled(
            np.concatenate([part.stamps_ns for part in parts]),
            np.concatenate([part.quaternions for part in parts]),
            np.concatenate([part.rates for part in parts]),
        )


@dataclass
class RequestCounts:
    """What became of the requests that no longer wait."""

    answered: int = 0
    too_old: int = 0  # before the history
    in_gap: int = 0  # between two runs
    overflowed: int = 0  # pushed out by later requests
    unreached: int = 0  # still ahead of the stream at a flush or a reset


class Synchronizer:
    """Interpolates a stream at requested stamps, which may come early, late and in any order.

    `push`, `request` and `flush` each return what they made answerable, in order of time. A stamp
    is answered once REACH + 1 rows follow it or its run ends, and is never extrapolated.

    Args:
        history_s: how far behind the newest row a request may be.
        max_waiting: how many requests may wait. Those that came first give way.
        rates: whether to give body rates and accelerations too.
    """

    def __init__(
        self, history_s: float = 10.0, max_waiting: int = 1000, rates: bool = False
    ) -> None:
        if not 0 <= history_s < 1e9:
            raise AttitudeError(f"history_s must be from 0 to 1e9 s, not {history_s}")
        if max_waiting < 1:
            raise AttitudeError(f"max_waiting must be at least 1, not {max_waiting}")
        self.counts = RequestCounts()
        self._history_ns = round(history_s * 1e9)
        self._max_waiting = max_waiting
        self._rates = rates
        self._nothing = Resampled.empty(rates)
        self._allocate(0)
        self._size = 0
        self._wait_for(np.empty(0, np.int64))

    @property
    def waiting(self) -> int:
        """The number of requests that the stream has not passed yet."""
        return len(self._waiting)

    def push(self, attitudes: Attitudes) -> Resampled:
        """Take the next rows of the stream. A jump back in time erases the history."""
        sampled_ns = attitudes.sampled_ns
        count = len(sampled_ns)
        if not count:
            return self._nothing
        jumps = (
            (np.flatnonzero(sampled_ns[1:] <= sampled_ns[:-1]) + 1).tolist() if count > 1 else []
        )
        parts = []
        for start, stop in zip([0, *jumps], [*jumps, count], strict=True):
            if self._size and sampled_ns[start] <= self._ns[self._size - 1]:
                parts.append(self._release(ended=True))
                self._size = 0
            self._append(attitudes, start, stop)
        parts.append(self._release(ended=False))
        return Resampled.concatenate(parts) if len(parts) > 1 else parts[0]

    def request(self, stamps_ns: ArrayLike) -> Resampled:
        """Ask for the attitude at (k,) stamps."""
        stamps_ns = as_stamps("stamps_ns", stamps_ns)
        recent = stamps_ns[stamps_ns >= self._horizon_ns()] if self._size else stamps_ns
        self.counts.too_old += len(stamps_ns) - len(recent)
        self._wait_for(np.concatenate([self._waiting, recent]))
        answers = self._release(ended=False)
        if self.waiting > self._max_waiting:
            self.counts.overflowed += self.waiting - self._max_waiting
            self._wait_for(self._waiting[-self._max_waiting :].copy())
        return answers

    def flush(self) -> Resampled:
        """Answer all that the rows so far cover, and give up the requests beyond them."""
        answers = self._release(ended=True)
        self._give_up()
        return answers

    def reset(self) -> None:
        """Forget the history and the waiting requests. The counts go on."""
        self._size = 0
        self._give_up()

    def _give_up(self) -> None:
        self.counts.unreached += self.waiting
        self._wait_for(np.empty(0, np.int64))

    def _wait_for(self, stamps_ns: Ints) -> None:
        self._waiting = stamps_ns
        self._earliest_ns = int(stamps_ns.min(initial=_NEVER))

    def _horizon_ns(self) -> int:
        return max(int(self._ns[self._size - 1]) - self._history_ns, -_NEVER)

    def _allocate(self, capacity: int) -> None:
        self._ns = np.empty(capacity, np.int64)
        self._runs = np.empty(capacity, np.int64)
        self._quaternions = np.empty((capacity, 4))

    def _append(self, attitudes: Attitudes, start: int, stop: int) -> None:
        if self._size + stop - start > len(self._ns):
            self._make_room(stop - start)
        rows = slice(self._size, self._size + stop - start)
        self._ns[rows] = attitudes.sampled_ns[start:stop]
        self._runs[rows] = attitudes.runs[start:stop]
        self._quaternions[rows] = attitudes.quaternions[start:stop]
        self._size = rows.stop

    def _make_room(self, count: int) -> None:
        """Drop the rows that no request can use, and leave room enough that this is rare."""
        old = np.searchsorted(self._ns[: self._size], self._horizon_ns()) if self._size else 0
        kept = slice(max(int(old) - 3 * REACH, 0), self._size)
        ns, runs, quaternions = self._ns[kept], self._runs[kept], self._quaternions[kept]
        self._size = size = len(ns)
        self._allocate(2 * (size + count))
        self._ns[:size], self._runs[:size], self._quaternions[:size] = ns, runs, quaternions

    def _final_until_ns(self, ended: bool) -> int:
        """Return the last stamp whose answer no later row can change."""
        ns, runs, last = self._ns, self._runs, self._size - 1
        if ended:
            return int(ns[last])
        # The first intervals of a run lean on the rows that follow, as none come before.
        oldest = max(last - 2 * REACH, 0)
        recent = runs[oldest : last + 1].tolist()
        if recent.count(recent[-1]) > 2 * REACH:
            return int(ns[last - REACH]) - 1
        while len(recent) > 1 and recent.pop() == recent[-1]:
            last -= 1
        return int(ns[last]) - 1

    def _release(self, ended: bool) -> Resampled:
        if not self._size or self._earliest_ns > self._ns[self._size - 1]:
            return self._nothing
        limit_ns = self._final_until_ns(ended)
        if self._earliest_ns > limit_ns:
            return self._nothing
        due = self._waiting <= limit_ns
        stamps_ns = np.sort(self._waiting[due])
        self._wait_for(self._waiting[~due])

        ns, runs = self._ns[: self._size], self._runs[: self._size]
        too_old = int(np.searchsorted(stamps_ns, ns[0]))
        stamps_ns = stamps_ns[too_old:]
        before = np.searchsorted(ns, stamps_ns, side="right") - 1
        after = np.searchsorted(ns, stamps_ns, side="left")
        covered = runs[before] == runs[after]
        stamps_ns, before = stamps_ns[covered], before[covered]
        self.counts.too_old += too_old
        self.counts.in_gap += len(covered) - len(stamps_ns)
        self.counts.answered += len(stamps_ns)
        if not len(stamps_ns):
            return self._nothing
        # Requests far apart are fitted apart, to skip the rows between them.
        cuts = np.flatnonzero((np.diff(runs[before]) != 0) | (np.diff(before) > 256)) + 1
        groups = zip(np.split(stamps_ns, cuts), np.split(before, cuts), strict=True)
        return Resampled.concatenate([self._interpolate(*group) for group in groups])

    def _interpolate(self, stamps_ns: Ints, before: np.ndarray) -> Resampled:
        """Answer sorted stamps within one run, given the row at or before each."""
        rows = np.arange(max(before[0] - 2 * REACH, 0), min(before[-1] + 2 * REACH + 1, self._size))
        rows = rows[self._runs[rows] == self._runs[before[0]]]
        keys = self._quaternions[rows]
        if len(rows) == 1:
            unknown = np.full((len(stamps_ns), 6 * self._rates), np.nan)
            return Resampled(stamps_ns, keys.repeat(len(stamps_ns), axis=0), unknown)
        origin_ns = self._ns[rows[0]]
        times_s = (self._ns[rows] - origin_ns) * 1e-9
        evaluate = hermite(times_s, quaternion.keep_sign(keys), REACH, thin=False)
        quaternions, *rates = evaluate((stamps_ns - origin_ns) * 1e-9, 2 * self._rates)
        return Resampled(stamps_ns, quaternions, np.hstack([quaternions[:, :0], *rates]))
