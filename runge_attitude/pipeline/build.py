"""Whether the per-sample loops were compiled."""

from runge_attitude.pipeline import compiled

UNCOMPILED = (
    "runge_attitude is not compiled and runs some hundred times slower. "
    "Install Cython and a C compiler, then build it again"
)


def is_compiled() -> bool:
    """Return whether they were."""
    return not str(compiled.__file__).endswith(".py")
