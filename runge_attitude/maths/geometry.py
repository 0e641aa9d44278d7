"""Single vectors, matrices and quaternions, as immutable values.

Run as Python they are named tuples. compiling/values.py makes a C struct of each class and an
inline function of each method, so compiled code allocates nothing for them. Only `of` can raise.
"""

# The operators mean what they do in algebra, and not what they do for a tuple.
# mypy: disable-error-code="override"

from __future__ import annotations

import math
from typing import Any, NamedTuple, overload


class Vector3(NamedTuple):
    """A column of three numbers."""

    x: float
    y: float
    z: float

    @staticmethod
    def of(values: Any) -> Vector3:
        """Convert a Python sequence or a NumPy array. This is too slow for a loop."""
        x, y, z = values
        return Vector3(float(x), float(y), float(z))

    @staticmethod
    def unit(axis: int) -> Vector3:
        """Return the unit vector along an axis."""
        return Vector3(
            1.0 if axis == 0 else 0.0, 1.0 if axis == 1 else 0.0, 1.0 if axis == 2 else 0.0
        )

    @staticmethod
    def read(array: Any, first: int) -> Vector3:
        """Return three elements of an array, from `first` on."""
        return Vector3(array[first], array[first + 1], array[first + 2])

    def write(self, array: Any, first: int) -> None:
        """Set three elements of an array, from `first` on."""
        array[first], array[first + 1], array[first + 2] = self.x, self.y, self.z

    def __add__(self, other: Vector3) -> Vector3:
        return Vector3(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: Vector3) -> Vector3:
        return Vector3(self.x - other.x, self.y - other.y, self.z - other.z)

    def __neg__(self) -> Vector3:
        return Vector3(-self.x, -self.y, -self.z)

    def __mul__(self, factor: float) -> Vector3:
        return Vector3(self.x * factor, self.y * factor, self.z * factor)

    def __rmul__(self, factor: float) -> Vector3:
        return Vector3(factor * self.x, factor * self.y, factor * self.z)

    def __truediv__(self, divisor: float) -> Vector3:
        return Vector3(self.x / divisor, self.y / divisor, self.z / divisor)

    def dot(self, other: Vector3) -> float:
        """Return the scalar product."""
        return self.x * other.x + self.y * other.y + self.z * other.z

    def cross(self, other: Vector3) -> Vector3:
        """Return the vector product."""
        return Vector3(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )

    def outer(self, other: Vector3) -> Matrix3:
        """Return a bᵀ."""
        return Matrix3(self.x * other, self.y * other, self.z * other)

    def square(self) -> float:
        """Return the square of the length."""
        return self.dot(self)

    def norm(self) -> float:
        """Return the length."""
        return math.sqrt(self.square())

    def normalised(self) -> Vector3:
        """Return the unit vector in this direction. The length must not be zero."""
        return self / self.norm()

    def horizontal(self) -> Vector3:
        """Return the part in the plane of x and y."""
        return Vector3(self.x, self.y, 0.0)


class Matrix3(NamedTuple):
    """A 3 × 3 matrix, as its rows. Row i is `matrix[i]`."""

    x: Vector3
    y: Vector3
    z: Vector3

    @staticmethod
    def of(rows: Any) -> Matrix3:
        """Convert three Python sequences or a NumPy array. This is too slow for a loop."""
        x, y, z = rows
        return Matrix3(Vector3.of(x), Vector3.of(y), Vector3.of(z))

    @staticmethod
    def diagonal(x: float, y: float, z: float) -> Matrix3:
        """Return the matrix that has nothing but this diagonal."""
        return Matrix3(Vector3(x, 0.0, 0.0), Vector3(0.0, y, 0.0), Vector3(0.0, 0.0, z))

    @staticmethod
    def read(array: Any, first: int) -> Matrix3:
        """Return nine elements of an array, row by row from `first` on."""
        x, y = Vector3.read(array, first), Vector3.read(array, first + 3)
        return Matrix3(x, y, Vector3.read(array, first + 6))

    def write(self, array: Any, first: int) -> None:
        """Set nine elements of an array, row by row from `first` on."""
        self.x.write(array, first)
        self.y.write(array, first + 3)
        self.z.write(array, first + 6)

    def __add__(self, other: Matrix3) -> Matrix3:
        return Matrix3(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: Matrix3) -> Matrix3:
        return Matrix3(self.x - other.x, self.y - other.y, self.z - other.z)

    def __neg__(self) -> Matrix3:
        return Matrix3(-self.x, -self.y, -self.z)

    @overload
    def __mul__(self, other: Vector3) -> Vector3: ...
    @overload
    def __mul__(self, other: Matrix3) -> Matrix3: ...
    @overload
    def __mul__(self, other: float) -> Matrix3: ...
    def __mul__(self, other: Vector3 | Matrix3 | float) -> Vector3 | Matrix3:
        if isinstance(other, Vector3):
            return Vector3(self.x.dot(other), self.y.dot(other), self.z.dot(other))
        if isinstance(other, Matrix3):
            columns = other.T
            return Matrix3(columns * self.x, columns * self.y, columns * self.z)
        return other * self

    def __rmul__(self, factor: float) -> Matrix3:
        return Matrix3(factor * self.x, factor * self.y, factor * self.z)

    def __truediv__(self, divisor: float) -> Matrix3:
        return Matrix3(self.x / divisor, self.y / divisor, self.z / divisor)

    @property
    def T(self) -> Matrix3:
        """Return the transpose."""
        x, y, z = self
        return Matrix3(Vector3(x.x, y.x, z.x), Vector3(x.y, y.y, z.y), Vector3(x.z, y.z, z.z))

    def trace(self) -> float:
        """Return the sum of the diagonal."""
        return self.x.x + self.y.y + self.z.z


