"""Attitude from IMU samples, with no integration error worth measuring.

Quaternions are Hamilton, unit, x y z w, body to world. Units are SI, the world is east-north-up,
and a resting accelerometer reads +9.81 up. Stamps are int64 nanoseconds. Row k of a result is the
attitude at sample k, and row 0 is the initial attitude.
"""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from runge_attitude import binaries

if TYPE_CHECKING:
    from runge_attitude.attitudes import Attitudes
    from runge_attitude.errors import AttitudeError
    from runge_attitude.estimator import Estimator, estimate, integrate
    from runge_attitude.interpolation import interpolate_attitude
    from runge_attitude.observers import Differentiator, differentiate
    from runge_attitude.pose_alignment.align import Alignment, align
    from runge_attitude.settings import Settings

__all__ = [
    "Alignment",
    "AttitudeError",
    "Attitudes",
    "Differentiator",
    "Estimator",
    "Settings",
    "align",
    "differentiate",
    "estimate",
    "integrate",
    "interpolate_attitude",
]
_MODULES = ("attitudes", "errors", "settings", "estimator", "interpolation", "observers")
_WITH_SCIPY = ("pose_alignment.align",)

binaries.choose(Path(__file__).resolve().parent)


def __getattr__(name: str) -> Any:
    """Load each name at its first use. The command is then ready for Ctrl-C before NumPy loads."""
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    for module in _MODULES + _WITH_SCIPY if name in __all__ else ():
        if (found := getattr(import_module(f"{__name__}.{module}"), name, None)) is not None:
            globals()[name] = found
            return found
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
