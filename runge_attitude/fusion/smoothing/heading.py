"""The smoothed heading of each epoch, from the bank's yaw and the references of north."""

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.fusion.compiled import Epoch, Navigator, repeat_compass, smooth_angle
from runge_attitude.fusion.heading.selection import CONFLICT, REVISE_S
from runge_attitude.fusion.smoothing.tilt import column
from runge_attitude.intake.samples import MAX_VARIANCE
from runge_attitude.maths import quaternion


def smooth_heading(
    epochs: list[Epoch], navigator: Navigator, attitudes: Floats, bias: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the angle from these attitudes' frame to east-north-up, its variance, and the bias."""
    spans, references = column(epochs, "increment.dt"), navigator.heading.references
    up = quaternion.rotate(quaternion.conjugate(attitudes), (0, 0, 1))
    # Of the bias about the axis that is mostly up, the forward pass knows more than the bank.
    errors, axis = bias - column(epochs, "bias"), up.mean(axis=0)
    errors -= np.outer((errors @ axis) * (np.cumsum(spans) > REVISE_S), axis)
    turns, at_rest = np.sum(errors * up, axis=1) * spans, column(epochs, "at_rest")
    yaws = epochs[0].heading - np.cumsum(np.where(at_rest, at_rest, turns))
    variances = column(epochs, "heading_variance")
    north = _bank_north(epochs, yaws)
    if north:
        yaws, variances = north
    else:
        bias = column(epochs, "bias") + errors
    if navigator.heading.magnetic:
        repeat_compass(epochs, navigator.heading)
    unknown = np.zeros((len(references), 6))
    steps = np.array([each.references or unknown for each in epochs]).transpose(1, 2, 0)
    change = quaternion.multiply(attitudes, quaternion.conjugate(column(epochs, "corrected")))
    tilts = quaternion.to_rotation_vector(change).T
    found = []
    for reference, (measured, weights, noises, floors, *jacobian) in zip(
        references, np.ascontiguousarray(steps), strict=True
    ):
        if reference is navigator.heading.bank_yaw and north:
            found.append((yaws, variances))
        if not weights.any():
            continue
        base = yaws
        if reference.drift_sigma:  # It shows the bias about the vertical better than the bank does.
            usual = np.median(bias, axis=0)
            base = np.cumsum(np.sum((column(epochs, "bias") - usual) * up, axis=1) * spans)
        measured = measured - base - np.sum(jacobian * tilts[:2], axis=0)
        angles, own, drifts = np.transpose(
            smooth_angle(reference, spans, measured, weights, noises)
        )
        if reference.drift_sigma:
            bias = bias + up * (np.sum((usual - bias) * up, axis=1) - drifts)[:, None]
        least_later = np.minimum.accumulate(np.where(weights, floors, floors.max())[::-1])[::-1]
        found.append((base + angles, np.minimum(own + least_later, MAX_VARIANCE)))
    yaws, variances = found[0] if found else (yaws, variances)
    for angles, own in found[1:]:
        apart, both = (angles - yaws + np.pi) % (2 * np.pi) - np.pi, variances + own
        share = variances / both / (1 + (apart**2 / (CONFLICT**2 * both)) ** 2)
        yaws, variances = yaws + share * apart, (1 - share) * variances
    return yaws, variances + min(column(epochs, "disagreement").max() ** 2, MAX_VARIANCE), bias


def _bank_north(epochs: list[Epoch], by_gyro: Floats) -> tuple[Floats, Floats] | None:
    """Return the bank's smoothed yaw and its variance, if it has found north at any epoch."""
    weights, index = column(epochs, "weight"), np.arange(len(epochs))
    known = np.flatnonzero(weights)
    cosine, sine, own = (
        column(epochs, name)[known] / weights[known]
        for name in ("yaw_cosine", "yaw_sine", "yaw_variance")
    )
    own = np.maximum(own, 0) + 2 * (1 - np.minimum(np.hypot(cosine, sine), 1))
    found = own < column(epochs, "north_sigma")[known] ** 2
    if not found.any():
        return None
    tied = known[found]
    offsets = np.unwrap(np.arctan2(sine, cosine)[found] - by_gyro[tied])
    # Away from where north is known, the variance grows as it does with no reference.
    growth = np.interp(index, known, np.cumsum(np.where(found, 0, np.abs(np.diff(own, prepend=0)))))
    variances = np.abs(growth - np.interp(index, tied, growth[tied]))
    variances += np.interp(index, tied, own[found]) + column(epochs, "yaw_floor") ** 2
    return by_gyro + np.interp(index, tied, offsets), np.minimum(variances, MAX_VARIANCE)