class Quaternion(NamedTuple):
    """A Hamilton quaternion, with the scalar last."""

    x: float
    y: float
    z: float
    w: float

    @staticmethod
    def of(values: Any) -> Quaternion:
        """Convert a Python sequence or a NumPy array. This is too slow for a loop."""
        x, y, z, w = values
        return Quaternion(float(x), float(y), float(z), float(w))

    @staticmethod
    def exp(rotation: Vector3) -> Quaternion:
        """Return the quaternion of a rotation vector in rad."""
        angle = rotation.norm()
        v = (math.sin(0.5 * angle) / angle if angle > 1e-8 else 0.5) * rotation
        return Quaternion(v.x, v.y, v.z, math.cos(0.5 * angle))

    @staticmethod
    def read(array: Any, first: int) -> Quaternion:
        """Return four elements of an array, from `first` on."""
        return Quaternion(array[first], array[first + 1], array[first + 2], array[first + 3])

    def write(self, array: Any, first: int) -> None:
        """Set four elements of an array, from `first` on."""
        self.vector().write(array, first)
        array[first + 3] = self.w

    def __mul__(self, other: Quaternion) -> Quaternion:
        p, q = self, other
        return Quaternion(
            (p.w * q.x + p.x * q.w) + (p.y * q.z - p.z * q.y),
            (p.w * q.y + p.y * q.w) + (p.z * q.x - p.x * q.z),
            (p.w * q.z + p.z * q.w) + (p.x * q.y - p.y * q.x),
            (p.w * q.w - p.x * q.x) - (p.y * q.y + p.z * q.z),
        )

    def __neg__(self) -> Quaternion:
        return Quaternion(-self.x, -self.y, -self.z, -self.w)

    def vector(self) -> Vector3:
        """Return the vector part."""
        return Vector3(self.x, self.y, self.z)

    def dot(self, other: Quaternion) -> float:
        """Return the scalar product, which is negative between opposite hemispheres."""
        return (self.x * other.x + self.y * other.y) + (self.z * other.z + self.w * other.w)

    def conjugate(self) -> Quaternion:
        """Return the inverse of a unit quaternion."""
        return Quaternion(-self.x, -self.y, -self.z, self.w)

    def normalised(self) -> Quaternion:
        """Return it at unit length."""
        square = self.dot(self)
        # So near 1, a Newton step is exact to rounding and far quicker than a root and a division.
        scale = 1.5 - 0.5 * square if abs(square - 1.0) < 1e-8 else 1.0 / math.sqrt(square)
        return Quaternion(scale * self.x, scale * self.y, scale * self.z, scale * self.w)

    def log(self) -> Vector3:
        """Return the shortest rotation vector of a unit quaternion."""
        sine = self.vector().norm()
        scale = 2 * math.atan2(sine, abs(self.w)) / sine if sine > 1e-8 else 2.0
        return (scale if self.w >= 0 else -scale) * self.vector()

    def twist(self) -> float:
        """Return the angle about z that is left when the shortest turn has put z back."""
        return 2 * math.atan2(self.z, self.w)

    def matrix(self) -> Matrix3:
        """Return the rotation matrix of a unit quaternion."""
        x, y, z, w = self
        return Matrix3(
            Vector3(1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)),
            Vector3(2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)),
            Vector3(2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)),
        )

    def blended(self, other: Quaternion, share: float) -> Quaternion:
        """Return the point at a share of the chord to another. It is short of unit length."""
        v = (1 - share) * self.vector() + share * other.vector()
        return Quaternion(v.x, v.y, v.z, (1 - share) * self.w + share * other.w)

    def turned_in_body(self, rotation: Vector3) -> Quaternion:
        """Return this attitude after a rotation vector about the body's axes."""
        return (self * Quaternion.exp(rotation)).normalised()

    def turned_in_world(self, rotation: Vector3) -> Quaternion:
        """Return this attitude after a rotation vector about the world's axes."""
        return (Quaternion.exp(rotation) * self).normalised()


# Without this, a NumPy scalar on the left of `*` would make the product an array.
Vector3.__array_priority__ = Matrix3.__array_priority__ = 1.0  # type: ignore[attr-defined]

ZERO = Vector3(0.0, 0.0, 0.0)
UP = Vector3(0.0, 0.0, 1.0)
ZERO_MATRIX = Matrix3(ZERO, ZERO, ZERO)
IDENTITY = Matrix3.diagonal(1.0, 1.0, 1.0)
NO_ROTATION = Quaternion(0.0, 0.0, 0.0, 1.0)
