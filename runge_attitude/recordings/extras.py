"""Load a library that only one format needs, and keep its failures and its chatter inside."""

import io
import sys
import sysconfig
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from runge_attitude.errors import AttitudeError, RecordingError


def pip_install(requirement: str) -> str:
    """Return a command that leaves NumPy as it is: ROS's own modules are built against it."""
    command = f"pip install {requirement} numpy=={np.__version__}"
    is_managed = Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists()
    return command + " --user --break-system-packages" * (
        is_managed and sys.prefix == sys.base_prefix
    )


def need(module: str, task: str) -> Any:
    """Import a module, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise RecordingError(f"{task} needs {package}. Run: {pip_install(package)}") from None


class Chatter(io.TextIOBase):
    """Counts what a library prints, which is how it tells of damage."""

    lines = 0

    def write(self, text: str) -> int:
        self.lines += text.count("\n")
        return len(text)


@contextmanager
def parsing(path: Path, kind: str) -> Iterator[Chatter]:
    """Turn whatever a library raises on a broken file into our error."""
    chatter = Chatter()
    try:
        with redirect_stdout(chatter), redirect_stderr(chatter), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield chatter
    except AttitudeError:
        raise
    except Exception as error:
        reason = " ".join(str(error).split())[:200] or type(error).__name__
        raise RecordingError(f"{path} cannot be read as {kind}: {reason}") from None
