"""From an autopilot's series, in its own axes, to a source of samples."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from runge_attitude.checks.arrays import Floats, Ints
from runge_attitude.errors import RecordingError
from runge_attitude.fusion.aids.table import BY_NAME
from runge_attitude.fusion.frames import FROM_ENU
from runge_attitude.maths import quaternion
from runge_attitude.recordings.bags.messages import SPARSE
from runge_attitude.recordings.source import (
    TABLE_CHOICES,
    AttitudeSeries,
    Batch,
    NodeTopic,
    Selection,
    Source,
    flag_of,
    only_one,
    refuse_unused,
)

_GNSS, _AIRSPEED = BY_NAME["gnss_velocity"], BY_NAME["airspeed"]
_ROWS = 4096
_FLIP = (1.0, -1.0, -1.0)
_HALF_TURN_ABOUT_X = (1.0, 0.0, 0.0, 0.0)


class Series(NamedTuple):
    """A named series with (n,) stamps in µs and (n, k) values."""

    name: str
    stamps_us: np.ndarray
    values: Floats

    @property
    def stamps_ns(self) -> Ints:
        return np.nan_to_num(self.stamps_us.astype(float)).clip(0, 2**53).astype(np.int64) * 1000

    def turned(self, rotation: Floats) -> "Series":
        """Return its vectors in the axes that a quaternion turns them to."""
        return self._replace(values=quaternion.rotate(rotation, self.values))


@dataclass
class FlightLog:
    """SI units, with the body forward, right, down and the world north, east, down.

    Attributes:
        gnss: velocities, and then their variances or zeros.
        airspeed: the true one, from a pitot tube.
        attitude: the autopilot's own, x y z w.
        settings: what its parameters imply.
    """

    gyro: Series
    accel: Series | None = None
    mag: Series | None = None
    gnss: Series | None = None
    airspeed: Series | None = None
    attitude: Series | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    choices: list[str] = field(default_factory=list)
    damage: list[str] = field(default_factory=list)


def readers(read: Callable[[Path, int | None], FlightLog]) -> tuple[Callable[..., Any], ...]:
    """Return the rest of a `reading.Reader`'s functions, given what reads one IMU of a log."""

    @contextmanager
    def open_source(
        paths: Sequence[Path], selection: Selection, given: Mapping[str, Any]
    ) -> Iterator[Source]:
        refuse_unused(selection, "a flight log", *TABLE_CHOICES, "topic", "accel_topic")
        source = to_source(read(only_one(paths), selection.instance), list(paths), selection, given)
        for aid in (_GNSS, _AIRSPEED):
            topic, own = selection.topic_of(aid), source.origins.get(aid.title)
            if topic not in ("", own) and not isinstance(topic, NodeTopic):
                raise RecordingError(
                    f"A flight log's own {aid.title} is used. {flag_of(aid.topic)} can only be none"
                )
        yield source

    def read_series(path: Path, topic: str | None, selection: Selection) -> AttitudeSeries:
        return to_series(read(path, None), path)

    def read_stamps(path: Path, topic: str | None) -> tuple[Ints, list[str]]:
        found = read(path, None)
        return found.gyro.stamps_ns, found.damage

    return open_source, read_series, read_stamps


