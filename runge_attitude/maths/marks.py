"""What the build must be told about a function of the fusion. Run as Python, these do nothing."""

from typing import TypeVar

Function = TypeVar("Function")


def for_python(function: Function) -> Function:
    """Mark one that plain Python calls, or that may raise. All others exist in C alone."""
    return function


def vectorised(function: Function) -> Function:
    """Mark one that is compiled for each set of vector instructions. See clones.pxd."""
    return function
