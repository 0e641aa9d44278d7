"""From the smoothed lanes' sums to the corrections at both ends of each block."""

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion import frames
from runge_attitude.fusion.compiled import Navigator
from runge_attitude.fusion.floors import TILT_FLOOR
from runge_attitude.fusion.smoothing import sums
from runge_attitude.fusion.smoothing.heading import smooth_heading
from runge_attitude.fusion.states import GYRO_BIAS
from runge_attitude.maths import quaternion
from runge_attitude.maths.quaternion import conjugate, from_rotation_vector, multiply
from runge_attitude.settings import Settings

_BREAK = 1e-4  # rad² of unseen turn: what was corrected after that did not go wrong bit by bit


def spans_of(
    table: Floats, guide: Navigator, first_row: int, last_row: int, settings: Settings
) -> Floats:
    """Return the rows that `Blend` takes. The last is for the block that is not complete yet."""
    table = np.vstack([table, _open_block(guide, last_row)])
    began, ended, carried = (
        _field(table, *f) for f in ((sums.BEGAN, 4), (sums.ENDED, 4), (sums.CARRIED, 3))
    )
    attitudes, covariances, bias = _smoothed_tilts(table)
    if len(table) > 1:  # The open block goes on from the last whole one.
        attitudes[-1], covariances[-1], bias[-1] = attitudes[-2], covariances[-2], bias[-2]
    attitudes, covariances = _as_far_as_learnt(
        table, attitudes, covariances, guide.numbers.hindsight_trust
    )
    # A block that no smoothed attitude leads into is followed backwards from its end.
    drift = from_rotation_vector((bias - carried) * table[:, [sums.SPAN]])
    headings, variances, bias = smooth_heading(table, attitudes, bias, settings)
    covariances[:, 2, 2] = variances
    covariances += TILT_FLOOR**2 * np.eye(3)
    turns = from_rotation_vector(np.outer(headings, (0, 0, 1)))
    to_output = multiply(frames.output_rotation(settings), turns)
    axes = quaternion.rotate(to_output[:, None], np.eye(3))
    covariances = axes.transpose(0, 2, 1) @ covariances @ axes

    closes = multiply(attitudes, conjugate(ended))
    opens = multiply(multiply(multiply(closes, began), drift), conjugate(began))
    linked = 1 + np.flatnonzero(table[1:, sums.BROKEN] < _BREAK)
    opens[linked] = multiply(attitudes[linked - 1], conjugate(began[linked]))
    headed = to_output.copy()
    headed[linked] = to_output[linked - 1]
    for start, end in ((opens, closes), (headed, to_output)):
        start[np.sum(start * end, axis=1) < 0] *= -1
    rows = table[:, sums.ROW]
    before = np.append(first_row - 0.01, rows[:-1])
    covariances = (covariances + covariances.transpose(0, 2, 1)).reshape(-1, 9) / 2
    rows = np.maximum(rows, before + 0.01)
    return np.column_stack(
        [
            before,
            rows,
            opens,
            bias - carried,
            closes,
            bias - carried,
            covariances,
            headed,
            to_output,
        ]
    )


def _open_block(navigator: Navigator, last_row: int) -> Floats:
    row, heading = np.zeros(sums.FIELDS), navigator.heading
    row[sums.BEGAN : sums.CARRIED] = 3 * list(navigator.guide.attitude)
    row[sums.CARRIED : sums.TILT] = navigator.guide.state[GYRO_BIAS : GYRO_BIAS + 3]
    row[sums.ROW], row[sums.TILT] = last_row, navigator.mixture.tilt[0]
    row[sums.HEADING : sums.WARMED + 1] = heading.angle, heading.variance, -1, heading.warmed
    return row


def _field(table: Floats, first: int, length: int) -> Floats:
    return table[:, first : first + length]


def _as_far_as_learnt(
    table: Floats, attitudes: Floats, covariances: Floats, power: float
) -> tuple[Floats, Floats]:
    """Leave the forward tilt only as far as hindsight has removed its doubt.

    An exact smoother that learns nothing moves nothing. Ours mixes its lanes otherwise than the way
    forwards did, and would trade one guess for another that is no better.
    """
    forward = 2 * table[np.maximum(np.arange(len(table)) - 1, 0), sums.TILT]
    smoothed = np.trace(covariances, axis1=1, axis2=2)
    least = np.minimum(smoothed, forward)
    kept = (least / (forward + 2 * TILT_FLOOR**2)) ** power
    back = quaternion.to_rotation_vector(
        multiply(_field(table, sums.GUIDE, 4), conjugate(attitudes))
    )
    return (
        multiply(from_rotation_vector(kept[:, None] * back), attitudes),
        covariances * ((least + kept * (forward - least)) / smoothed)[:, None, None],
    )


def _smoothed_tilts(table: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each block's last attitude in the guide's frame, its covariance, and the bias."""
    attitudes, bias = _field(table, sums.GUIDE, 4).copy(), _field(table, sums.CARRIED, 3).copy()
    covariances = table[:, sums.TILT, None, None] * np.eye(3)
    known = table[:, sums.WEIGHT] > 0
    means = table[known] / table[known][:, [sums.WEIGHT]]
    up = _field(means, sums.UP, 3)
    seen = quaternion.rotate(attitudes[known], up / np.linalg.norm(up, axis=1, keepdims=True))
    turn = np.column_stack([seen[:, 1], -seen[:, 0], np.zeros(len(seen)), 1 + 1e-12 + seen[:, 2]])
    attitudes[known] = multiply(quaternion.normalize(turn), attitudes[known])
    # A turn about x moves up along y, and one about y against x.
    axes = quaternion.rotate(
        conjugate(attitudes[known])[:, None], [(0, 1, 0), (-1, 0, 0), (0, 0, 0)]
    )
    moments = _field(means, sums.LEVEL, 9).reshape(-1, 3, 3)
    covariances[known] = axes @ moments @ axes.transpose(0, 2, 1)
    covariances[known] += table[known, sums.BANKED, None, None] * np.diag([1, 1, 0])
    bias[known] = _field(means, sums.BIAS, 3)
    return attitudes, covariances, bias