def to_source(
    log: FlightLog, files: list[Path], selection: Selection, given: Mapping[str, Any]
) -> Source:
    """Use all that the log holds, unless the settings `given` say otherwise."""
    frame = given.get("world_frame", "enu")
    axes = (1.0, 1.0, 1.0) if frame == "ned" else _FLIP
    aiding = given.get("aiding", "magnetic" if log.mag else "gravity")
    implied = {"aiding": aiding, **log.settings}
    if frame == "ned":
        implied.pop("platform", None)  # A platform has its z up.
    implied = {name: value for name, value in implied.items() if name not in given}
    accel, mag = (
        (log.accel if aiding != "none" else None),
        (log.mag if aiding == "magnetic" else None),
    )
    gnss = log.gnss if aiding != "none" and not selection.leaves_out(_GNSS) else None
    used = {"gyro": log.gyro, "accelerometer": accel, "magnetometer": mag}
    is_inline = accel is not None and accel.stamps_us is log.gyro.stamps_us
    inline = accel.values * axes if accel and is_inline else None
    source = Source(
        "flight log",
        files,
        {sensor: series.name for sensor, series in used.items() if series},
        _batches(log.gyro, log.gyro.values * axes, inline),
        lambda: log.damage,
        accel=_batches(accel, accel.values * axes) if accel and not is_inline else None,
        mag=_batches(mag, mag.values * axes) if mag else None,
        choices=[*log.choices, _on_axes(frame), *_on_settings(implied)],
        settings=implied,
        has_fixed_units=True,
    )
    if gnss:
        east_north_up = gnss.values[:, [1, 0, 2, 4, 3, 5]] * (1, 1, -1, 1, 1, 1)
        source.add_aid(_GNSS, gnss.name, _batches(gnss, east_north_up))
    if log.airspeed and aiding != "none" and not selection.leaves_out(_AIRSPEED):
        both = np.pad(log.airspeed.values, ((0, 0), (0, 1)))
        source.add_aid(_AIRSPEED, log.airspeed.name, _batches(log.airspeed, both))
    if log.attitude:
        name = f"the autopilot's {log.attitude.name}"
        source.reference = name, _batches(log.attitude, _in_frame(log.attitude.values, frame))
    return source


def to_series(log: FlightLog, path: Path) -> AttitudeSeries:
    """Return the autopilot's attitude as a replay gives its own: forward, left, up in ENU."""
    if not log.attitude:
        raise RecordingError(f"{path} has no attitude of the autopilot's")
    quaternions = _in_frame(log.attitude.values, "enu")
    return AttitudeSeries(log.attitude.stamps_ns, quaternions, notes=log.damage)


def choose_instance(found: list[int], wanted: int | None, path: Path, choices: list[str]) -> int:
    """Return the IMU that was asked for, or else the first, and say which."""
    listing = ", ".join(map(str, found))
    if wanted is not None and wanted not in found:
        raise RecordingError(f"{path} has no IMU instance {wanted}. It has: {listing or 'none'}")
    if wanted is None and len(found) > 1:
        choices.append(f"Took IMU instance {found[0]} of {listing}. See --instance.")
    return found[0] if wanted is None else wanted


def sparseness(gyro: Series, spans: np.ndarray | None, remedy: str) -> list[str]:
    """Say if the rows leave out the motion between them. Old logs have their spans in seconds."""
    steps_us = np.diff(gyro.stamps_us.astype(float))
    if spans is None or not len(steps_us):
        return []
    span_us = float(np.median(spans)) * (1e6 if spans.dtype.kind == "f" else 1)
    if not 0 < span_us < SPARSE * np.median(steps_us):
        return []
    return [
        f"The rows of {gyro.name} cover {span_us / np.median(steps_us):.0%} of the time, so "
        f"vibration turns into drift. {remedy}."
    ]


def checked_declination(angle: float | None) -> dict[str, float]:
    """Return the setting, if the autopilot's parameter is one."""
    return {"declination": float(angle)} if angle and abs(angle) < math.pi else {}


def _in_frame(attitudes: Floats, frame: str) -> Floats:
    if frame == "ned":
        return attitudes
    world = quaternion.multiply(FROM_ENU[frame], quaternion.conjugate(FROM_ENU["ned"]))
    return quaternion.multiply(quaternion.multiply(world, attitudes), _HALF_TURN_ABOUT_X)


def _on_axes(frame: str) -> str:
    if frame == "ned":
        return "The axes are forward, right, down (FRD), and are kept."
    return "The axes forward, right, down (FRD) are turned to forward, left, up (FLU)."


def _on_settings(implied: Mapping[str, Any]) -> list[str]:
    flags = [
        f"--{name.replace('_', '-')} {value if isinstance(value, str) else f'{value:.3g}'}"
        for name, value in implied.items()
        if value != "gravity"
    ]
    return [f"The log implies {', '.join(flags)}."] if flags else []


def _batches(series: Series, values: Floats, accel: Floats | None = None) -> Iterator[Batch]:
    stamps_ns = series.stamps_ns
    for start in range(0, len(values), _ROWS):
        rows, done = slice(start, start + _ROWS), min((start + _ROWS) / len(values), 1.0)
        force = None if accel is None else accel[rows]
        yield Batch(stamps_ns[rows], stamps_ns[rows], values[rows], done, force)
