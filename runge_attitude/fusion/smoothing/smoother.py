"""Hold the rows back, and in the end correct each by all that came before and after it."""

from collections.abc import Iterator
from itertools import chain, count

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion import frames
from runge_attitude.fusion.compiled import Backward, Blend, Fusion, Ledger, Navigator, Tape, rerun
from runge_attitude.fusion.smoothing import blend, sums
from runge_attitude.fusion.smoothing.spans import spans_of
from runge_attitude.fusion.smoothing.spool import Spool
from runge_attitude.settings import Settings


class Smoother:
    """Holds the rows in memory that does not grow with them."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._blend = Blend(frames.base_to_imu(settings).tolist())
        self._held = Spool()
        self._lengths: list[int] = []

    def hold(self, rows: Attitudes) -> None:
        """Set rows aside until `smooth`."""
        for column in vars(rows).values():
            self._held.append(column)
        self._lengths.append(len(rows))

    def smooth(self, last: Attitudes, fusion: Fusion) -> Iterator[Attitudes]:
        """Yield the held rows and then the `last`, corrected, and forget them."""
        parts = [np.empty((0, blend.COLUMNS))]
        ends = [ledger.first_row - 1 for ledger, _ in fusion.stretches[1:]] + [2**53]
        if fusion.stretches:
            fusion.stretches[-1][1].heading.compass.iron.recall(
                fusion.navigator.heading.compass.iron
            )
        for (ledger, shadow), end in zip(fusion.stretches, ends, strict=False):
            first_row = ledger.first_row
            table = in_hindsight(ledger, shadow)
            parts.append(spans_of(table, shadow, first_row, end, self._settings))
        del fusion.stretches[:-1]
        spans, at = np.concatenate(parts).ravel(), 0
        held, lengths = self._held, self._lengths
        self._held, self._lengths = Spool(), []
        for rows in chain(_read_back(held, lengths), [last]):
            columns = rows.gyro, rows.quaternions, rows.gyro_bias, rows.covariances
            at = self._blend.apply(spans, at, *(column.ravel() for column in columns))
            yield rows


def in_hindsight(ledger: Ledger, shadow: Navigator) -> Floats:
    """Return the table of `sums` for a ledger's blocks, and strike them from it.

    `shadow` stands where the navigator that filled the ledger stood before them.
    """
    table = np.zeros((len(ledger.entries), sums.FIELDS))
    ledger.judge(shadow.numbers)
    tape = Tape()
    shadow.attend(ledger, tape)
    rerun(shadow, ledger.entries, table.ravel())
    backward = Backward(ledger, table.ravel())
    backward.read(np.asarray(tape.page)[: tape.used])
    for index in reversed(range(len(tape.spool))):
        backward.read(tape.spool.read(index, np.float64).copy())
    ledger.strike()
    return table


def _read_back(held: Spool, lengths: list[int]) -> Iterator[Attitudes]:
    index = count()
    for length in lengths:
        rows = Attitudes.empty(length)
        for column in vars(rows).values():
            column[:] = held.read(next(index), column.dtype).reshape(column.shape)
        yield rows
