"""The smoothed tilt of each epoch, from the sums over its hypotheses."""

from operator import attrgetter

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.bank.tuning import TILT_FLOOR
from runge_attitude.fusion.compiled import Epoch
from runge_attitude.maths import quaternion
from runge_attitude.maths.quaternion import conjugate, multiply

_SHRINKAGE = 1.5  # the power of the variance that is left, which is the forward tilt's share


def column(epochs: list[Epoch], name: str) -> Floats:
    """Return one attribute of each."""
    return np.array(list(map(attrgetter(name), epochs)), dtype=float)


def smooth_tilt(epochs: list[Epoch]) -> tuple[Floats, Floats, Floats]:
    """Return the attitudes in the predictor's frame, their covariances, and the gyro's bias.

    The last epoch is the open one, which goes on from the one before.
    """
    forward, variances = column(epochs, "corrected"), column(epochs, "tilt_variance")
    attitudes, bias = forward.copy(), column(epochs, "bias")
    covariances = variances[:, None, None] * np.eye(3)
    weights = column(epochs, "weight")
    known = weights > 0
    up, bias[known] = (
        column(epochs, name)[known] / weights[known, None] for name in ("up", "smoothed_bias")
    )
    moments = column(epochs, "up_moment")[known] / weights[known, None, None]
    up = quaternion.rotate(forward[known], up / np.linalg.norm(up, axis=1, keepdims=True))
    upright = np.column_stack([up[:, 1], -up[:, 0], np.zeros(len(up)), 1 + 1e-12 + up[:, 2]])
    attitudes[known] = multiply(quaternion.normalize(upright), forward[known])
    # A tilt about x moves up along y, and one about y against x.
    axes = quaternion.rotate(
        conjugate(attitudes[known])[:, None], [(0, 1, 0), (-1, 0, 0), (0, 0, 0)]
    )
    covariances[known] = axes @ moments @ axes.transpose(0, 2, 1)
    covariances[known] += column(epochs, "roll_variance")[known, None, None] * np.diag([1, 1, 0])
    if len(epochs) > 1:
        attitudes[-1], covariances[-1], bias[-1] = attitudes[-2], covariances[-2], bias[-2]
    return *_shrink_to_forward(forward, variances, attitudes, covariances), bias


def _shrink_to_forward(
    forward: Floats, variances: Floats, attitudes: Floats, covariances: Floats
) -> tuple[Floats, Floats]:
    """Leave the forward tilt only as far as smoothing has reduced its variance.

    An exact smoother that learns nothing moves nothing. Ours mixes its hypotheses otherwise than
    the forward pass did, and would trade one estimate for another that is no better.
    """
    before = 2 * np.append(variances[:1], variances[:-1])
    after = np.trace(covariances, axis1=1, axis2=2)
    least = np.minimum(after, before)
    kept = (least / (before + 2 * TILT_FLOOR**2)) ** _SHRINKAGE
    back = quaternion.to_rotation_vector(multiply(forward, conjugate(attitudes)))
    return (
        multiply(quaternion.from_rotation_vector(kept[:, None] * back), attitudes),
        covariances * ((least + kept * (before - least)) / after)[:, None, None],
    )
