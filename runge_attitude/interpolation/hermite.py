"""The `auto` method: a quintic in the logarithm taken about each interval's own start.

LQI takes every logarithm about the identity, and that is where its singularities come from. About
the interval's start the rotation vector never exceeds π. Matching rate and acceleration at both
ends makes the curve C², with an error of O(h⁶), and exact for a steady turn.
"""

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.interpolation import kinematics
from runge_attitude.interpolation.curve import Evaluator, locate
from runge_attitude.interpolation.keyframe_rates import (
    ACCELERATION_LEVERAGE,
    RATE_LEVERAGE,
    estimate_rates,
)
from runge_attitude.interpolation.kinematics import Motion
from runge_attitude.maths import quaternion

# The coefficients of s, s² ... s⁵ from r(1), r′(0), r′(1), r″(0) and r″(1), where r(0) = 0.
_QUINTIC = np.array(
    [
        [0, 1, 0, 0, 0],
        [0, 0, 0, 0.5, 0],
        [10, -6, -4, -1.5, 0.5],
        [-15, 8, 7, 1.5, -1],
        [6, -3, -3, -0.5, 0.5],
    ]
)
# From the same five: how far r′ is from the chord's at each end, and r″ from the cubic's.
_BEYOND_CHORD = np.array([[-1, 1, 0, 0, 0], [-1, 0, 1, 0, 0]])
_BEYOND_CUBIC = np.array([[-6, 4, 2, 1, 0], [6, -2, -4, 0, 1]])

# An interval this many times as long as one beside it may hide motion that its ends cannot tell.
_HOLE_RATIO = 3.5


def hermite(times_s: Floats, quaternions: Floats, reach: int = 6, thin: bool = True) -> Evaluator:
    """Fit sign-continuous keyframes. `reach` and `thin` are those of `estimate_rates`."""
    keys = [quaternions, *estimate_rates(times_s, quaternions, reach, thin)]
    ends = _end_conditions(times_s, keys)
    holes = _find_holes(times_s, ends)
    if len(holes):
        times_s, keys = _cross_steadily(times_s, keys, holes, ends[0, holes])
        ends = _end_conditions(times_s, keys)
    # Intervals go last, so that the arithmetic below runs along contiguous rows.
    coefficients = np.ascontiguousarray(np.einsum("pc,cki->pik", _QUINTIC, ends))
    starts = np.ascontiguousarray(keys[0].T)

    def evaluate(instants: Floats, order: int) -> Motion:
        interval, s, length = locate(times_s, instants)
        terms = coefficients.take(interval, axis=2)
        vector = [(s * _horner(terms, s)).T]
        for n in range(1, order + 1):
            terms = terms[n - 1 :] * np.arange(1, 7 - n)[:, None, None] / length
            vector.append(_horner(terms, s).T)
        turn, *rates = kinematics.exponential(vector)
        return [quaternion.multiply(starts.take(interval, axis=1).T, turn), *rates]

    return evaluate


def _horner(coefficients: Floats, s: Floats) -> Floats:
    total = coefficients[-1].copy()
    for coefficient in coefficients[-2::-1]:
        total *= s
        total += coefficient
    return total


def _end_conditions(times_s: Floats, keys: Motion) -> Floats:
    """Return the (5, n - 1, 3) columns of `_QUINTIC`, with each interval as the unit of time."""
    quaternions, rates, accelerations = keys
    h = np.diff(times_s)[:, None]
    step, slope, bend = kinematics.logarithm(
        kinematics.steps_between(quaternions), [rates[1:] * h, accelerations[1:] * h**2]
    )
    return np.array([step, rates[:-1] * h, slope, accelerations[:-1] * h**2, bend])


def _find_holes(times_s: Floats, ends: Floats) -> np.ndarray:
    """Return the long intervals on which chord, cubic and quintic draw apart instead of closer."""
    lengths = np.diff(times_s)
    beside = np.minimum(np.append(np.inf, lengths[:-1]), np.append(lengths[1:], np.inf))
    long = np.flatnonzero(lengths > _HOLE_RATIO * beside)
    cubic, quintic = (
        np.linalg.norm(np.einsum("ec,cki->eki", rule, ends[:, long]), axis=2).sum(axis=0)
        for rule in (_BEYOND_CHORD, _BEYOND_CUBIC)
    )
    return long[ACCELERATION_LEVERAGE * quintic > 0.6 * RATE_LEVERAGE * cubic]


def _cross_steadily(
    times_s: Floats, keys: Motion, holes: np.ndarray, steps: Floats
) -> tuple[Floats, Motion]:
    """Add a keyframe just inside each end of each hole, so that SLERP joins the two."""
    lengths = np.diff(times_s)
    padded = np.concatenate([[np.inf], lengths, [np.inf]])
    margins = np.minimum(padded[holes], padded[holes + 2])
    added_s = np.column_stack([times_s[holes] + margins, times_s[holes + 1] - margins]).ravel()
    holes, rates = np.repeat(holes, 2), np.repeat(steps / lengths[holes, None], 2, axis=0)
    turns = quaternion.from_rotation_vector(rates * (added_s - times_s[holes])[:, None])
    added = [quaternion.multiply(keys[0][holes], turns), rates, np.zeros_like(rates)]
    keys = [np.insert(old, holes + 1, new, axis=0) for old, new in zip(keys, added, strict=True)]
    return np.insert(times_s, holes + 1, added_s), keys
