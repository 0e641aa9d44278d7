"""Shoemake's SLERP and SQUAD (Parker, Ibarra and Ober 2023, equations 11 to 15)."""

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.interpolation import kinematics
from runge_attitude.interpolation.curve import Evaluator, locate
from runge_attitude.interpolation.kinematics import Motion
from runge_attitude.maths import quaternion


def slerp(times_s: Floats, quaternions: Floats) -> Evaluator:
    """Turn at a constant rate from each keyframe to the next. Error O(h²); the rate jumps."""
    return _arcs(times_s, quaternions[:-1], quaternions[1:])


def squad(times_s: Floats, quaternions: Floats) -> Evaluator:
    """Blend each SLERP with one between two control points. Error O(h³); the rate is continuous.

    The control points give each keyframe the rate of a parabola through its neighbours. On even
    keyframes that is equation 15; on uneven ones a keyframe needs one point for each side.
    """
    steps = kinematics.steps_between(quaternions)
    lengths = np.diff(times_s)[:, None]
    turned = np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])
    rates = np.gradient(turned, times_s, axis=0, edge_order=2 if len(times_s) > 2 else 1)
    chords = slerp(times_s, quaternions)
    controls = _arcs(
        times_s,
        _displace(quaternions[:-1], (rates[:-1] * lengths - steps) / 2),
        _displace(quaternions[1:], (steps - rates[1:] * lengths) / 2),
    )

    def evaluate(instants: Floats, order: int) -> Motion:
        _, fraction, length = locate(times_s, instants)
        h, length = fraction[:, None], length[:, None]
        blend = [2 * h * (1 - h), (2 - 4 * h) / length, -4 / length**2]
        chord = chords(instants, order)
        apart = kinematics.compose(kinematics.inverse(chord), controls(instants, order))
        offset = kinematics.logarithm(kinematics.signed_rotation_vector(apart[0]), apart[1:])
        return kinematics.compose(chord, kinematics.exponential(kinematics.product(offset, blend)))

    return evaluate


def _arcs(times_s: Floats, starts: Floats, ends: Floats) -> Evaluator:
    steps = kinematics.signed_rotation_vector(
        quaternion.multiply(quaternion.conjugate(starts), ends)
    )

    def evaluate(instants: Floats, order: int) -> Motion:
        interval, fraction, length = locate(times_s, instants)
        step = steps[interval]
        turn = quaternion.from_rotation_vector(fraction[:, None] * step)
        q = quaternion.multiply(starts[interval], turn)
        return [q, step / length[:, None], np.zeros_like(step)][: order + 1]

    return evaluate


def _displace(quaternions: Floats, offsets: Floats) -> Floats:
    # Inner keyframes that are evenly spaced never ask for more than a quarter turn. Beside a far
    # shorter interval a control point could wind all the way round.
    excess = np.linalg.norm(offsets, axis=1, keepdims=True) / (np.pi / 2)
    turn = quaternion.from_rotation_vector(offsets / np.maximum(excess, 1))
    return quaternion.multiply(quaternions, turn)
