"""The file that carries what was learnt from one run to the next. docs/robot.md has its format."""

import math
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from runge_attitude.checks.options import Option
from runge_attitude.errors import AttitudeError, SettingsError

MARKER = "runge_attitude_state"  # the first key, whose value is the format's version
VERSION = 1
MAX_BYTES = 1 << 16

Numbers = tuple[float, ...]


class SavedState(NamedTuple):
    """Vectors are in the IMU's axes, and come on top of the calibrations in `settings`."""

    settings: dict[str, Any]  # those on which the rest depends
    stamp_ns: int  # of the newest sample
    attitude: Numbers  # the IMU's then, in east-north-up, x y z w
    heading_variance: float  # rad²
    yaw_rate: float  # rad/s about the vertical
    motion: dict[str, float]  # the weight of each
    hard_iron: Numbers  # in the magnetometer's unit, after `soft_iron`
    accel_bias: Numbers  # m/s²
    gyro_bias: Numbers  # rad/s
    gyro_bias_variance: Numbers  # (rad/s)² on each axis


def _numbers(low: float, high: float, length: int = 0) -> Option:
    return Option(0.0, float, "", low=low, high=high, length=length)


_RANGES = {
    "stamp_ns": Option(0, int, "", low=-(2**63), high=2**63),
    "attitude": _numbers(-1.001, 1.001, 4),
    "heading_variance": _numbers(0, 100),
    "yaw_rate": _numbers(-1e4, 1e4),
    "hard_iron": _numbers(-1e12, 1e12, 3),
    "accel_bias": _numbers(-100, 100, 3),
    "gyro_bias": _numbers(-10, 10, 3),
    "gyro_bias_variance": _numbers(0, 100, 3),
}


def read_state(path: Path) -> SavedState | None:
    """Return None if there is no file. Raise `AttitudeError` with the cause if it is of no use."""
    text = _read_ours(path)
    if text is None:
        return None
    try:
        # The format has no aliases, and a few nested ones would fill the memory.
        if any(isinstance(token, yaml.AliasToken) for token in yaml.scan(text)):
            raise yaml.YAMLError
        content = yaml.safe_load(text)
    except (yaml.YAMLError, ValueError, RecursionError):
        raise AttitudeError(f"{path} is damaged: it is not valid YAML") from None
    version = content.get(MARKER) if isinstance(content, dict) else None
    if type(version) is not int or version < 1:
        raise AttitudeError(f"{path} is damaged: it has no version")
    if version > VERSION:
        raise AttitudeError(f"{path} is of a later version, {version}. This one reads {VERSION}")
    try:
        return _checked(content)
    except SettingsError as error:
        raise AttitudeError(f"{path} is damaged: {str(error)[:200]}") from None


def write_state(path: Path, state: SavedState) -> None:
    """Replace the file whole or not at all, even if the power fails. Only ours is replaced."""
    _read_ours(path)
    content = {MARKER: VERSION, **state._asdict()}
    text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=math.inf)
    try:
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        # Beside the target, since a rename is atomic only within one file system.
        with tempfile.TemporaryDirectory(prefix=".partial-", dir=target.parent) as folder:
            with Path(folder, target.name).open("w", encoding="utf-8") as draft:
                draft.write(text)
                draft.flush()
                os.fsync(draft.fileno())
            os.replace(draft.name, target)
    except OSError as error:
        raise AttitudeError(f"Cannot write {path}: {error.strerror}") from None


def _read_ours(path: Path) -> str | None:
    """Return the text of a file that is ours, or whatever damage has left of its beginning."""
    try:
        if not path.exists():
            return None
        if not path.is_file():
            raise AttitudeError(f"{path} is no regular file. Choose another state_file")
        with path.open("rb") as file:
            text = file.read(MAX_BYTES + 1).decode("utf-8-sig", errors="replace")
    except (OSError, ValueError) as error:
        raise AttitudeError(f"Cannot read {path}: {getattr(error, 'strerror', error)}") from None
    is_marked = any(line.startswith(f"{MARKER}:") for line in text.splitlines())
    if len(text) > MAX_BYTES or not (is_marked or MARKER.startswith(text.rstrip("\0\n"))):
        raise AttitudeError(
            f"{path} is no state file of runge_attitude, and is left as it is. "
            "Choose another state_file"
        )
    return text


def _checked(content: Mapping[str, Any]) -> SavedState:
    if missing := [name for name in SavedState._fields if name not in content]:
        raise SettingsError(f"it lacks {missing[0]}")
    values = {name: allowed.check(name, content[name]) for name, allowed in _RANGES.items()}
    if abs(math.hypot(*values["attitude"]) - 1) > 0.01:
        raise SettingsError("attitude is no unit quaternion")
    for name in ("settings", "motion"):
        if not isinstance(content[name], dict):
            raise SettingsError(f"{name} is no mapping")
    weight = _numbers(0, 1.001)
    motion = {key: weight.check("motion", value) for key, value in content["motion"].items()}
    return SavedState(settings=content["settings"], motion=motion, **values)
