"""Turn what the backward pass found at each update into a correction of every row."""

from collections.abc import Iterator
from itertools import chain, count

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion import frames
from runge_attitude.fusion.smoothing import entries
from runge_attitude.fusion.smoothing.backward import Backward
from runge_attitude.fusion.smoothing.blend import Blend
from runge_attitude.fusion.smoothing.heading import Floors, smooth_heading
from runge_attitude.fusion.smoothing.spool import Spool
from runge_attitude.fusion.smoothing.tape import Tape
from runge_attitude.maths import quaternion
from runge_attitude.settings import Settings


class Smoother:
    """Holds the forward pass's tape and rows, in memory that does not grow with the rows."""

    def __init__(self, settings: Settings) -> None:
        self.tape = Tape()
        self._settings = settings
        self._held = Spool()
        self._lengths: list[int] = []
        self._rows_done = 0

    def hold(self, rows: Attitudes) -> None:
        """Set rows aside until `smooth`."""
        for column in vars(rows).values():
            self._held.append(column)
        self._lengths.append(len(rows))

    def smooth(self, last: Attitudes, floors: Floors) -> Iterator[Attitudes]:
        """Yield the held rows and then the `last`, corrected, and forget them."""
        blend = _corrections(self.tape, self._settings, floors)
        held, lengths = self._held, self._lengths
        self._held, self._lengths = Spool(), []
        for rows in chain(_read_back(held, lengths), [last]):
            covariances = rows.covariances.reshape(-1, 9)
            blend.apply(self._rows_done, rows.runs, rows.quaternions, rows.gyro_bias, covariances)
            self._rows_done += len(rows)
            yield rows


def _read_back(held: Spool, lengths: list[int]) -> Iterator[Attitudes]:
    index = count()
    for length in lengths:
        rows = Attitudes.empty(length)
        for column in vars(rows).values():
            column[:] = held.read(next(index), column.dtype).reshape(column.shape)
        yield rows


def _corrections(tape: Tape, settings: Settings, floors: Floors) -> Blend:
    backward = Backward(tape.updates)
    for page in tape.rewind():
        backward.read(page)
    updates = np.asarray(backward.updates)
    after, before = _tilts(updates)
    covariances = _field(updates, entries.COVARIANCE, 9).reshape(
        -1, 3, 3
    ) + floors.tilt**2 * np.eye(3)
    covariances[:, [0, 1], [0, 1]] += updates[:, [entries.TILT_VARIANCE]]
    headings, variances, apart = smooth_heading(updates, before, settings, floors)
    covariances[apart, 2, :] = covariances[apart, :, 2] = 0.0
    covariances[:, 2, 2] = variances + floors.tilt**2

    turns = quaternion.from_rotation_vector(np.outer(headings, (0, 0, 1)))
    to_output = quaternion.multiply(frames.output_rotation(settings), turns)
    axes = quaternion.rotate(to_output[:, None], np.eye(3))
    covariances = axes.transpose(0, 2, 1) @ covariances @ axes
    # Each span of rows runs from just after an update to just before the next.
    index = np.arange(len(updates))
    linked = np.append(updates[1:, entries.FIRST] == 0, False)[: len(updates)]
    following = index + linked
    ends = np.where(linked[:, None], before[following], after)
    undo = quaternion.conjugate(_field(updates, entries.TO_OUTPUT, 4))
    bias = _field(updates, entries.BIAS_ERROR, 3)
    bias_step = linked[:, None] * _field(updates, entries.BIAS_STEP, 3)[following]
    return Blend(
        updates[:, [entries.ROW, entries.RUN]].astype(np.int64, order="C"),
        np.hstack([quaternion.multiply(quaternion.multiply(to_output, after), undo), bias]),
        np.hstack(
            [
                quaternion.multiply(quaternion.multiply(to_output[following], ends), undo),
                bias[following] + bias_step,
            ]
        ),
        ((covariances + covariances.transpose(0, 2, 1)) / 2).reshape(-1, 9),
    )


def _field(updates: Floats, first: int, length: int) -> Floats:
    return updates[:, first : first + length]


def _tilts(updates: Floats) -> tuple[Floats, Floats]:
    """Return the rotations that mend the tilt just after each update, and just before it."""
    linear = quaternion.from_rotation_vector(_field(updates, entries.ERROR, 3) * (1, 1, 0))
    turns = quaternion.from_rotation_vector(_field(updates, entries.TURN, 3))
    # What an alignment put right was wrong for a while before it, unknown to the linear filter.
    after, times = linear.copy(), updates[:, entries.TIME]
    for last in np.flatnonzero(updates[:, entries.REACH])[::-1]:
        since = times[last] - updates[last, entries.REACH] - 1e-6
        for k in range(last, 0, -1):
            if updates[k, entries.FIRST] or times[k - 1] < since:
                break
            after[k - 1] = quaternion.multiply(after[k], turns[k])
            if not updates[last, entries.AFRESH]:
                drift = quaternion.multiply(linear[k - 1], quaternion.conjugate(linear[k]))
                after[k - 1] = quaternion.multiply(drift, after[k - 1])
    return after, quaternion.multiply(after, turns)
