"""Hamilton quaternions in x y z w order, on arrays whose last axis is the quaternion."""

import numpy as np
from numpy.typing import ArrayLike

from runge_attitude.checks.arrays import Floats

IDENTITY = (0.0, 0.0, 0.0, 1.0)


def _parts(values: ArrayLike) -> list[Floats]:
    array = np.asarray(values, dtype=float)
    return [array[..., k] for k in range(array.shape[-1])]


def multiply(p: ArrayLike, q: ArrayLike) -> Floats:
    """Return p ⊗ q, broadcast over the leading axes."""
    (px, py, pz, pw), (qx, qy, qz, qw) = _parts(p), _parts(q)
    return np.stack(
        [
            pw * qx + px * qw + py * qz - pz * qy,
            pw * qy - px * qz + py * qw + pz * qx,
            pw * qz + px * qy - py * qx + pz * qw,
            pw * qw - px * qx - py * qy - pz * qz,
        ],
        axis=-1,
    )


def conjugate(q: ArrayLike) -> Floats:
    """Return the inverse of a unit quaternion."""
    return np.asarray(q, dtype=float) * (-1.0, -1.0, -1.0, 1.0)


def normalize(q: ArrayLike) -> Floats:
    """Scale to unit length."""
    return np.asarray(q, dtype=float) / np.linalg.norm(np.asarray(q), axis=-1, keepdims=True)


def from_rotation_vector(vector: ArrayLike) -> Floats:
    """Map (..., 3) rotation vectors in rad to quaternions, continuously through any angle."""
    vector = np.asarray(vector, dtype=float)
    angle = np.linalg.norm(vector, axis=-1, keepdims=True)
    return np.concatenate([0.5 * np.sinc(angle / (2 * np.pi)) * vector, np.cos(angle / 2)], axis=-1)


def to_rotation_vector(q: ArrayLike) -> Floats:
    """Map quaternions to the shortest rotation vectors, of at most π rad."""
    q = np.asarray(q, dtype=float)
    vector, w = q[..., :3], q[..., 3:]
    sine = np.linalg.norm(vector, axis=-1, keepdims=True)
    # atan2 keeps full precision near the identity, where acos loses half the digits.
    angle = np.copysign(2 * np.arctan2(sine, np.abs(w)), w)
    return vector * angle / np.where(sine > 0, sine, 1.0)


def rotate(q: ArrayLike, vector: ArrayLike) -> Floats:
    """Take (..., 3) vectors from the body frame to the world frame."""
    (x, y, z, w), (a, b, c) = _parts(q), _parts(vector)
    i, j, k = 2 * (y * c - z * b), 2 * (z * a - x * c), 2 * (x * b - y * a)
    return np.stack(
        [a + w * i + (y * k - z * j), b + w * j + (z * i - x * k), c + w * k + (x * j - y * i)],
        axis=-1,
    )


def angle_between(p: ArrayLike, q: ArrayLike) -> Floats:
    """Return the angle in rad, from 0 to π, of the rotation that takes p to q."""
    return np.linalg.norm(to_rotation_vector(multiply(conjugate(p), q)), axis=-1)


def keep_sign(q: Floats) -> Floats:
    """Negate rows of an (n, 4) series so that each lies in the hemisphere of the one before."""
    signs = np.ones(len(q))
    signs[1:] = np.cumprod(np.where(np.einsum("ij,ij->i", q[1:], q[:-1]) < 0, -1.0, 1.0))
    return q * signs[:, None]


def from_roll_pitch_yaw(angles: ArrayLike) -> Floats:
    """Map (..., 3) rolls, pitches and yaws in rad, about fixed axes as in URDF, to quaternions."""
    half = np.asarray(angles, dtype=float) / 2
    (sr, sp, sy), (cr, cp, cy) = _parts(np.sin(half)), _parts(np.cos(half))
    return np.stack(
        [
            sr * cp * cy - cr * sp * sy,
            cr * sp * cy + sr * cp * sy,
            cr * cp * sy - sr * sp * cy,
            cr * cp * cy + sr * sp * sy,
        ],
        axis=-1,
    )


def to_roll_pitch_yaw(q: ArrayLike) -> Floats:
    """Return the angles about the fixed axes, as in URDF and REP 103. Exact at any pitch."""
    x, y, z, w = _parts(q)
    plus, minus = np.arctan2(z + x, w - y), np.arctan2(z - x, w + y)
    pitch = 2 * np.arctan2(np.hypot(w + y, z - x), np.hypot(w - y, z + x)) - np.pi / 2
    angles = np.stack([plus - minus, pitch, plus + minus], axis=-1)
    return angles - 2 * np.pi * np.round(angles / (2 * np.pi))
