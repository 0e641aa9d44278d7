"""Hold the rows back, and in the end correct each by all that came before and after it."""

from collections.abc import Iterator
from itertools import chain, count

import numpy as np

from runge_attitude.attitudes import Attitudes
from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion import frames
from runge_attitude.fusion.compiled import Blend, Recorder, Segment, smooth_bank
from runge_attitude.fusion.kalman.spool import Spool
from runge_attitude.fusion.smoothing.blend import COLUMNS
from runge_attitude.fusion.smoothing.heading import smooth_heading
from runge_attitude.fusion.smoothing.tilt import column, smooth_tilt
from runge_attitude.maths import quaternion
from runge_attitude.maths.quaternion import conjugate, from_rotation_vector, multiply
from runge_attitude.settings import Settings

_BREAK = 1e-4  # rad² of missed rotation: what was corrected after that did not go wrong bit by bit


class Smoother:
    """Holds the rows in memory that does not grow with them. `recorder` observes the fusion."""

    def __init__(self, settings: Settings) -> None:
        self.recorder = Recorder()
        self._settings = settings
        self._blend = Blend(frames.base_to_imu(settings).tolist())
        self._held = Spool()
        self._lengths: list[int] = []

    def hold(self, rows: Attitudes) -> None:
        """Set rows aside until `smooth`."""
        for values in vars(rows).values():
            self._held.append(values)
        self._lengths.append(len(rows))

    def smooth(self, last: Attitudes) -> Iterator[Attitudes]:
        """Yield the held rows and then the `last`, corrected, and forget them."""
        segments = self.recorder.segments
        ends = [segment.first_row - 1 for segment in segments[1:]] + [2**53]
        parts = list(map(self._corrections, segments[::-1], ends[: len(segments)][::-1]))[::-1]
        table, at = np.concatenate([np.empty((0, COLUMNS)), *parts]).ravel(), 0
        del segments[:-1]
        held, lengths = self._held, self._lengths
        self._held, self._lengths = Spool(), []
        for rows in chain(_read_back(held, lengths), [last]):
            columns = rows.gyro, rows.quaternions, rows.gyro_bias, rows.covariances
            at = self._blend.apply(table, at, *(values.ravel() for values in columns))
            yield rows

    def _corrections(self, segment: Segment, last_row: int) -> Floats:
        """Return the table that `Blend` takes, and leave the segment ready for further epochs."""
        first_row, epochs = segment.first_row, segment.take(last_row)
        smooth_bank(self.recorder, epochs)
        rows = column(epochs, "last_row")
        before = np.append(first_row - 0.01, rows[:-1])

        attitudes, covariances, bank_bias = smooth_tilt(epochs)
        yaws, covariances[:, 2, 2], bias = smooth_heading(
            epochs, segment.navigator, attitudes, bank_bias
        )
        turns = from_rotation_vector(np.outer(yaws, (0, 0, 1)))
        to_output = multiply(frames.output_rotation(self._settings), turns)
        axes = quaternion.rotate(to_output[:, None], np.eye(3))
        covariances += column(epochs, "tilt_floor")[:, None, None] ** 2 * np.eye(3)
        covariances = axes.transpose(0, 2, 1) @ covariances @ axes
        covariances = (covariances + covariances.transpose(0, 2, 1)).reshape(-1, 9) / 2

        starts, used_bias = column(epochs, "start"), column(epochs, "bias")
        at_end = multiply(attitudes, conjugate(column(epochs, "end")))
        # An increment that no smoothed attitude leads into is followed backwards from its end.
        drift = (bank_bias - used_bias) * column(epochs, "increment.dt")[:, None]
        drift = multiply(multiply(starts, from_rotation_vector(drift)), conjugate(starts))
        at_start, headed = multiply(at_end, drift), to_output.copy()
        linked = 1 + np.flatnonzero(column(epochs, "increment.angle_variance")[1:] < _BREAK)
        at_start[linked] = multiply(attitudes[linked - 1], conjugate(starts[linked]))
        headed[linked] = to_output[linked - 1]
        for first, second in ((at_start, at_end), (headed, to_output)):
            first[np.sum(first * second, axis=1) < 0] *= -1
        rows = np.maximum(rows, before + 0.01)
        return np.column_stack(
            [before, rows, at_start, at_end, headed, to_output, bias - used_bias, covariances]
        )


def _read_back(held: Spool, lengths: list[int]) -> Iterator[Attitudes]:
    index = count()
    for length in lengths:
        rows = Attitudes.empty(length)
        for values in vars(rows).values():
            values[:] = held.read(next(index), values.dtype).reshape(values.shape)
        yield rows
