"""The types that compiled code has."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING, NamedTuple

from compiling.joining import GEOMETRY

if TYPE_CHECKING:
    from compiling.inferring import Class


class Type(NamedTuple):
    """A name in C, the types of the elements of a container, and the class of an instance."""

    name: str
    items: tuple[Type, ...] = ()
    of: Class | None = None

    @property
    def item(self) -> Type:
        """Return the type that all its elements have."""
        return functools.reduce(common, self.items) if self.items else UNKNOWN

    @property
    def is_array(self) -> bool:
        """Return whether it is a C array of a fixed size."""
        return self.name.endswith("]") and ":" not in self.name

    @property
    def is_value(self) -> bool:
        """Return whether it is a vector, a matrix or a quaternion, which C holds as a struct."""
        return self.of is not None and self.of.unit.root == GEOMETRY

    @property
    def holds_values(self) -> bool:
        """Return whether it is a value, or a C array of them."""
        return self.is_value or (self.is_array and self.item.holds_values)


BOOL, INT, FLOAT = NUMBERS = Type("bint"), Type("long long"), Type("double")
UNKNOWN, OBJECT, NONE = Type(""), Type("object"), Type("None")
VECTOR = Type("double*", (FLOAT,))


def common(a: Type, b: Type) -> Type:
    """Return the narrowest type that holds both."""
    if a == b or UNKNOWN in (a, b):
        return a if a == b else UNKNOWN
    if a in NUMBERS and b in NUMBERS:
        return max(a, b, key=NUMBERS.index)
    if NONE in (a, b):
        other = b if a == NONE else a
        return OBJECT if other in NUMBERS or other.is_value else other
    if a.of and b.of:
        return next((each.type for each in a.of.lineage if each in b.of.lineage), OBJECT)
    if a.name == b.name:
        return a._replace(items=(common(a.item, b.item),) if a.items and b.items else ())
    return Type(f"{a.item.name}*", a.items) if is_vector(a) and is_vector(b) else OBJECT


def is_vector(kind: Type) -> bool:
    """Return whether it is a C array of numbers, or a pointer to one."""
    return (kind.is_array or kind.name.endswith("*")) and kind.item in NUMBERS
