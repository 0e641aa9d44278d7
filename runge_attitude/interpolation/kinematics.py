"""Attitudes that carry their time derivatives, and the chain rule for each way to make one.

A `Jet` is a list of arrays: a value, then up to two of its time derivatives. A `Motion` is the
same for an attitude: [q, ω, α], with ω in rad/s and α in rad/s² in the body frame. Each function
returns as many derivatives as it is given, so nobody pays for those they do not ask for.
"""

from math import comb, factorial

import numpy as np

from runge_attitude.checks.arrays import Floats
from runge_attitude.maths import quaternion

Jet = list[Floats]
Motion = list[Floats]

# Below this angle the closed forms of `_jacobian_terms` cancel, and their series take over.
_SERIES_BELOW_RAD = 0.5
_SERIES = np.array(
    [
        [
            1 / factorial(2 * k + 2),
            1 / factorial(2 * k + 3),
            -(2 * k + 2) / factorial(2 * k + 4),
            -(2 * k + 2) / factorial(2 * k + 5),
        ]
        for k in range(7)
    ]
)


def dot(a: Floats, b: Floats) -> Floats:
    """Return the (k, 1) dot products of the rows."""
    return np.einsum("ij,ij->i", a, b)[:, None]


def cross(a: Floats, b: Floats) -> Floats:
    """Return the cross products of (k, 3) rows, without the set-up cost of `np.cross`."""
    (ax, ay, az), (bx, by, bz) = a.T, b.T
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx]).T


def steps_between(quaternions: Floats) -> Floats:
    """Return the (n - 1, 3) shortest body rotation vectors from each attitude to the next."""
    relative = quaternion.multiply(quaternion.conjugate(quaternions[:-1]), quaternions[1:])
    return quaternion.to_rotation_vector(relative)


def signed_rotation_vector(q: Floats) -> Floats:
    """Return rotation vectors of up to 2π. The shortest would jump as a curve passes π."""
    sine = np.linalg.norm(q[..., :3], axis=-1, keepdims=True)
    return q[..., :3] * 2 * np.arctan2(sine, q[..., 3:]) / np.where(sine > 0, sine, 1.0)


def product(a: Jet, b: Jet) -> Jet:
    """Multiply elementwise, by Leibniz's rule."""
    return [
        np.sum([comb(n, k) * a[k] * b[n - k] for k in range(n + 1)], axis=0) for n in range(len(a))
    ]


def chain(outer: Jet, inner: Jet) -> Jet:
    """Return the jet of f(x(t)), given f, f′ and f″ at x and the jet of x."""
    result = [outer[0]]
    if len(inner) > 1:
        result.append(outer[1] * inner[1])
    if len(inner) > 2:
        result.append(outer[2] * inner[1] ** 2 + outer[1] * inner[2])
    return result


def project(p: Jet) -> Motion:
    """Return the motion of p/|p|, for a curve p of (k, 4) vectors of any length."""
    square = dot(p[0], p[0])
    motion = [p[0] / np.sqrt(square)]
    motion += [
        2 * quaternion.multiply(quaternion.conjugate(p[0]), d)[:, :3] / square for d in p[1:]
    ]
    if len(p) > 2:
        motion[2] -= motion[1] * 2 * dot(p[0], p[1]) / square
    return motion


def exponential(r: Jet) -> Motion:
    """Return the motion of exp(r), for a curve r of (k, 3) rotation vectors: ω = J(r) ṙ."""
    motion = [quaternion.from_rotation_vector(r[0])]
    if len(r) > 1:
        terms = _jacobian_terms(r[0])
        a, b = terms[:2]
        for derivative in r[1:]:
            turned = cross(r[0], derivative)
            motion.append(derivative - a * turned + b * cross(r[0], turned))
        if len(r) > 2:
            motion[2] += _jacobian_drift(r[0], r[1], terms)
    return motion


def logarithm(vector: Floats, rates: Jet) -> Jet:
    """Invert `exponential` at rotation vectors shorter than 2π, given [ω, α] or fewer."""
    r = [vector]
    if rates:
        terms = _jacobian_terms(vector)
        a, _, a_slope, _ = terms
        for order, rate in enumerate(rates):
            rest = rate - _jacobian_drift(vector, r[1], terms) if order else rate
            turned = cross(vector, rest)
            r.append(rest + turned / 2 - a_slope / (2 * a) * cross(vector, turned))
    return r


def compose(first: Motion, second: Motion) -> Motion:
    """Return the motion of first ⊗ second."""
    back = quaternion.conjugate(second[0])
    carried = [quaternion.rotate(back, rate) for rate in first[1:]]
    motion = [quaternion.multiply(first[0], second[0])]
    motion += [old + new for old, new in zip(carried, second[1:], strict=True)]
    if len(motion) > 2:
        motion[2] += cross(carried[0], second[1])
    return motion


def inverse(motion: Motion) -> Motion:
    """Return the motion of the inverse attitude."""
    q = motion[0]
    return [quaternion.conjugate(q), *(-quaternion.rotate(q, rate) for rate in motion[1:])]


def _jacobian_terms(vector: Floats) -> Floats:
    """Return a, b, a′/θ and b′/θ of J(r) = I - a [r]× + b [r]×², where θ = |r|, as (4, k, 1)."""
    square = dot(vector, vector)[:, 0]
    terms = np.polynomial.polynomial.polyval(-square, _SERIES)
    large = square > _SERIES_BELOW_RAD**2
    if large.any():
        square = square[large]
        angle = np.sqrt(square)
        sinc = np.sin(angle) / angle
        a, b = 2 * np.sin(angle / 2) ** 2 / square, (1 - sinc) / square
        terms[:, large] = a, b, (sinc - 2 * a) / square, (a - 3 * b) / square
    return terms[..., None]


def _jacobian_drift(vector: Floats, slope: Floats, terms: Floats) -> Floats:
    """Return (dJ/dt) ṙ: the angular acceleration that exp(r) has when r̈ is zero."""
    _, b, a_slope, b_slope = terms
    turned = cross(vector, slope)
    stretch = dot(vector, slope)
    return stretch * (b_slope * cross(vector, turned) - a_slope * turned) + b * cross(slope, turned)
